"""The order in which to change flows, so that no packet meets a gap or a loop."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from fnpp.dataplane.flow import Flow, FlowTable
from fnpp.model.deployment import Deployment

DRAIN_S = 0.5
Wave = dict[str, list[Flow]]
_NEW, _CLOSING, _OPENING = -1, 1 << 16, 1 << 17


@dataclass(frozen=True)
class Update:
    """Install each wave everywhere before the next. Delete `stale` once packets in flight have arrived."""

    waves: list[Wave]
    stale: Wave

    def __bool__(self) -> bool:
        return bool(self.waves or self.stale)

    def lines(self) -> Iterator[tuple[str, str]]:
        """(switch, `+ flow` or `- flow`) for each change."""
        for sign, waves in (("+", self.waves), ("-", [self.stale])):
            for wave in waves:
                yield from ((switch, f"{sign} {flow}") for switch, flows in wave.items() for flow in flows)


def drain_seconds(deployment: Deployment) -> float:
    """How long stale flows stay, for packets in flight."""
    return DRAIN_S + 2 * deployment.plan.max_latency_ms / 1000


def plan_update(installed: Mapping[str, Collection[Flow]], wanted: Mapping[str, FlowTable]) -> Update:
    """Changes for the switches in `installed`.

    Entries with a new match go first, as no packet reaches them before a path leads there. Entries that
    replace another follow from the destination backward, so each turns traffic onto a finished path.
    Ports stop bridging before others start, and are unblocked last, so that no ring is ever closed.
    """
    waves: dict[int, Wave] = defaultdict(lambda: defaultdict(list))
    stale: Wave = {}
    for switch, flows in installed.items():
        table = wanted[switch]
        present = set(flows)
        surplus = {flow.key: flow for flow in present - table.keys()}
        for flow in table.keys() - present:
            replaces = surplus.pop(flow.key, None)
            rank = _OPENING if "NORMAL" in flow.actions else table[flow] if replaces else _NEW
            waves[rank][switch].append(flow)
        for key, flow in surplus.items():
            if "NORMAL" in flow.actions and not flow.table:
                surplus[key] = flow._replace(actions=(), expires=False)
                waves[_CLOSING][switch].append(surplus[key])
        if surplus:
            stale[switch] = list(surplus.values())
    return Update([dict(waves[rank]) for rank in sorted(waves)], stale)
