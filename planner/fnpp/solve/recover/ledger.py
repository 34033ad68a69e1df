"""Who uses what, and the room that is left."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from fnpp.model.plan import Plan
from fnpp.solve.recover.graph import CLOSED, Graph, Way
from fnpp.solve.recover.paths import Effort, nearest_ways


class Ledger:
    """Holds the devices that may move. Those that may not are already deducted from `floor`."""

    def __init__(self, graph: Graph, floor: list[int], slots: Sequence[float] | None = None) -> None:
        self.graph = graph
        self.floor = floor
        self.room = floor.copy()
        self.slots = None if slots is None else list(slots)
        self.ways: dict[str, Way] = {}
        self.users: dict[int, set[str]] = defaultdict(set)
        self.effort = Effort()
        self._journal: list[tuple[str, Way | None]] = []

    def assign(self, device: str, way: Way | None) -> None:
        """Give the device this way, or none, whether it fits or not."""
        self._journal.append((device, self.ways.get(device)))
        self._set(device, way)

    def assign_all(self, ways: Mapping[str, Way]) -> None:
        """Hold exactly these ways, and forget earlier marks."""
        for device in [device for device in self.ways if device not in ways]:
            self._set(device, None)
        for device, way in ways.items():
            if self.ways.get(device) != way:
                self._set(device, way)
        self._journal.clear()

    def mark(self) -> int:
        return len(self._journal)

    def undo(self, mark: int) -> None:
        while len(self._journal) > mark:
            self._set(*self._journal.pop())

    def fits(self, device: str, way: Way) -> bool:
        """For a device that has no way at present."""
        demand, room, slots = self.graph.demand[device], self.room, self.slots
        for resource in way.uses:
            if room[resource] < demand:
                return False
        return slots is None or all(slots[switch] >= 1 for switch in self.graph.switches_on(way))

    def overloads(self, way: Way) -> bool:
        """For a way that is in the ledger."""
        if any(self.room[resource] < 0 for resource in way.uses):
            return True
        return self.slots is not None and any(self.slots[s] < 0 for s in self.graph.switches_on(way))

    def open_ways(self, device: str, limit_ms: float | None = None) -> Iterator[Way]:
        return nearest_ways(
            self.graph, device, self.room, slots=self.slots, limit_ms=limit_ms, effort=self.effort
        )

    def find(self, device: str, fog: int | None = None) -> Way | None:
        """The fastest way that fits, to this fog node or to any, for a device that has none at present."""
        if fog is not None and self.room[fog] < self.graph.demand[device]:
            return None
        return next((way for way in self.open_ways(device) if fog is None or way.fog == fog), None)

    def place(self, device: str, fog: int | None = None) -> bool:
        if way := self.find(device, fog):
            self.assign(device, way)
        return way is not None

    def without(self, broken: Collection[int], lifted: Iterable[str]) -> tuple[list[int], "Ledger"]:
        """The floor with `broken` closed, and an empty ledger on the room that all but `lifted` leave."""
        empty, rest = self.floor.copy(), Ledger(self.graph, self.room, self.slots)
        for device in lifted:
            for resource in self.ways[device].uses:
                rest.room[resource] += self.graph.demand[device]
            rest._count_slots(self.ways[device], 1)
        for resource in broken:
            empty[resource] = rest.room[resource] = CLOSED
        rest.floor = rest.room.copy()
        return empty, rest

    def _set(self, device: str, way: Way | None) -> None:
        demand = self.graph.demand[device]
        if old := self.ways.pop(device, None):
            for resource in old.uses:
                self.room[resource] += demand
                self.users[resource].discard(device)
            self._count_slots(old, 1)
        if way:
            self.ways[device] = way
            for resource in way.uses:
                self.room[resource] -= demand
                self.users[resource].add(device)
            self._count_slots(way, -1)

    def _count_slots(self, way: Way, change: int) -> None:
        if self.slots is not None:
            for switch in self.graph.switches_on(way):
                self.slots[switch] += change


def switch_slots(graph: Graph, plan: Plan, route_slots: Mapping[str, int]) -> list[float]:
    """The plan itself is always allowed: it is for deployment to refuse one that overfills a switch."""
    in_plan = Counter(switch for route in plan.routes.values() for switch in route.path[1:])
    return [max(route_slots.get(name, math.inf), in_plan[name]) for name in graph.names]
