"""The placement problem: latencies in milliseconds, rates in bit/s, `math.inf` for no limit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Objective = Literal["mean", "max"]
FailureKind = Literal["fog_node", "link"]


@dataclass(frozen=True, slots=True)
class Switch:
    name: str
    latency_ms: float = 0.0
    fog_capacity_bps: float = math.inf
    candidate: bool = True
    pinned: bool = False


@dataclass(frozen=True, slots=True)
class Device:
    name: str
    traffic_bps: float
    max_latency_ms: float = math.inf
    priority: int = 0  # Higher is served first when a failure leaves too little room.


@dataclass(frozen=True, slots=True)
class Link:
    """A cable between two switches, or a device's uplink. Capacity holds in each direction."""

    name: str
    ends: tuple[str, str]
    latency_ms: float = 0.0
    capacity_bps: float = math.inf

    def other_end(self, node: str) -> str:
        return self.ends[1] if node == self.ends[0] else self.ends[0]


@dataclass(frozen=True)
class Network:
    switches: tuple[Switch, ...]
    devices: tuple[Device, ...]
    links: tuple[Link, ...]
    fog_count: int
    objective: Objective = "mean"
    survive: tuple[FailureKind, ...] = ()
    # On a kept placement, a device moves by choice only for a gain above this.
    move_threshold_ms: float = math.inf

    @cached_property
    def switch(self) -> dict[str, Switch]:
        return {switch.name: switch for switch in self.switches}

    @cached_property
    def device(self) -> dict[str, Device]:
        return {device.name: device for device in self.devices}

    @cached_property
    def link(self) -> dict[str, Link]:
        return {link.name: link for link in self.links}

    @cached_property
    def links_at(self) -> dict[str, list[Link]]:
        incident: dict[str, list[Link]] = {name: [] for name in (*self.switch, *self.device)}
        for link in self.links:
            for end in link.ends:
                incident[end].append(link)
        return incident


def link_names(all_ends: Iterable[tuple[str, str]]) -> list[str]:
    """Name links `a--b`, and parallel ones `a--b#2`, so that names outlive edits to other links."""
    taken: set[str] = set()
    last_number: dict[str, int] = {}
    names = []
    for ends in all_ends:
        name = stem = "--".join(sorted(ends))
        while name in taken:
            last_number[stem] = last_number.get(stem, 1) + 1
            name = f"{stem}#{last_number[stem]}"
        taken.add(name)
        names.append(name)
    return names
