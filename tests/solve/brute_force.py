"""The optimum of a tiny network by exhaustive search. It shares no logic with any method."""

import math
from collections import Counter


def brute_force(network, fog_nodes=None):
    """The least objective in ms, or None if no plan exists. `fog_nodes` fixes the placement."""
    return min((_objective(network, plan) for plan in _plans(network, fog_nodes, prune=True)), default=None)


def all_outcomes(network):
    """The (mean, maximum) latency of every plan."""
    return {(math.fsum(plan) / len(plan), max(plan)) for plan in _plans(network, None, prune=False)}


def _objective(network, latencies):
    if network.objective == "max":
        return max(latencies, default=0.0)
    return math.fsum(latencies) / max(len(network.devices), 1)


def _plans(network, fog_nodes, prune):
    """Yield each plan's latencies. With `prune`, only plans that beat the ones before."""
    if fog_nodes is None:
        allowed = {switch.name for switch in network.switches if switch.candidate}
        placed = {switch.name for switch in network.switches if switch.pinned}
    else:
        allowed = placed = set(fog_nodes)
    choices = [
        sorted(
            (latency, end, hops)
            for latency, end, hops in _paths(network, device.name, {device.name}, 0.0, ())
            if end in allowed and latency <= device.max_latency_ms + 1e-9
        )
        for device in network.devices
    ]
    best = math.inf

    def extend(latencies, placed, load):
        nonlocal best
        if len(placed) > network.fog_count or (prune and _objective(network, latencies) >= best):
            return
        if len(latencies) == len(choices):
            best = _objective(network, latencies)
            yield latencies
            return
        traffic = network.devices[len(latencies)].traffic_bps
        for latency, end, hops in choices[len(latencies)]:
            limits = {hop: network.link[hop[0]].capacity_bps for hop in hops}
            limits[end] = network.switch[end].fog_capacity_bps
            if all(load[used] + traffic <= limit * (1 + 1e-12) for used, limit in limits.items()):
                added = Counter(dict.fromkeys(limits, traffic))
                yield from extend([*latencies, latency], placed | {end}, load + added)

    if placed <= allowed and all(choices):
        yield from extend([], placed, Counter())


def _paths(network, here, visited, latency, hops):
    """Every loop-free continuation from `here`: (latency, last switch, (link, sender) of each hop)."""
    if here in network.switch:
        yield latency, here, hops
        latency += network.switch[here].latency_ms
    for link in network.links_at[here]:
        there = link.other_end(here)
        if there in network.switch and there not in visited:
            hop = (link.name, here)
            yield from _paths(network, there, visited | {there}, latency + link.latency_ms, (*hops, hop))
