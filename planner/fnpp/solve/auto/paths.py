"""Paths through the switches: the few best to a site, and the best that still has room."""

import math
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from fnpp.solve.auto.graph import Graph, Path
from fnpp.solve.auto.instance import Instance
from fnpp.solve.auto.solution import NO_PATH


@dataclass(frozen=True)
class PathTable:
    """Loop-free paths to one site, by entry switch."""

    paths: dict[int, list[Path]]
    reach: float
    _cut_at: dict[int, float]

    def shortest_missing(self, entry: int) -> float:
        """No path from `entry` that the table lacks is shorter than this."""
        return self._cut_at.get(entry, self.reach)


def paths_to(graph: Graph, site: int, width: int, reach: float) -> PathTable:
    """Up to `width` paths from each switch, none longer than `reach`."""
    table = graph.path_tables.get((site, width))
    if table is None or table.reach < reach:
        table = graph.path_tables[site, width] = _search(graph, site, width, reach)
    return table


def _search(graph: Graph, site: int, width: int, reach: float) -> PathTable:
    tail, cost = graph.tail, graph.cost
    paths: dict[int, list[Path]] = defaultdict(list)
    cut_at: dict[int, float] = {site: math.inf}
    # A label without switches stands for all the paths that were dropped, and spreads as in Dijkstra's search.
    queue: list[tuple[float, int, int, tuple[int, ...], tuple[int, ...]]] = [(0.0, 0, site, (), (site,))]
    while queue and queue[0][0] <= reach:
        ticks, hops, here, arcs, switches = heappop(queue)
        if switches and len(paths[here]) < width:
            paths[here].append(Path(ticks, here, site, arcs))
            for arc in graph.arcs_into[here]:
                there = tail[arc]
                if there not in switches and (there not in cut_at or len(paths[there]) < width):
                    heappush(queue, (ticks + cost[arc], hops + 1, there, (arc, *arcs), (there, *switches)))
        elif here not in cut_at:
            cut_at[here] = ticks
            for arc in graph.arcs_into[here]:
                if tail[arc] not in cut_at:
                    heappush(queue, (ticks + cost[arc], hops + 1, tail[arc], (), ()))
    return PathTable(dict(paths), reach if queue else math.inf, cut_at)


def path_with_room(instance: Instance, device: int, sites: Container[int], room: Sequence[float]) -> Path:
    """The device's fastest path to any of the sites, over resources that have room for it, or NO_PATH."""
    graph, traffic, limit = instance.graph, float(instance.traffic[device]), float(instance.limit[device])
    uplinks = instance.uplinks[device]
    queue = [(ticks, 0, entry, -1) for entry, ticks in uplinks.items()]
    heapify(queue)
    came_by: dict[int, int] = {}
    while queue and queue[0][0] <= limit:
        ticks, hops, here, arc = heappop(queue)
        if here in came_by:
            continue
        came_by[here] = arc
        if here in sites and room[here] >= traffic:
            arcs: list[int] = []
            entry = here
            while came_by[entry] >= 0:
                arcs.append(came_by[entry])
                entry = graph.tail[arcs[-1]]
            return Path(ticks - uplinks[entry], entry, here, tuple(reversed(arcs)))
        for arc in graph.arcs_from[here]:
            if graph.head[arc] not in came_by and room[graph.size + arc] >= traffic:
                heappush(queue, (ticks + graph.cost[arc], hops + 1, graph.head[arc], arc))
    return NO_PATH
