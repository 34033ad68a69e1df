"""A colour and a shape for each fog node, so that colour is never the only sign."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from fnpp.model.network import Network
from fnpp.model.plan import Plan

# Okabe and Ito's colours, which stay apart under every common colour blindness, each with its ink.
COLOURS = (
    ("#0072b2", "#fff"),
    ("#e69f00", "#000"),
    ("#009e73", "#000"),
    ("#cc79a7", "#000"),
    ("#56b4e9", "#000"),
    ("#d55e00", "#000"),
    ("#f0e442", "#000"),
)
SHAPES = ("circle", "square", "diamond", "triangle")


@dataclass(frozen=True, slots=True)
class Style:
    colour: str
    ink: str
    shape: str


def fog_styles(network: Network, plan: Plan) -> dict[str, Style]:
    """Where colours have to repeat, fog nodes whose areas touch get different ones."""
    touching = _touching(network, plan)
    colour_of: dict[str, int] = {}
    uses: Counter[int] = Counter()
    styles = {}
    for place, name in enumerate(plan.fog_nodes):
        nearby = Counter(colour_of[other] for other in touching[name] if other in colour_of)
        _, _, colour = min((nearby[option], uses[option], option) for option in range(len(COLOURS)))
        colour_of[name] = colour
        uses[colour] += 1
        styles[name] = Style(*COLOURS[colour], SHAPES[place % len(SHAPES)])
    return styles


def _touching(network: Network, plan: Plan) -> dict[str, set[str]]:
    served: dict[str, set[str]] = defaultdict(set)
    for route in plan.routes.values():
        for switch in route.path[1:]:
            served[switch].add(route.fog_node)
    touching: dict[str, set[str]] = defaultdict(set)
    for link in network.links:
        if all(end in network.switch for end in link.ends):
            together = served[link.ends[0]] | served[link.ends[1]]
            for name in together:
                touching[name] |= together
    return touching
