"""A plan in the solver's own terms, and its translation to the user's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fnpp.model.network import Network
from fnpp.model.plan import Route
from fnpp.solve.auto.arrays import Floats, Ints, indices, sum_by
from fnpp.solve.auto.graph import Path
from fnpp.solve.auto.instance import Instance, with_allowance


@dataclass(frozen=True, eq=False)
class Solution:
    """By device. `paths` is None where links cannot fill up: any shortest path will do then."""

    site: Ints
    ticks: Floats
    paths: list[Path] | None = None

    @staticmethod
    def along(instance: Instance, paths: list[Path]) -> "Solution":
        ticks = [
            uplinks[path.entry] + path.ticks for uplinks, path in zip(instance.uplinks, paths, strict=True)
        ]
        return Solution(indices([path.site for path in paths]), np.array(ticks), paths)

    @cached_property
    def total(self) -> float:
        return float(self.ticks.sum())

    @cached_property
    def radius(self) -> float:
        return float(self.ticks.max(initial=0))

    def placement(self, instance: Instance) -> Ints:
        return np.union1d(self.site, instance.pinned)

    def loads(self, instance: Instance) -> Floats:
        """Bit/s by resource."""
        load = sum_by(self.site, instance.traffic, len(instance.capacity))
        if self.paths is not None:
            arcs = indices([arc for path in self.paths for arc in path.arcs])
            traffic = np.repeat(instance.traffic, [len(path.arcs) for path in self.paths])
            load += sum_by(arcs + instance.graph.size, traffic, len(load))
        return load


def to_routes(network: Network, instance: Instance, paths: list[Path]) -> dict[str, Route]:
    graph, switches = instance.graph, network.switches
    routes = {}
    for device, path in zip(network.devices, paths, strict=True):
        entry = switches[path.entry].name
        uplink = min(
            (
                link
                for link in network.links_at[device.name]
                if entry in link.ends and device.traffic_bps <= with_allowance(link.capacity_bps)
            ),
            key=lambda link: link.latency_ms,
        )
        links = (uplink.name, *(graph.link[arc] for arc in path.arcs))
        latency_ms = math.fsum(
            [network.link[link].latency_ms for link in links]
            + [switches[graph.tail[arc]].latency_ms for arc in path.arcs]
        )
        nodes = (device.name, entry, *(switches[graph.head[arc]].name for arc in path.arcs))
        routes[device.name] = Route(nodes, links, latency_ms)
    return routes
