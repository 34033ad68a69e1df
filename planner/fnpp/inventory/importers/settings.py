"""What the user says about the files, and the values for whatever they leave out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Interface
from typing import Literal


@dataclass(frozen=True)
class Settings:
    """Each field is the flag of the same name. None leaves the choice to the importer, which states it."""

    fog_count: int | None = None
    fog_capacity: float | None = None
    switch_latency: float | None = None
    link_latency: float | None = None
    link_capacity: float | None = None
    uplink_latency: float | None = None
    uplink_capacity: float | None = None
    traffic: float | None = None
    total_traffic: float | None = None
    signal_speed: float = 200.0  # km/ms: light in glass, and about that of copper.
    scale: float | None = None
    coordinates: Literal["geographic", "plane"] | None = None
    capacities: Literal["keep", "ignore"] | None = None
    keep_reverse_links: bool = False
    service_address: IPv4Interface | None = None
    controller: str | None = None
    encoding: str | None = None
    rate_unit: str | None = None
    latency_unit: str | None = None
    length_unit: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
