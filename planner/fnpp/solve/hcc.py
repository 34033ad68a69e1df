"""Baseline: fog nodes on the switches of highest closeness centrality."""

from fnpp.model.network import Network
from fnpp.model.plan import Plan
from fnpp.solve.greedy.centrality import closeness
from fnpp.solve.greedy.graph import Graph
from fnpp.solve.greedy.placement import highest
from fnpp.solve.greedy.serving import solve_baseline
from fnpp.solve.options import Options


def solve(network: Network, options: Options) -> Plan:
    graph = Graph(network, options.time_limit)
    return solve_baseline(graph, options, lambda: highest(network, closeness(graph)))
