"""The switches and their links as a directed graph, with latencies in whole ticks."""

import math
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from fnpp.model.network import Network
from fnpp.solve.auto.arrays import Floats, Ints, indices

FEMTOSECONDS_PER_MS = 10**12
# Below this many arc visits, searching in Python is quicker than importing SciPy.
SCIPY_PAYS_FROM = 300_000


class Path(NamedTuple):
    """From the switch where a device enters the network to the site of its fog node."""

    ticks: float
    entry: int
    site: int
    arcs: tuple[int, ...]


class Graph:
    """A tick is the greatest common divisor of all latencies, so sums and ties are exact.

    An arc costs its link's latency plus that of the switch it leaves.
    """

    def __init__(self, network: Network) -> None:
        self.size = len(network.switches)
        self.index = {switch.name: number for number, switch in enumerate(network.switches)}
        latencies = {link.latency_ms for link in network.links} | {s.latency_ms for s in network.switches}
        self._tick = math.gcd(*(round(ms * FEMTOSECONDS_PER_MS) for ms in latencies)) or FEMTOSECONDS_PER_MS
        self.tick_ms = self._tick / FEMTOSECONDS_PER_MS
        self.tail: list[int] = []
        self.head: list[int] = []
        self.cost: list[float] = []
        self.capacity: list[float] = []
        self.link: list[str] = []
        self.arcs_from: list[list[int]] = [[] for _ in range(self.size)]
        self.arcs_into: list[list[int]] = [[] for _ in range(self.size)]
        self.path_tables: dict[tuple[int, int], Any] = {}  # The cache of `paths.paths_to`.
        for link in network.links:
            if link.ends[0] == link.ends[1] or not all(end in self.index for end in link.ends):
                continue
            for here, there in (link.ends, link.ends[::-1]):
                self.arcs_from[self.index[here]].append(len(self.tail))
                self.arcs_into[self.index[there]].append(len(self.tail))
                self.tail.append(self.index[here])
                self.head.append(self.index[there])
                self.cost.append(self.ticks(link.latency_ms) + self.ticks(network.switch[here].latency_ms))
                self.capacity.append(link.capacity_bps)
                self.link.append(link.name)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "path_tables": {}}

    def ticks(self, latency_ms: float) -> float:
        return float(round(latency_ms * FEMTOSECONDS_PER_MS) // self._tick)

    def distances(self, sources: Ints, width: float) -> Floats:
        """Ticks from each source to every switch, over the arcs that can carry `width`."""
        if len(sources) * len(self.tail) < SCIPY_PAYS_FROM:
            rows = [self._distances_from(source, width) for source in sources.tolist()]
            return np.array(rows).reshape(len(sources), self.size)

        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        cost = np.array(self.cost)
        arcs = np.flatnonzero(np.array(self.capacity) >= width)
        arcs = arcs[np.argsort(cost[arcs], kind="stable")]
        tail, head = indices(self.tail)[arcs], indices(self.head)[arcs]
        # A sparse matrix would add parallel links up.
        _, best = np.unique(tail * self.size + head, return_index=True)
        ends = (tail[best].astype(np.int32), head[best].astype(np.int32))
        return dijkstra(csr_array((cost[arcs[best]], ends), shape=(self.size, self.size)), indices=sources)

    def _distances_from(self, source: int, width: float) -> list[float]:
        head, cost, capacity = self.head, self.cost, self.capacity
        distance = [math.inf] * self.size
        distance[source] = 0.0
        queue = [(0.0, source)]
        while queue:
            ticks, here = heappop(queue)
            if ticks > distance[here]:
                continue
            for arc in self.arcs_from[here]:
                there, further = head[arc], ticks + cost[arc]
                if further < distance[there] and capacity[arc] >= width:
                    distance[there] = further
                    heappush(queue, (further, there))
        return distance
