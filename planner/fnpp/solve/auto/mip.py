"""Integer programs as arrays, and HiGHS kept to a budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from fnpp.solve.auto.arrays import Floats, Ints, Mask
from fnpp.solve.auto.budget import Budget
from fnpp.solve.auto.child import Send, run_in_child

# HiGHS may overrun its time limit on a large model, so those run where they can be killed.
LARGEST_IN_PROCESS = 12_000
LARGEST_COST = 1e6
NODES_PER_WORK = 200
Status = highspy.HighsModelStatus
# Every variable is bounded, so "unbounded or infeasible" is infeasible.
FINISHED = (Status.kOptimal, Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)


@dataclass
class Model:
    """Minimise `constant + cost @ x` over binary x. Costs are whole ticks."""

    cost: Floats
    constant: float = 0.0
    ones: list[int] = field(default_factory=list)
    # Only solutions up to the cutoff matter, and only gains of at least `step`.
    cutoff: float = math.inf
    step: float = 1.0
    options: dict[str, Any] = field(default_factory=dict)
    _blocks: list[tuple[Ints, Ints, Floats, Floats, Floats]] = field(default_factory=list)

    def add_rows(
        self, count: int, row: ArrayLike, column: Ints, value: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> None:
        """`row` counts from 0 within this block. Scalars are broadcast."""
        rows = np.broadcast_to(row, len(column))
        order = np.argsort(rows, kind="stable")
        self._blocks.append(
            (
                np.searchsorted(rows[order], np.arange(count)),
                column[order],
                np.broadcast_to(value, len(column))[order].astype(float),
                np.broadcast_to(lower, count).astype(float),
                np.broadcast_to(upper, count).astype(float),
            )
        )

    @property
    def entries(self) -> int:
        return sum(len(block[1]) for block in self._blocks)

    def to_highs(self, scale: float) -> highspy.Highs:
        highs = new_highs()
        size = len(self.cost)
        floor = np.zeros(size)
        floor[self.ones] = 1
        columns = np.arange(size, dtype=np.int32)
        highs.addVars(size, floor, np.ones(size))
        highs.changeColsCost(size, columns, self.cost * scale)
        highs.changeColsIntegrality(size, columns, np.ones(size, dtype=np.uint8))
        for start, column, value, lower, upper in self._blocks:
            highs.addRows(
                len(start), lower, upper, len(column), start.astype(np.int32), column.astype(np.int32), value
            )
        return highs


class Outcome(NamedTuple):
    """`bound` holds for solutions within the cutoff. When finished, `chosen` is optimal, or there is none."""

    chosen: Mask | None
    bound: float
    finished: bool = False
    work: float = 0.0


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def solve_mip(model: Model, budget: Budget, watch: Callable[[Outcome], None] | None = None) -> Outcome:
    """`watch` sees each better solution and bound."""
    budget.spend()
    last = Outcome(None, -math.inf)

    def receive(outcome: Outcome) -> None:
        nonlocal last
        last = outcome
        if watch:
            watch(outcome)

    if model.entries > LARGEST_IN_PROCESS:
        run_in_child(_run, (model, Budget(budget.seconds_left, budget.work_left)), budget, receive)
    else:
        _run(model, budget, receive)
    budget.charge(last.work)
    return last


def _run(model: Model, budget: Budget, send: Send) -> None:
    scale = min(1.0, LARGEST_COST / max(float(np.abs(model.cost).max(initial=0)), 1.0))
    highs = model.to_highs(scale)
    options = {
        "time_limit": max(budget.seconds_left, 0.0),
        "mip_max_nodes": int(min(1 + budget.work_left * NODES_PER_WORK, 2**31 - 1)),
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.5 * model.step * scale,
        "objective_bound": (model.cutoff + 0.5 * model.step - model.constant) * scale,
        "mip_heuristic_run_feasibility_jump": False,
    }
    for name, value in (options | model.options).items():
        highs.setOptionValue(name, value)
    reported = -math.inf

    def in_ticks(bound: float) -> float:
        return (
            (bound - 1e-6 * (1 + abs(bound))) / scale + model.constant if math.isfinite(bound) else -math.inf
        )

    def on_solution(event: Any) -> None:
        send(Outcome(np.asarray(event.data_out.mip_solution) > 0.5, -math.inf))

    def on_poll(event: Any) -> None:
        nonlocal reported
        if budget.seconds_left <= 0:
            event.interrupt()
        elif (bound := in_ticks(event.data_out.mip_dual_bound)) > reported:
            reported = bound
            send(Outcome(None, bound))

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    highs.run()

    info, status = highs.getInfo(), highs.getModelStatus()
    work = 0.003 + 2e-5 * model.entries + (5e-5 + 2e-8 * model.entries) * max(info.simplex_iteration_count, 0)
    chosen = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        chosen = np.asarray(highs.getSolution().col_value) > 0.5
    if status not in FINISHED:
        send(Outcome(chosen, reported, False, work))
    elif chosen is None or (value := model.constant + float(model.cost[chosen].sum())) > model.cutoff:
        send(Outcome(None, math.inf, True, work))
    else:
        send(Outcome(chosen, value, True, work))
