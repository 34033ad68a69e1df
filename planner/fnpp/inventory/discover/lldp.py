"""The json0 output of lldpcli, in which every field is a list."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Entry = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Neighbour:
    chassis_id: str | None
    system_name: str | None
    port_mac: str | None
    port_name: str | None
    address: str | None
    forwards: bool


def parse_chassis(data: Entry) -> tuple[str | None, str | None]:
    """The id and the name that this host announces."""
    chassis = _first(_first(data, "local-chassis"), "chassis")
    return _value(chassis, "id"), _value(chassis, "name")


def parse_neighbours(data: Entry) -> Iterator[tuple[str, Neighbour]]:
    """Each neighbour, with the interface that hears it."""
    for entry in _first(data, "lldp").get("interface", ()):
        chassis, port = _first(entry, "chassis"), _first(entry, "port")
        by_mac = _first(port, "id").get("type") == "mac"
        roles = {role.get("type") for role in chassis.get("capability", ()) if role.get("enabled")}
        addresses = [address.get("value", "") for address in chassis.get("mgmt-ip", ())]
        neighbour = Neighbour(
            chassis_id=_value(chassis, "id"),
            system_name=_value(chassis, "name"),
            port_mac=_value(port, "id") if by_mac else None,
            port_name=_value(port, "descr" if by_mac else "id"),
            address=next((address for address in addresses if "." in address), None),
            forwards=bool(roles & {"Bridge", "Router"}),
        )
        yield entry["name"], neighbour


def _first(entry: Entry, key: str) -> Entry:
    return (entry.get(key) or [{}])[0]


def _value(entry: Entry, key: str) -> str | None:
    return _first(entry, key).get("value") or None
