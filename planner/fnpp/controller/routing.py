"""The routes to run now: the plan, or a checked recovery from it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fnpp.dataplane.ports import planned_port_numbers
from fnpp.dataplane.tables import FLOWS_PER_ROUTE, FlowCompiler
from fnpp.dataplane.tree import bridged_links
from fnpp.model.check import check_routes, loads
from fnpp.model.deployment import Deployment
from fnpp.model.faults import Faults
from fnpp.model.plan import Route
from fnpp.solve.recover import recover


class RejectedRoutesError(Exception):
    pass


@dataclass(frozen=True)
class Routing:
    # All that is installed. A device in `unserved` may keep its planned route, which then stands by.
    routes: Mapping[str, Route] = field(default_factory=dict)
    # Why no recovery serves a device: cut_off, capacity, latency or not_found.
    unserved: Mapping[str, str] = field(default_factory=dict)
    avoided: Faults = field(default_factory=Faults)
    # The links that carry other traffic.
    bridged: frozenset[str] = frozenset()


def decide(
    deployment: Deployment, avoided: Faults, current: Routing | None, frozen: frozenset[str]
) -> Routing:
    network, plan = deployment.network, deployment.plan
    slots = route_slots(deployment)
    installed = current.routes if current else None
    # A device has no way around its only uplink. It keeps a route, to be back the moment that it is.
    lone = {links[0].name for name in network.device if len(links := network.links_at[name]) == 1}
    in_the_way = replace(avoided, links=avoided.links - lone)
    recovery = recover(network, plan, in_the_way, current=installed, frozen=frozen, route_slots=slots)
    routes = {**recovery.routes, **_standby(deployment, recovery.routes, slots)}
    if violations := (
        check_routes(network, plan.fog_nodes, recovery.routes, in_the_way)
        or check_routes(network, plan.fog_nodes, routes)
    ):
        raise RejectedRoutesError("; ".join(violations[:5]))
    bridged = bridged_links(network, deployment.site, avoided)
    if frozen and current:
        # A frozen switch keeps its part of the old tree, with which any newly opened link could close a ring.
        bridged &= current.bridged
    return Routing(routes, {name: why.reason for name, why in recovery.unserved.items()}, avoided, bridged)


def _standby(
    deployment: Deployment, served: Mapping[str, Route], slots: Mapping[str, int]
) -> dict[str, Route]:
    """Planned routes of unserved devices, where there is room.

    Such a device is back as soon as the fault is gone, without waiting for the hold-down, and keeps
    whichever services of an ailing fog node still run.
    """
    network = deployment.network
    waiting = [device for device in network.devices if device.name not in served]
    if not waiting:
        return {}
    load = loads(network, served)
    used: dict[object, float] = defaultdict(float, [*load.fog_bps.items(), *load.link_bps.items()])
    for route in served.values():
        for switch in route.path[1:]:
            used["slots", switch, None] += 1
    standby = {}
    for device in sorted(waiting, key=lambda device: -device.priority):
        route, traffic = deployment.plan.routes[device.name], device.traffic_bps
        claims: list[tuple[object, float, float]] = [
            (route.fog_node, traffic, network.switch[route.fog_node].fog_capacity_bps),
            *(
                (hop, traffic, network.link[hop[0]].capacity_bps)
                for hop in zip(route.links, route.path, strict=False)
            ),
            *((("slots", switch, None), 1, slots[switch]) for switch in route.path[1:] if switch in slots),
        ]
        if all(used[resource] + amount <= limit for resource, amount, limit in claims):
            standby[device.name] = route
            for resource, amount, _ in claims:
                used[resource] += amount
    return standby


def route_slots(deployment: Deployment) -> dict[str, int]:
    if not (caps := deployment.site.max_flows):
        return {}
    fixed = FlowCompiler(deployment, planned_port_numbers(deployment)).tables({})
    return {switch: max(0, cap - len(fixed[switch])) // FLOWS_PER_ROUTE for switch, cap in caps.items()}
