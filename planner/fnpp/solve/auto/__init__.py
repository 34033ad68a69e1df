"""The default method."""

import math
import time

import highspy
import numpy as np

from fnpp.model.errors import InfeasibleError, NoPlanError
from fnpp.model.network import Network
from fnpp.model.plan import Plan
from fnpp.solve.auto.graph import Path
from fnpp.solve.auto.instance import build_instance
from fnpp.solve.auto.solution import Solution, to_routes
from fnpp.solve.options import Options


def solve(network: Network, options: Options) -> Plan:
    deadline = time.monotonic() + options.time_limit
    instance = build_instance(network)
    graph = instance.graph
    if not all(instance.uplinks):
        raise InfeasibleError("a device has no uplink that carries its traffic")
    h = highspy.Highs()
    h.silent()
    h.setOptionValue("mip_rel_gap", 1e-9)
    y = {j: h.addIntegral(lb=int(j in instance.pinned), ub=1) for j in instance.sites.tolist()}
    z = h.addVariable()
    h.addConstr(h.qsum(y.values()) <= instance.count)
    use: list[list] = [[] for _ in instance.capacity]
    columns, costs = [], []
    scale = 1e4 / max([1.0, *graph.cost, *(t for u in instance.uplinks for t in u.values())])
    for d in range(instance.size):
        up = {s: h.addBinary() for s in instance.uplinks[d]}
        arc = [h.addBinary() for _ in graph.tail]
        end = {j: h.addBinary() for j in y}
        h.addConstr(h.qsum(up.values()) == 1)
        for s in range(graph.size):
            terms = [arc[a] for a in graph.arcs_into[s]] + [-arc[a] for a in graph.arcs_from[s]]
            terms += ([up[s]] if s in up else []) + ([-end[s]] if s in end else [])
            if terms:
                h.addConstr(h.qsum(terms) == 0)
        for j in y:
            h.addConstr(end[j] <= y[j])
            use[j].append((d, end[j]))
        for a, v in enumerate(arc):
            use[graph.size + a].append((d, v))
        parts = [(instance.uplinks[d][s], v) for s, v in up.items()] + list(zip(graph.cost, arc, strict=True))
        cost = h.qsum(c * scale * v for c, v in parts if c * scale > 1e-8) + 0 * z
        if math.isfinite(instance.limit[d]):
            h.addConstr(cost <= instance.limit[d] * scale)
        if network.objective == "max":
            h.addConstr(cost <= z)
        columns.append((up, arc, end))
        costs.append(cost)
    for r in np.flatnonzero(np.isfinite(instance.binding)):
        share = instance.traffic / max(instance.binding[r], 1)
        if terms := [min(share[d], 2) * v for d, v in use[r] if share[d] > 1e-8]:
            h.addConstr(h.qsum(terms) <= 1)
    h.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.1))
    h.minimize(z + 1e-7 * h.qsum(costs) if network.objective == "max" else h.qsum(costs) + z)
    if h.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        raise InfeasibleError("no plan meets every capacity and latency limit")
    if h.getInfo().primal_solution_status != 2:
        raise NoPlanError("no plan was found within the time limit")
    x = h.getSolution().col_value
    paths = []
    for up, arc, end in columns:
        entry = next(s for s, v in up.items() if x[v.index] > 0.5)
        site = next(s for s, v in end.items() if x[v.index] > 0.5)
        reached: dict[int, tuple[int, ...]] = {entry: ()}
        while site not in reached:
            for a, v in enumerate(arc):
                if x[v.index] > 0.5 and graph.tail[a] in reached:
                    reached.setdefault(graph.head[a], (*reached[graph.tail[a]], a))
        paths.append(Path(sum(graph.cost[a] for a in reached[site]), entry, site, reached[site]))
    solution = Solution.along(instance, paths)
    fog_nodes = tuple(network.switches[s].name for s in solution.placement(instance))
    plan = Plan(fog_nodes, to_routes(network, instance, paths), objective=network.objective)
    if h.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return plan
    return Plan(fog_nodes, plan.routes, "auto", network.objective, "optimal", plan.objective_ms)
