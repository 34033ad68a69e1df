"""Small plants for the tests of recovery, re-planning and survival, and exhaustive answers about them."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from fnpp.model.faults import Faults
from fnpp.model.network import Device, Link, Network, Switch, link_names
from fnpp.model.plan import Plan, Route


def plant(cables, devices, fog_count, fog_capacity=math.inf, candidates=None, **fields):
    """`cables`: (a, b, latency, capacity?). `devices`: name -> (switch, traffic, limit?, priority?)."""
    names = dict.fromkeys([end for cable in cables for end in cable[:2]] + [d[0] for d in devices.values()])
    capacity = fog_capacity if isinstance(fog_capacity, dict) else dict.fromkeys(names, fog_capacity)
    switches = [
        Switch(name, 0.0, capacity.get(name, math.inf), candidates is None or name in candidates)
        for name in names
    ]
    wires = [*cables, *((name, device[0], 0.0) for name, device in devices.items())]
    links = [
        Link(name, wire[:2], *wire[2:])
        for name, wire in zip(link_names(wire[:2] for wire in wires), wires, strict=True)
    ]
    things = [Device(name, *device[1:]) for name, device in devices.items()]
    return Network(tuple(switches), tuple(things), tuple(links), fog_count, **fields)


def route_along(network, *path):
    links = ["--".join(sorted(pair)) for pair in pairwise(path)]
    latency = sum(network.link[link].latency_ms for link in links)
    return Route(path, tuple(links), latency + sum(network.switch[name].latency_ms for name in path[1:-1]))


def plan_along(network, fog_nodes, *paths):
    """Each path is a string of names, such as "plc a b"."""
    routes = [route_along(network, *path.split()) for path in paths]
    return Plan(tuple(fog_nodes), {route.path[0]: route for route in routes})


def random_plant(seed, switches=(3, 5), devices=(3, 6)):
    """Mostly rings, with capacities tight enough that failures force choices."""
    rng = random.Random(seed)
    names = [f"s{number}" for number in range(rng.randint(*switches))]
    ends = list(pairwise(names)) + [(names[0], names[-1])] * (rng.random() < 0.8)
    ends += [tuple(rng.sample(names, 2))] * (rng.random() < 0.4)
    things = {
        f"d{number}": (
            rng.choice(names),
            float(rng.choice((0, 1, 2, 2, 3, 3, 4, 5))),
            rng.choice((math.inf, math.inf, math.inf, 3.0, 6.0)),
            rng.choice((0, 0, 1, 2)),
        )
        for number in range(rng.randint(*devices))
    }
    total = max(2, int(sum(thing[1] for thing in things.values())))
    cables = [(*pair, float(rng.randint(1, 4)), rng.choice((math.inf, 4.0, 6.0, 8.0))) for pair in ends]
    capacity = {name: float(rng.randint(total // 3 + 1, total + 1)) for name in names}
    candidates = rng.sample(names, rng.randint(len(names) - 1, len(names)))
    network = plant(cables, things, rng.randint(2, 3), capacity, candidates)
    links = network.links
    if rng.random() < 0.3:
        links += (Link("second uplink", ("d0", rng.choice(names)), 1.0),)
    return replace(network, links=links, objective="max" if seed % 3 == 0 else "mean")


def single_faults(network, fog_nodes):
    yield from (Faults(links=frozenset([link.name])) for link in network.links)
    yield from (Faults(switches=frozenset([switch.name])) for switch in network.switches)
    yield from (Faults(fog_nodes=frozenset([name])) for name in fog_nodes)


def all_routes(network, device, fog_nodes, faults=Faults()):  # noqa: B008
    def extend(route):
        here = route.path[-1]
        if here in fog_nodes and not faults.break_route(route):
            yield route
        delay = network.switch[here].latency_ms if here in network.switch else 0.0
        for link in network.links_at[here]:
            there, latency = link.other_end(here), route.latency_ms + delay + link.latency_ms
            if there in network.switch and there not in route.path:
                yield from extend(Route((*route.path, there), (*route.links, link.name), latency))

    limit = network.device[device].max_latency_ms + 1e-9
    return [route for route in extend(Route((device,), (), 0.0)) if route.latency_ms <= limit]


def all_routings(network, fog_nodes, faults=Faults(), fixed=None, optional=False):  # noqa: B008
    """Every way to route the devices that are not `fixed`. With `optional`, some may go unserved."""
    fixed = fixed or {}
    choices = [
        (name, [fixed[name]] if name in fixed else all_routes(network, name, fog_nodes, faults))
        for name in sorted(network.device, key=lambda name: name not in fixed)
    ]

    def extend(at, routes, load):
        if at == len(choices):
            yield routes
            return
        name, listed = choices[at]
        traffic = network.device[name].traffic_bps
        for route in listed:
            limits = {
                hop: network.link[hop[0]].capacity_bps for hop in zip(route.links, route.path, strict=False)
            }
            limits[route.fog_node] = network.switch[route.fog_node].fog_capacity_bps
            if all(load[used] + traffic <= limit * (1 + 1e-12) for used, limit in limits.items()):
                yield from extend(
                    at + 1, routes | {name: route}, load + Counter(dict.fromkeys(limits, traffic))
                )
        if optional and name not in fixed:
            yield from extend(at + 1, routes, load)

    if optional or all(listed for _, listed in choices):
        yield from extend(0, {}, Counter())


def some_plan(network, seed):
    """A valid plan with no claim to be good, or None."""
    rng = random.Random(seed)
    candidates = [switch.name for switch in network.switches if switch.candidate]
    for _ in range(4):
        fog_nodes = tuple(sorted(rng.sample(candidates, min(network.fog_count, len(candidates)))))
        for routes in all_routings(network, fog_nodes):
            return Plan(fog_nodes, routes, objective=network.objective)
    return None


def planned_plants(seeds):
    plants = ((seed, random_plant(seed)) for seed in seeds)
    return [(seed, network, plan) for seed, network in plants if (plan := some_plan(network, seed))]
