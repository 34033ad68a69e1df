"""A network as its files describe it, gaps and all, and the record of what was done to it."""

from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from typing import Literal

Role = Literal["switch", "device", "controller"]


@dataclass(slots=True)
class Node:
    name: str
    place: str
    role: Role = "switch"
    # Longitude and latitude, or x and y.
    position: tuple[float, float] | None = None
    is_geographic: bool = False
    # Where lines meet on a map. Nothing is installed there.
    is_junction: bool = False
    traffic_bps: float | None = None
    max_latency_ms: float | None = None
    priority: int | None = None
    address: IPv4Address | None = None
    # Inventory variables that planning does not read, such as ansible_host.
    variables: dict[str, str | int] | None = None
    fog_capacity_bps: float | None = None
    switch_latency_ms: float | None = None
    candidate: bool | None = None
    pinned: bool | None = None
    dpid: int | None = None

    def __str__(self) -> str:
        return self.name


@dataclass(slots=True)
class Cable:
    ends: tuple[str, str]
    place: str
    latency_ms: float | None = None
    length_km: float | None = None
    capacity_bps: float | None = None
    ports: tuple[str | None, str | None] = (None, None)
    # The source may list the same cable again from its other end.
    may_be_one_direction: bool = False

    def __str__(self) -> str:
        return "--".join(self.ends)


def printable(text: str) -> str:
    """Keeps text from a file or a neighbour from steering the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


class Notes:
    """Sentences for the user, each with the things that it concerns."""

    def __init__(self) -> None:
        self._subjects: dict[str, list[str]] = {}

    def add(self, sentence: str, *subjects: object) -> None:
        self._subjects.setdefault(sentence, []).extend(map(str, subjects))

    def lines(self, most_subjects: int | None = None) -> Iterator[str]:
        for sentence, subjects in self._subjects.items():
            shown = subjects[:most_subjects]
            more = f" and {len(subjects) - len(shown):,} more" if len(shown) < len(subjects) else ""
            yield printable(f"{sentence}: {', '.join(shown)}{more}" if subjects else sentence)


@dataclass
class Draft:
    nodes: dict[str, Node] = field(default_factory=dict)
    cables: list[Cable] = field(default_factory=list)
    # Capacities that only start a design problem, and were never meant to carry its demands.
    has_design_capacities: bool = False
    # What one unit of x and y stands for, unless the user says.
    usual_scale_km: float = 0.001
    read: Notes = field(default_factory=Notes)
    assumed: Notes = field(default_factory=Notes)
    changed: Notes = field(default_factory=Notes)

    def assume(self, sentence: str, subjects: Sequence[object], among: Sized) -> None:
        """Names the subjects only if the assumption does not hold for all of their kind."""
        if subjects:
            self.assumed.add(sentence, *(subjects if len(subjects) < len(among) else ()))

    def with_role(self, role: Role) -> list[Node]:
        return [node for node in self.nodes.values() if node.role == role]

    def is_uplink(self, cable: Cable) -> bool:
        return any(self.nodes[end].role == "device" for end in cable.ends)

    def free_name(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self.nodes:
            number += 1
            name = f"{wanted}-{number}"
        return name
