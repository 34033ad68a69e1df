"""Latencies from groups of devices to the candidate switches, whatever the capacities."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fnpp.model.plan import Plan
from fnpp.solve.recover.graph import Graph

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Group:
    """Devices with the same latency to every site. It is infinite beyond their limit."""

    devices: list[str]
    latency_ms: Floats


class Distances:
    def __init__(self, graph: Graph, sites: list[int]) -> None:
        self._graph = graph
        fastest: dict[tuple[int, int], float] = {}
        for sender, hops in enumerate(graph.hops_from):
            for hop in hops:
                fastest[sender, hop.switch] = min(hop.latency_ms, fastest.get((sender, hop.switch), np.inf))
        ends = np.array(list(fastest), dtype=np.int32).reshape(-1, 2).T
        matrix = csr_array((list(fastest.values()), tuple(ends)), shape=(len(graph.names),) * 2, dtype=float)
        self._between = dijkstra(matrix)[:, sites]
        self._alike: dict[tuple, list[str]] = defaultdict(list)
        for name, hops in graph.uplinks.items():
            self._alike[graph.limit_ms[name], *((hop.switch, hop.latency_ms) for hop in hops)].append(name)

    def __len__(self) -> int:
        return len(self._alike)

    def groups(self) -> Iterator[Group]:
        for (limit, *uplinks), devices in self._alike.items():
            latency = np.min([self._between[switch] + delay for switch, delay in uplinks], axis=0)
            yield Group(devices, np.where(latency <= limit, latency, np.inf))

    def cluster_costs(self, plan: Plan) -> list[Floats]:
        """For each of the plan's fog nodes, a measure of how well each site would serve its devices."""
        # A high power stands in for the maximum, and still lets the other devices count.
        power = 6 if self._graph.network.objective == "max" else 1
        unit = plan.max_latency_ms or 1.0
        costs: dict[str, Floats] = {}
        for group in self.groups():
            cost = np.minimum(group.latency_ms / unit, 20 ** (1 / power) * 2) ** power
            for name in group.devices:
                fog_node = plan.routes[name].fog_node
                costs[fog_node] = costs.get(fog_node, 0.0) + cost
        return list(costs.values())
