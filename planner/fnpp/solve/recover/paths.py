"""Path searches over the resources that have room for a device."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush

from fnpp.solve.recover.graph import Graph, Way


@dataclass
class Effort:
    """Searches are bounded by steps taken and not by the clock, so that their results repeat."""

    steps: int = 0


def nearest_ways(
    graph: Graph,
    device: str,
    room: Sequence[int],
    *,
    slots: Sequence[float] | None = None,
    demand: int | None = None,
    limit_ms: float | None = None,
    effort: Effort | None = None,
) -> Iterator[Way]:
    """The fastest way to each fog node in reach, nearest first. `slots` is the routes a switch can take."""
    hops_from = graph.hops_from
    demand = graph.demand[device] if demand is None else demand
    limit = graph.limit_ms[device] if limit_ms is None else limit_ms
    effort = effort or Effort()
    effort.steps += 4
    arrival: dict[int, tuple[int, int]] = {}
    # Among equally fast ways, the one with the fewest hops takes the least capacity.
    queue = sorted(
        (hop.latency_ms, 0, hop.switch, hop.arc, -1)
        for hop in graph.uplinks[device]
        if room[hop.arc] >= demand
    )
    while queue:
        latency, length, switch, arc, previous = heappop(queue)
        if latency > limit:
            return
        if switch in arrival or (slots is not None and slots[switch] < 1):
            continue
        arrival[switch] = arc, previous
        effort.steps += 1
        if room[switch] >= demand:
            uses, here = [switch], switch
            while here >= 0:
                arc, here = arrival[here]
                uses.append(arc)
            yield Way(latency, tuple(reversed(uses)))
        for arc, neighbour, delay in hops_from[switch]:
            if neighbour not in arrival and room[arc] >= demand:
                heappush(queue, (latency + delay, length + 1, neighbour, arc, switch))


def every_way(graph: Graph, device: str, room: Sequence[int], max_steps: int) -> tuple[list[Way], bool]:
    """The device's loop-free ways, fastest first, and whether `max_steps` was enough to list them all."""
    demand, limit = graph.demand[device], graph.limit_ms[device]
    queue: list[tuple[float, int, tuple[int, ...], tuple[int, ...]]] = sorted(
        (hop.latency_ms, 1, (hop.arc,), (hop.switch,))
        for hop in graph.uplinks[device]
        if room[hop.arc] >= demand
    )
    ways: list[Way] = []
    for _ in range(max_steps):
        if not queue or queue[0][0] > limit:
            return ways, True
        latency, length, arcs, switches = heappop(queue)
        if room[switches[-1]] >= demand:
            ways.append(Way(latency, (*arcs, switches[-1])))
        for arc, neighbour, delay in graph.hops_from[switches[-1]]:
            if neighbour not in switches and room[arc] >= demand:
                heappush(queue, (latency + delay, length + 1, (*arcs, arc), (*switches, neighbour)))
    return ways, not queue


def latency_to_nearest(graph: Graph, fog_nodes: Sequence[int]) -> dict[str, float]:
    """Each device's least latency to any of these switches, whatever the capacities."""
    senders: list[list[tuple[int, float]]] = [[] for _ in graph.names]
    for sender, hops in enumerate(graph.hops_from):
        for hop in hops:
            senders[hop.switch].append((sender, hop.latency_ms))
    distance: dict[int, float] = {}
    queue = sorted((0.0, fog) for fog in fog_nodes)
    while queue:
        latency, switch = heappop(queue)
        if switch not in distance:
            distance[switch] = latency
            for sender, delay in senders[switch]:
                heappush(queue, (latency + delay, sender))
    return {
        device: min((hop.latency_ms + distance.get(hop.switch, math.inf) for hop in hops), default=math.inf)
        for device, hops in graph.uplinks.items()
    }
