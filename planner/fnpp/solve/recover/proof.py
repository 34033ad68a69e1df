"""Proofs that devices cannot be served, however every device is routed."""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from typing import Literal

from fnpp.solve.recover.exact import best_choices
from fnpp.solve.recover.graph import UNLIMITED, Graph, Hop
from fnpp.solve.recover.ledger import Ledger
from fnpp.solve.recover.paths import every_way, nearest_ways

EXACT_DEVICES = 24
EXACT_STEPS = 20_000
PATH_STEPS = 400
Node = int | str  # A switch's number or a device's name.


def obstacle(
    graph: Graph, device: str, empty: Sequence[int]
) -> Literal["cut_off", "latency", "capacity"] | None:
    """What keeps the device from being served even with the network to itself."""
    if any(nearest_ways(graph, device, empty)):
        return None
    nearest = next(nearest_ways(graph, device, empty, demand=0, limit_ms=math.inf), None)
    if nearest is None:
        return "cut_off"
    return "latency" if nearest.latency_ms > graph.limit_ms[device] else "capacity"


def behind_full_cut(
    graph: Graph, waiting: Collection[str], empty: Sequence[int], room: Sequence[int]
) -> set[str]:
    """Those of `waiting` that lie in the overloaded part."""
    part = overloaded_part(graph, waiting, empty, room)
    return {name for name in waiting if graph.demand[name] and entry_node(graph, name) in part}


def entry_node(graph: Graph, device: str) -> Node:
    uplinks = graph.uplinks[device]
    return uplinks[0].switch if len(uplinks) == 1 else device


def outflow(graph: Graph, part: Collection[Node], empty: Sequence[int]) -> int:
    """The capacity of the links that leave this part of the network."""
    return sum(
        max(empty[hop.arc], 0)
        for node in part
        for hop in (graph.uplinks[node] if isinstance(node, str) else graph.hops_from[node])
        if hop.switch not in part
    )


def overloaded_part(
    graph: Graph, waiting: Collection[str], empty: Sequence[int], room: Sequence[int]
) -> set[Node]:
    """The part of the network, if any, that sends more than its fog nodes and its outgoing links can take.

    This is a maximum flow, which may split traffic. It adds `waiting` to the routes that `room` reflects.
    """
    residual: dict[Node, dict[Node, int]] = defaultdict(lambda: defaultdict(int))
    senders: list[tuple[Node, list[Hop]]] = [*enumerate(graph.hops_from)]
    senders += [(name, hops) for name, hops in graph.uplinks.items() if len(hops) > 1]
    for sender, hops in senders:
        for arc, switch, _ in hops:
            if empty[arc] >= 0:
                residual[sender][switch] += room[arc]
                residual[switch][sender] += empty[arc] - room[arc]
    spare: dict[Node, int] = {fog: room[fog] for fog in range(len(graph.names)) if room[fog] > 0}
    excess: dict[Node, int] = defaultdict(int)
    for name in waiting:
        excess[entry_node(graph, name)] += graph.demand[name]

    while True:
        parent: dict[Node, Node] = {node: node for node, amount in excess.items() if amount > 0}
        queue = deque(parent)
        while queue and not spare.get(queue[0]):
            node = queue.popleft()
            for neighbour, amount in residual[node].items():
                if amount > 0 and neighbour not in parent:
                    parent[neighbour] = node
                    queue.append(neighbour)
        if not queue:
            return set(parent)
        end = start = queue[0]
        steps = []
        while parent[start] != start:
            steps.append((parent[start], start))
            start = parent[start]
        amount = min(excess[start], spare[end], *(residual[tail][head] for tail, head in steps))
        excess[start] -= amount
        spare[end] -= amount
        for tail, head in steps:
            residual[tail][head] -= amount
            residual[head][tail] += amount


def in_unpackable_group(graph: Graph, waiting: Collection[str], empty: list[int]) -> set[str]:
    """Those of `waiting` whose rivals for capacity cannot all be served with them. Small networks only."""
    if len(graph.demand) > EXACT_DEVICES:
        return set()
    listed = {name: every_way(graph, name, empty, PATH_STEPS) for name in graph.demand}
    wants = {
        name: {resource for way in ways for resource in way.uses if empty[resource] < UNLIMITED}
        for name, (ways, complete) in listed.items()
        if ways and complete
    }
    proven: set[str] = set()
    for name in waiting:
        if name not in wants:
            continue
        group, contested = [name], wants.pop(name)
        while rivals := [rival for rival, wanted in wants.items() if wanted & contested]:
            group += rivals
            contested.update(*(wants.pop(rival) for rival in rivals))
        group.sort(key=lambda member: (-graph.demand[member], member))
        choices = {member: [(1, way) for way in listed[member][0]] for member in group}
        outcome = best_choices(Ledger(graph, empty), choices, to_beat=len(group) - 1, max_steps=EXACT_STEPS)
        if outcome.complete and outcome.ways is None:
            proven.update(group)
    return proven.intersection(waiting)
