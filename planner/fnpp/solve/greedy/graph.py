"""The network as the greedy methods see it: least latencies, whatever the capacities."""

import math
import time
from collections.abc import Iterable, Iterator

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
        self.hops_from = {node: list(self._hops(node)) for node in self.number}
        size = len(network.switches)
        senders, receivers, latencies = self._quickest_hops(network.switch)
        self.backward_hops = csr_array((latencies, (receivers, senders)), shape=(size, size))
        self._uplinks = self._quickest_hops(network.device)

    def _hops(self, node: str) -> Iterator[tuple[Link, str, float]]:
        """Each link to a switch, that switch, and the hop's latency with the sending switch's own."""
        switches = self.network.switch
        delay = switches[node].latency_ms if node in switches else 0.0
        for link in self.network.links_at[node]:
            if (there := link.other_end(node)) in switches:
                yield link, there, link.latency_ms + delay

    def latencies_to(self, switch: str) -> Latencies:
        """From every vertex to a fog node on this switch. Infinite where no path leads there."""
        from_switches = self.switch_latencies_to(switch)
        devices, switches, uplink_ms = self._uplinks
        latencies = np.concatenate([from_switches, np.full(len(self.network.devices), math.inf)])
        np.minimum.at(latencies, devices, uplink_ms + from_switches[switches])
        return latencies

    def switch_latencies_to(self, switch: str) -> Latencies:
        self.check_time()
        if switch not in self._latencies_to:
            if len(self._latencies_to) * len(self.network.switches) > CACHED_LATENCIES:
                self._latencies_to.clear()
            self._latencies_to[switch] = dijkstra(self.backward_hops, indices=self.number[switch])
        return self._latencies_to[switch]

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise NoPlanError(
                f"no plan was found within the time limit of {self._time_limit:g} s; "
                "raise --time-limit, or use --method auto"
            )

    def _quickest_hops(self, nodes: Iterable[str]) -> tuple[np.ndarray, np.ndarray, Latencies]:
        """Senders, receivers and latencies, with only the quickest of parallel links."""
        quickest: dict[tuple[int, int], float] = {}
        for sender in nodes:
            for _, receiver, latency_ms in self.hops_from[sender]:
                pair = (self.number[sender], self.number[receiver])
                quickest[pair] = min(latency_ms, quickest.get(pair, math.inf))
        senders, receivers = np.array(list(quickest), dtype=np.int32).reshape(-1, 2).T
        return senders, receivers, np.array(list(quickest.values()), dtype=float)
