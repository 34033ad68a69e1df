"""Network to checked plan. Methods are imported on use: the controller has none of their libraries."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

from fnpp.model.check import check_plan
from fnpp.model.errors import NoPlanError
from fnpp.model.network import Network, Objective
from fnpp.model.plan import Plan
from fnpp.solve.arguments import METHODS, check_arguments
from fnpp.solve.options import Options

__all__ = ["METHODS", "Options", "solve"]

Method = Callable[[Network, Options], Plan]


def solve(
    network: Network,
    method: str = "auto",
    *,
    objective: Objective | None = None,
    fog_count: int | None = None,
    **options: Any,
) -> Plan:
    """Return a checked plan, or raise InputError, InfeasibleError or NoPlanError.

    `options` are the fields of Options.
    """
    from fnpp.solve.keep.placement import check_kept, with_honest_bound

    given = {"objective": objective, "fog_count": fog_count}
    overrides: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    check_arguments(network, {"method": method, **overrides}, options)
    network, settings = replace(network, **overrides), Options(**options)
    if settings.keep:
        check_kept(network, settings.keep.fog_nodes)
    run = _load(method, network, settings)

    started = time.perf_counter()
    plan = replace(run(network, settings), method=method, objective=network.objective)
    if settings.keep:
        plan = with_honest_bound(network, plan)
    if violations := check_plan(network, plan):
        raise NoPlanError(f"the checker rejected the plan of method {method}: " + "; ".join(violations[:5]))
    return replace(plan, solve_seconds=time.perf_counter() - started)


def _load(method: str, network: Network, options: Options) -> Method:
    module = "keep.replan" if method == "auto" and options.keep else method
    run: Method = import_module(f"fnpp.solve.{module}").solve
    if network.survive:
        from fnpp.solve.survive import surviving

        return surviving(run, method)
    return run
