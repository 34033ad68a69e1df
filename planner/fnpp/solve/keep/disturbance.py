"""What each device had before, and what it costs to give it something else."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from fnpp.model.check import NO_FAULTS
from fnpp.model.faults import Faults
from fnpp.model.network import Network
from fnpp.model.plan import Plan, Route
from fnpp.solve.recover.graph import Graph, Way
from fnpp.solve.recover.paths import nearest_ways


class Disturbance(NamedTuple):
    """Moves count first: a moved device loses its connections, and a rerouted one does not."""

    moves: int
    changed_routes: int


class Before:
    def __init__(self, graph: Graph, previous: Plan, faults: Faults = NO_FAULTS) -> None:
        self.graph = graph
        self.empty = graph.empty_room(previous.fog_nodes, faults)
        self.threshold_ms = graph.network.move_threshold_ms
        self.home: dict[str, int] = {}
        # The old ways that still work, each taken alone.
        self.ways: dict[str, Way] = {}
        kept = set(previous.fog_nodes)
        for name in graph.network.device:
            route = previous.routes.get(name)
            if route and route.path and route.fog_node in kept:
                self.home[name] = graph.number[route.fog_node]
                way = graph.way(name, route) or graph.way(name, _on_todays_links(graph.network, route))
                if way and all(self.empty[resource] >= graph.demand[name] for resource in way.uses):
                    self.ways[name] = way
        self._fastest_home: dict[str, Way | None] = {}

    def fastest_home(self, device: str) -> Way | None:
        """With the network to itself."""
        if device not in self._fastest_home:
            ways = nearest_ways(self.graph, device, self.empty)
            self._fastest_home[device] = next((way for way in ways if way.fog == self.home[device]), None)
        return self._fastest_home[device]

    def cost(self, device: str, way: Way) -> Disturbance:
        """What cannot be avoided is free, and so is a change for a gain above the threshold."""
        old = self.ways.get(device)
        if device not in self.home or way == old:
            return Disturbance(0, 0)
        is_needless = old is not None and not self.is_gain(old, way)
        if way.fog == self.home[device]:
            return Disturbance(0, is_needless)
        at_home = self.fastest_home(device)
        return Disturbance(at_home is not None and not self.is_gain(at_home, way), is_needless)

    def total(self, ways: Mapping[str, Way]) -> Disturbance:
        costs = [self.cost(name, way) for name, way in ways.items()]
        return Disturbance(sum(cost.moves for cost in costs), sum(cost.changed_routes for cost in costs))

    def is_gain(self, old: Way, new: Way) -> bool:
        return exceeds(old.latency_ms - new.latency_ms, self.threshold_ms)


def exceeds(gain_ms: float, threshold_ms: float) -> bool:
    """Rounding is no gain."""
    return gain_ms > threshold_ms * (1 + 1e-9) + 1e-9


def _on_todays_links(network: Network, route: Route) -> Route:
    """The same switches over whichever cable now joins them: parallel links are renamed when one goes."""
    links = []
    for here, there in pairwise(route.path):
        joining = [link for link in network.links_at.get(here, ()) if link.other_end(here) == there]
        links.append(min(joining, key=lambda link: link.latency_ms).name if joining else "")
    return Route(route.path, tuple(links), route.latency_ms)
