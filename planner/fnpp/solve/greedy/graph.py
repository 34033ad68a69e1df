"""The network as the greedy methods see it: least latencies, whatever the capacities."""

import math
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fnpp.model.errors import NoPlanError
from fnpp.model.network import Link, Network

Latencies = NDArray[np.float64]
CACHED_LATENCIES = 50_000_000


class Graph:
    """Vertices are numbered with the switches first, then the devices. It also keeps the time limit."""

    def __init__(self, network: Network, time_limit: float) -> None:
        self.network = network
        self._time_limit = time_limit
        self._deadline = time.monotonic() + time_limit
        self.number = {name: at for at, name in enumerate((*network.switch, *network.device))}
        self._latencies_to: dict[str, Latencies] = {}
        quickest: dict[tuple[int, int], float] = {}
        for sender, at in self.number.items():
            for _, receiver, latency_ms in self.hops_from(sender):
                backward = (self.number[receiver], at)
                quickest[backward] = min(latency_ms, quickest.get(backward, math.inf))
        pairs = np.array(list(quickest), dtype=np.int32).reshape(-1, 2)
        size = len(self.number)
        self._backward = csr_array((list(quickest.values()), (pairs[:, 0], pairs[:, 1])), shape=(size, size))

    def hops_from(self, node: str) -> Iterator[tuple[Link, str, float]]:
        """Each link to a switch, that switch, and the hop's latency with the sending switch's own."""
        switches = self.network.switch
        delay = switches[node].latency_ms if node in switches else 0.0
        for link in self.network.links_at[node]:
            if (there := link.other_end(node)) in switches:
                yield link, there, link.latency_ms + delay

    def latencies_to(self, switch: str) -> Latencies:
        """From every vertex to a fog node on this switch. Infinite where no path leads there."""
        if switch not in self._latencies_to:
            self.check_time()
            if len(self._latencies_to) * len(self.number) > CACHED_LATENCIES:
                self._latencies_to.clear()
            self._latencies_to[switch] = dijkstra(self._backward, indices=self.number[switch])
        return self._latencies_to[switch]

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise NoPlanError(
                f"no plan was found within the time limit of {self._time_limit:g} s; "
                "raise --time-limit, or use --method auto"
            )
