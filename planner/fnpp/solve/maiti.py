"""Baseline: the k-medoids placement of Maiti et al., as far as section V of the paper describes it."""

from fnpp.model.network import Network
from fnpp.model.plan import Plan
from fnpp.solve.greedy.graph import Graph
from fnpp.solve.greedy.placement import k_medoids, midpoints
from fnpp.solve.greedy.serving import solve_baseline
from fnpp.solve.options import Options


def solve(network: Network, options: Options) -> Plan:
    graph = Graph(network, options.time_limit)
    return solve_baseline(graph, options, lambda: k_medoids(graph, midpoints(network)))
