"""Networks, sites and plans as JSON data."""

import math
from collections.abc import Mapping
from dataclasses import fields
from ipaddress import IPv4Address, IPv4Interface
from typing import Any

from fnpp.model.network import Device, Link, Network, Switch
from fnpp.model.plan import Plan, Route
from fnpp.model.site import Service, Site

PLAN_FORMAT = 1
Json = dict[str, Any]

_PLAN_KEYS = {
    *("format", "method", "objective", "status", "mean_latency_ms", "max_latency_ms", "lower_bound_ms"),
    *("solve_seconds", "service_address", "fog_nodes", "notes", "devices"),
}


def plan_to_json(plan: Plan, service_address: IPv4Interface | None = None) -> Json:
    return {
        "format": PLAN_FORMAT,
        "method": plan.method,
        "objective": plan.objective,
        "status": plan.status,
        "mean_latency_ms": _tidy(plan.mean_latency_ms),
        "max_latency_ms": _tidy(plan.max_latency_ms),
        "lower_bound_ms": None if plan.lower_bound_ms is None else _tidy(plan.lower_bound_ms),
        "solve_seconds": round(plan.solve_seconds, 4),
        "service_address": str(service_address.ip) if service_address else None,
        "fog_nodes": list(plan.fog_nodes),
        "notes": list(plan.notes),
        **plan.details,
        "devices": routes_to_json(plan.routes),
    }


def plan_from_json(data: Mapping[str, Any]) -> Plan:
    """Raises ValueError, KeyError or TypeError for anything but a plan of a known format."""
    if data["format"] != PLAN_FORMAT:
        raise ValueError(f"it has format {data['format']}, and this fnpp reads format {PLAN_FORMAT}")
    return Plan(
        fog_nodes=tuple(data["fog_nodes"]),
        routes=routes_from_json(data["devices"]),
        method=data["method"],
        objective=data["objective"],
        status=data["status"],
        lower_bound_ms=data["lower_bound_ms"],
        solve_seconds=data["solve_seconds"],
        notes=tuple(data.get("notes", ())),
        details={key: value for key, value in data.items() if key not in _PLAN_KEYS},
    )


def routes_to_json(routes: Mapping[str, Route]) -> Json:
    return {
        name: {
            "fog_node": route.fog_node,
            "path": list(route.path),
            "links": list(route.links),
            "latency_ms": _tidy(route.latency_ms),
        }
        for name, route in routes.items()
    }


def routes_from_json(data: Mapping[str, Any]) -> dict[str, Route]:
    return {
        name: Route(tuple(route["path"]), tuple(route.get("links", ())), float(route["latency_ms"]))
        for name, route in data.items()
    }


def network_to_json(network: Network) -> Json:
    return {
        **_finite_fields(network),
        "survive": list(network.survive),
        "switches": [_finite_fields(switch) for switch in network.switches],
        "devices": [_finite_fields(device) for device in network.devices],
        "links": [{**_finite_fields(link), "ends": list(link.ends)} for link in network.links],
    }


def network_from_json(data: Mapping[str, Any]) -> Network:
    parts: Json = {
        "survive": tuple(data["survive"]),
        "switches": tuple(Switch(**switch) for switch in data["switches"]),
        "devices": tuple(Device(**device) for device in data["devices"]),
        "links": tuple(Link(**link | {"ends": tuple(link["ends"])}) for link in data["links"]),
    }
    return Network(**{**data, **parts})


def site_to_json(site: Site) -> Json:
    return {
        **_finite_fields(site),
        "service_address": str(site.service_address) if site.service_address else None,
        "ports": sorted([switch, link, port] for (switch, link), port in site.ports.items()),
        "addresses": {name: str(address) for name, address in site.addresses.items()},
        "dpids": dict(site.dpids),
        "max_flows": dict(site.max_flows),
        "services": [_finite_fields(service) for service in site.services],
    }


def site_from_json(data: Mapping[str, Any]) -> Site:
    parts: Json = {
        "service_address": IPv4Interface(data["service_address"]) if data["service_address"] else None,
        "ports": {(switch, link): port for switch, link, port in data["ports"]},
        "addresses": {name: IPv4Address(address) for name, address in data["addresses"].items()},
        "services": tuple(Service(**service) for service in data["services"]),
    }
    return Site(**{**data, **parts})


def _finite_fields(record: Any) -> Json:
    """JSON has no infinity. It is the default of every limit, so an absent key restores it."""
    values = ((field.name, getattr(record, field.name)) for field in fields(record))
    return {name: value for name, value in values if value != math.inf}


def _tidy(milliseconds: float) -> float:
    return float(f"{milliseconds:.12g}")
