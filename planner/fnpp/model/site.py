"""What deployment needs beyond the placement problem. It holds no secret, so it may be written out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Interface
from typing import Literal

from fnpp.model.network import Network

DEFAULT_SERVICE_MAC = "02:f0:99:00:00:01"
DEFAULT_HOLD_DOWN_S = 30.0


@dataclass(frozen=True, slots=True)
class Service:
    """A container on every fog node. The roles read the rest, secrets included, from the inventory."""

    name: str
    image: str


@dataclass(frozen=True)
class Site:
    service_address: IPv4Interface | None = None
    service_mac: str = DEFAULT_SERVICE_MAC
    # Interface names by (switch, link name). Each mapping holds only what the inventory states.
    ports: Mapping[tuple[str, str], str] = field(default_factory=dict)
    addresses: Mapping[str, IPv4Address] = field(default_factory=dict)
    dpids: Mapping[str, int] = field(default_factory=dict)
    max_flows: Mapping[str, int] = field(default_factory=dict)
    services: tuple[Service, ...] = ()
    controller: str | None = None
    uses_own_ryu: bool = False
    other_traffic: Literal["drop", "bridge"] = "drop"
    hold_down_s: float = DEFAULT_HOLD_DOWN_S


@dataclass(frozen=True)
class Factory:
    """Everything that an inventory says."""

    network: Network
    site: Site = field(default_factory=Site)
    warnings: tuple[str, ...] = ()
