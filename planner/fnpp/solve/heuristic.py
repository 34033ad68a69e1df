"""The paper's heuristic (section IV): k-medoids, assignment and routing, retried from other centroids."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from fnpp.model.network import Network
from fnpp.model.plan import Plan
from fnpp.solve.greedy.centrality import betweenness
from fnpp.solve.greedy.graph import Graph
from fnpp.solve.greedy.placement import at_random, highest, k_medoids, midpoints
from fnpp.solve.greedy.serving import DeadEndError, latency_only, serve
from fnpp.solve.options import Criterion, Options


def solve(network: Network, options: Options) -> Plan:
    graph = Graph(network, options.time_limit)
    if options.keep:
        return serve(graph, options.keep.fog_nodes, latency_only, keep_idle=True)
    failures: list[str] = []
    for criterion, centroids in islice(_starts(graph, options), 1 + options.retries):
        try:
            plan = serve(graph, k_medoids(graph, centroids), latency_only)
        except DeadEndError as dead_end:
            failures.append(dead_end.cause)
            continue
        if not failures:
            return plan
        note = f"Found on retry {len(failures)}, from {criterion} centroids. At first, {failures[0]}."
        return replace(plan, notes=(note,))
    if len(failures) == 1:
        raise DeadEndError(failures[0])
    raise DeadEndError(f"all {len(failures)} attempts failed; in the last, {failures[-1]}")


def _starts(graph: Graph, options: Options) -> Iterator[tuple[Criterion, list[str]]]:
    """The retry system: midpoint, then betweenness, then random for good, entered at the chosen one."""
    if options.criterion == "midpoint":
        yield "midpoint", midpoints(graph.network)
    if options.criterion != "random":
        yield "betweenness", highest(graph.network, betweenness(graph))
    rng = random.Random(options.seed)
    while True:
        yield "random", at_random(graph.network, rng)
