"""Every method on the same network, each measured against the best bound that any of them proves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fnpp.model.check import BOUND_TOLERANCE
from fnpp.model.network import Network
from fnpp.model.plan import Plan
from fnpp.solve import METHODS
from fnpp.study.runs import Runner


def compare(
    network: Network, methods: Sequence[str] = METHODS, time_limit: float = 60.0, runner: Runner | None = None
) -> dict[str, Any]:
    """JSON data. Each method has the whole time limit to itself."""
    runner = runner or Runner()
    # Only auto plans for failures, and all methods must face the same problem.
    network = replace(network, survive=())
    outcomes = {
        method: runner.run(method, network, method, time_limit, explain=method == "auto")
        for method in methods
    }
    plans = [outcome.plan for outcome in outcomes.values() if outcome.plan]
    bound = max((plan.lower_bound_ms for plan in plans if plan.lower_bound_ms is not None), default=None)
    return {
        "objective": network.objective,
        "fog_count": network.fog_count,
        "lower_bound_ms": bound,
        "interrupted": runner.interrupted,
        "methods": [
            {"method": method, **outcome.figures(), "gap": _gap(outcome.plan, bound)}
            for method, outcome in outcomes.items()
        ],
    }


def _gap(plan: Plan | None, bound_ms: float | None) -> float | None:
    gap = replace(plan, lower_bound_ms=bound_ms).gap if plan else None
    return 0.0 if gap is not None and gap <= BOUND_TOLERANCE else gap
