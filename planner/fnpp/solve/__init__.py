"""Network to checked plan. Methods are imported on use: the controller has none of their libraries."""

import time
from dataclasses import replace
from importlib import import_module
from typing import Any

from fnpp.model.check import check_plan
from fnpp.model.errors import InputError, NoPlanError, Problem
from fnpp.model.network import Network, Objective
from fnpp.model.plan import Plan
from fnpp.solve.options import Options

METHODS = ("auto", "milp", "heuristic", "maiti", "hbc", "hcc")


def solve(
    network: Network,
    method: str = "auto",
    *,
    objective: Objective | None = None,
    fog_count: int | None = None,
    **options: Any,
) -> Plan:
    """Return a checked plan, or raise InfeasibleError or NoPlanError. `options` are the fields of Options."""
    if method not in METHODS:
        raise InputError(Problem("method", f"{method} is unknown", f"use one of {', '.join(METHODS)}"))
    network = replace(
        network,
        objective=objective or network.objective,
        fog_count=network.fog_count if fog_count is None else fog_count,
    )
    module = import_module(f"fnpp.solve.{method}")
    started = time.perf_counter()
    plan = replace(module.solve(network, Options(**options)), method=method, objective=network.objective)
    if violations := check_plan(network, plan):
        raise NoPlanError(f"the checker rejected the plan of method {method}: " + "; ".join(violations[:5]))
    return replace(plan, solve_seconds=time.perf_counter() - started)
