"""The network in numbers, for fast routing.

A resource is something with a capacity: first the fog node on each switch, numbered as its switch is, then
each direction of each link, called an arc.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from fnpp.model.check import LATENCY_TOLERANCE_MS, NO_FAULTS, RELATIVE_TOLERANCE
from fnpp.model.faults import Faults
from fnpp.model.network import Network
from fnpp.model.plan import Route

# Rates are whole multiples of 1/UNITS_PER_BPS, so adding and removing a route leaves no rounding behind.
UNITS_PER_BPS = 2.0**64
UNLIMITED = 1 << 200
# Below zero, so that a device with no traffic is kept out too.
CLOSED = -UNLIMITED


class Way(NamedTuple):
    """A route in numbers. `uses` holds its arcs in order, and then its fog node."""

    latency_ms: float
    uses: tuple[int, ...]

    @property
    def fog(self) -> int:
        return self.uses[-1]


class Hop(NamedTuple):
    arc: int
    switch: int
    latency_ms: float  # The link's, and that of the switch that it leaves.


class Graph:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.names = [switch.name for switch in network.switches]
        self.number = {name: number for number, name in enumerate(self.names)}
        self.demand = {device.name: _units(device.traffic_bps) for device in network.devices}
        self.limit_ms = {
            device.name: device.max_latency_ms * (1 + RELATIVE_TOLERANCE) + 0.99 * LATENCY_TOLERANCE_MS
            for device in network.devices
        }
        self.capacity = [_capacity(switch.fog_capacity_bps) for switch in network.switches]
        self.hops_from: list[list[Hop]] = [[] for _ in self.names]
        self.uplinks: dict[str, list[Hop]] = {device.name: [] for device in network.devices}
        self.arcs_into: list[list[int]] = [[] for _ in self.names]
        self.hop: dict[int, Hop] = {}
        self.link_name: dict[int, str] = {}
        self.arc: dict[tuple[str, str], int] = {}
        for link in network.links:
            for sender, receiver in (link.ends, link.ends[::-1]):
                if receiver not in self.number:
                    continue
                arc = len(self.capacity)
                delay = network.switch[sender].latency_ms if sender in self.number else 0.0
                hop = self.hop[arc] = Hop(arc, self.number[receiver], link.latency_ms + delay)
                self.capacity.append(_capacity(link.capacity_bps))
                self.link_name[arc] = link.name
                self.arc[link.name, sender] = arc
                self.arcs_into[hop.switch].append(arc)
                leaving = (
                    self.hops_from[self.number[sender]] if sender in self.number else self.uplinks[sender]
                )
                leaving.append(hop)

    def empty_room(self, fog_nodes: Iterable[str], faults: Faults = NO_FAULTS) -> list[int]:
        """The capacity of each resource under this placement and these faults."""
        room = self.capacity.copy()
        room[: len(self.names)] = [CLOSED] * len(self.names)
        for name in fog_nodes:
            if name in self.number:
                room[self.number[name]] = self.capacity[self.number[name]]
        for resource in self.broken_by(faults):
            room[resource] = CLOSED
        return room

    def broken_by(self, faults: Faults) -> set[int]:
        """A fault that names nothing in this network breaks nothing."""
        broken = {self.number[name] for name in faults.fog_nodes | faults.switches if name in self.number}
        for name in faults.switches & self.number.keys():
            broken.update(self.arcs_into[self.number[name]])
        for name in faults.links:
            ends = self.network.link[name].ends if name in self.network.link else ()
            broken.update(self.arc[name, end] for end in ends if (name, end) in self.arc)
        return broken

    def way(self, device: str, route: Route) -> Way | None:
        """The route at today's latencies, or None if it cannot be walked within the device's limit."""
        path = route.path
        if device not in self.demand or path[:1] != (device,) or len(set(path)) != len(path):
            return None
        if not route.links or len(route.links) != len(path) - 1:
            return None
        arcs, latency = [], 0.0
        for link, sender, receiver in zip(route.links, path, path[1:], strict=False):
            arc = self.arc.get((link, sender))
            if arc is None or self.names[self.hop[arc].switch] != receiver:
                return None
            arcs.append(arc)
            latency += self.hop[arc].latency_ms
        return Way(latency, (*arcs, self.number[path[-1]])) if latency <= self.limit_ms[device] else None

    def route(self, device: str, way: Way) -> Route:
        path = (device, *(self.names[switch] for switch in self.switches_on(way)))
        return Route(path, tuple(self.link_name[arc] for arc in way.uses[:-1]), way.latency_ms)

    def switches_on(self, way: Way) -> list[int]:
        return [self.hop[arc].switch for arc in way.uses[:-1]]


def _units(bps: float) -> int:
    return math.ceil(bps * UNITS_PER_BPS)


def _capacity(bps: float) -> int:
    return UNLIMITED if bps * UNITS_PER_BPS >= UNLIMITED else _units(bps * (1 + RELATIVE_TOLERANCE))
