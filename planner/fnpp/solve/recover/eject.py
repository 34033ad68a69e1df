"""Make room for a device by moving others in the ledger. Nobody is left without a way."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

from fnpp.solve.recover.graph import CLOSED, Way
from fnpp.solve.recover.ledger import Ledger
from fnpp.solve.recover.paths import nearest_ways

FOG_NODES_TRIED = 6
CHAINS_TRIED = 5
LONGEST_CHAIN = 2


class Ejector:
    """`home` is the fog node that a device would rather have. Gives up after `max_steps` search steps."""

    def __init__(self, ledger: Ledger, home: Mapping[str, int], max_steps: int) -> None:
        self._ledger = ledger
        self._home = home
        self._last_step = ledger.effort.steps + max_steps

    @property
    def exhausted(self) -> bool:
        return self._ledger.effort.steps > self._last_step

    def squeeze_in(self, device: str) -> bool:
        """Give a way to a device that has none, or leave the ledger as it was."""
        return any(self._squeeze_in(device, depth, frozenset()) for depth in range(LONGEST_CHAIN + 1))

    def relieve(self, resources: Iterable[int], depth: int = 0, locked: frozenset[str] = frozenset()) -> bool:
        """Move devices off those of the resources that are overloaded, and say whether that was enough."""
        return all(self._relieve(resource, depth, locked) for resource in resources)

    def _squeeze_in(self, device: str, depth: int, locked: frozenset[str]) -> bool:
        ledger = self._ledger
        for way in self._crowded_ways(device):
            mark = ledger.mark()
            ledger.assign(device, way)
            if self.relieve(way.uses, depth, locked | {device}):
                return True
            ledger.undo(mark)
        return False

    def _crowded_ways(self, device: str) -> Iterator[Way]:
        """Ways that would fit if others moved: the fastest ones, then those around their full links."""
        ledger, room = self._ledger, self._ledger.floor
        seen = set()
        for _ in range(2):
            if self.exhausted:
                return
            search = nearest_ways(ledger.graph, device, room, slots=ledger.slots, effort=ledger.effort)
            ways = sorted(islice(search, FOG_NODES_TRIED), key=lambda way: way.fog != self._home.get(device))
            yield from (way for way in ways if way not in seen and not self.exhausted)
            seen.update(ways)
            demand = ledger.graph.demand[device]
            full = [next((arc for arc in way.uses[:-1] if ledger.room[arc] < demand), None) for way in ways]
            if not any(full):
                return
            room = room.copy()
            for arc in filter(None, full):
                room[arc] = CLOSED

    def _relieve(self, resource: int, depth: int, locked: frozenset[str]) -> bool:
        ledger = self._ledger
        for remedy in ("reroute", "move", "chain")[: 3 if depth else 2]:
            if ledger.room[resource] >= 0:
                return True
            if remedy == "reroute" and resource < len(ledger.graph.names):
                continue
            for device in self._victims(resource, locked)[: CHAINS_TRIED if remedy == "chain" else None]:
                if ledger.room[resource] >= 0 or self.exhausted:
                    break
                if device not in ledger.users[resource]:
                    continue
                mark, way = ledger.mark(), ledger.ways[device]
                ledger.assign(device, None)
                if remedy == "chain":
                    placed = self._squeeze_in(device, depth - 1, locked)
                else:
                    placed = ledger.place(device, way.fog if remedy == "reroute" else None)
                if not placed:
                    ledger.undo(mark)
        return ledger.room[resource] >= 0

    def _victims(self, resource: int, locked: frozenset[str]) -> list[str]:
        """First the smallest that frees enough alone, then the largest, so that few have to go."""
        ledger, demand = self._ledger, self._ledger.graph.demand
        excess = -ledger.room[resource]
        users = [device for device in ledger.users[resource] if demand[device] and device not in locked]
        ledger.effort.steps += len(users)
        if sum(demand[device] for device in users) < excess:
            return []
        return sorted(users, key=lambda d: (demand[d] < excess, abs(demand[d] - excess), d))
