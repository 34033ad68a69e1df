"""Betweenness and closeness of each switch, in hops, on the graph of switches and devices.

Devices are leaves, so they enter as weights on their switches and the search visits switches only. A
device with several uplinks counts in equal parts at each.
"""

from collections import deque
from typing import NamedTuple

from fnpp.solve.greedy.graph import Graph


class _Tree(NamedTuple):
    """All shortest paths from one switch. `hops` is in order of distance."""

    hops: dict[str, int]
    path_count: dict[str, int]
    parents: dict[str, list[str]]


def betweenness(graph: Graph) -> dict[str, float]:
    """How many pairs of vertices have their shortest paths through the switch (Brandes's algorithm)."""
    neighbours, devices = _switch_graph(graph)
    score = dict.fromkeys(neighbours, 0.0)
    for source, own in devices.items():
        graph.check_time()
        tree = _search(neighbours, source)
        beyond = dict.fromkeys(tree.hops, 0.0)
        for switch in reversed(tree.hops):
            for parent in tree.parents[switch]:
                share = tree.path_count[parent] / tree.path_count[switch]
                beyond[parent] += share * (1 + devices[switch] + beyond[switch])
            if switch != source:
                score[switch] += (1 + own) * beyond[switch] / 2
        # Every path of the switch's own devices passes through it.
        score[source] += own * beyond[source] + max(own * (own - 1), 0.0) / 2
    return score


def closeness(graph: Graph) -> dict[str, float]:
    """The inverse of the mean distance to the vertices in reach, times the share that is in reach."""
    neighbours, devices = _switch_graph(graph)
    score = {}
    for source in neighbours:
        graph.check_time()
        hops = _search(neighbours, source).hops
        reached = sum(1 + devices[switch] for switch in hops) - 1
        total = sum(count + devices[switch] * (count + 1) for switch, count in hops.items())
        score[source] = reached / total * reached / (len(graph.number) - 1) if total else 0.0
    return score


def _switch_graph(graph: Graph) -> tuple[dict[str, list[str]], dict[str, float]]:
    def next_to(node: str) -> list[str]:
        return list(dict.fromkeys(there for _, there, _ in graph.hops_from(node)))

    devices = dict.fromkeys(graph.network.switch, 0.0)
    for device in graph.network.device:
        switches = next_to(device)
        for switch in switches:
            devices[switch] += 1 / len(switches)
    return {switch: next_to(switch) for switch in devices}, devices


def _search(neighbours: dict[str, list[str]], source: str) -> _Tree:
    hops, path_count, parents = tree = _Tree({source: 0}, {source: 1}, {source: []})
    queue = deque([source])
    while queue:
        here = queue.popleft()
        next_hop = hops[here] + 1
        for there in neighbours[here]:
            if there not in hops:
                hops[there], path_count[there], parents[there] = next_hop, path_count[here], [here]
                queue.append(there)
            elif hops[there] == next_hop:
                path_count[there] += path_count[here]
                parents[there].append(here)
    return tree
