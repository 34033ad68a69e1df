"""Running a Pyomo model: on HiGHS, which reports as it goes, or on any other solver that Pyomo knows."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import highspy
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from fnpp.model.errors import InputError, Problem

RELATIVE_GAP = 1e-7
# Each family's names for the time limit and the relative gap.
OPTION_NAMES = {
    "cbc": ("sec", "ratio"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("timelimit", "miprelstop"),
}


@dataclass(frozen=True)
class Listener:
    # Called while the model's variables hold a solution.
    on_solution: Callable[[], None]
    on_bound: Callable[[float], None]


class Backend(Protocol):
    def __call__(self, model: Any, deadline: float, listener: Listener) -> str:
        """Returns "optimal", "infeasible", "time", or the solver's word for any other end."""


def find_backend(solver: str, seed: int) -> Backend:
    if solver == "highs":
        return lambda model, deadline, listener: _run_highs(model, deadline, listener, seed)
    # Pyomo logs a traceback for a solver that it cannot find.
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    try:
        plugin = pyo.SolverFactory(solver)
        available = bool(plugin.available(exception_flag=False))
    except Exception:
        available = False
    if not available:
        raise InputError(
            Problem(
                "--solver",
                f"Pyomo finds no solver named {solver} on this machine",
                "install it and put it on the PATH (`pyomo help --solvers` lists the names), or use highs",
            )
        )
    return lambda model, deadline, listener: _run_plugin(model, deadline, listener, solver)


def _run_highs(model: Any, deadline: float, listener: Listener, seed: int) -> str:
    # Pyomo's own HiGHS plug-in has no callbacks, so a killed search would lose its plans.
    variables = list(model.component_data_objects(pyo.Var))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("random_seed", seed % 2**31)
    highs.setOptionValue("mip_rel_gap", RELATIVE_GAP)
    highs.passModel(_highs_model(model, variables))

    def take(values: Any) -> None:
        for variable, value in zip(variables, values, strict=True):
            variable.set_value(float(value), skip_validation=True)
        listener.on_solution()

    highs.cbMipImprovingSolution.subscribe(lambda event: take(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: listener.on_bound(event.data_out.mip_dual_bound))
    highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    highs.run()

    status, ends = highs.getModelStatus(), highspy.HighsModelStatus
    if status in (ends.kInfeasible, ends.kUnboundedOrInfeasible):
        return "infeasible"
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        take(highs.getSolution().col_value)
        listener.on_bound(highs.getInfo().mip_dual_bound)
    return {ends.kOptimal: "optimal", ends.kTimeLimit: "time"}.get(status, highs.modelStatusToString(status))


def _highs_model(model: Any, variables: list[Any]) -> Any:
    column = {id(variable): at for at, variable in enumerate(variables)}
    starts, columns, coefficients, lower, upper = [0], [], [], [], []
    for row in model.component_data_objects(pyo.Constraint):
        terms = generate_standard_repn(row.body, quadratic=False)
        columns += [column[id(variable)] for variable in terms.linear_vars]
        coefficients += terms.linear_coefs
        starts.append(len(columns))
        lower.append(row.lb - terms.constant if row.has_lb() else -math.inf)
        upper.append(row.ub - terms.constant if row.has_ub() else math.inf)
    objective = generate_standard_repn(model.objective.expr, quadratic=False)
    costs = dict(zip(map(id, objective.linear_vars), objective.linear_coefs, strict=True))

    lp, kinds = highspy.HighsLp(), highspy.HighsVarType
    lp.num_col_, lp.num_row_ = len(variables), len(lower)
    lp.col_cost_ = [costs.get(id(variable), 0.0) for variable in variables]
    binary = [variable.is_binary() for variable in variables]
    lp.col_lower_ = [0.0] * len(variables)
    lp.col_upper_ = [1.0 if is_binary else math.inf for is_binary in binary]
    lp.integrality_ = [kinds.kInteger if is_binary else kinds.kContinuous for is_binary in binary]
    lp.row_lower_, lp.row_upper_ = lower, upper
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = starts, columns, coefficients
    return lp


def _run_plugin(model: Any, deadline: float, listener: Listener, solver: str) -> str:
    plugin = pyo.SolverFactory(solver)
    # Passing the model in and the answer out takes time that the solver's own limit does not count.
    seconds = 0.85 * (deadline - time.monotonic())
    arguments: dict[str, Any] = {"timelimit": seconds} if seconds < math.inf else {}
    gap_is_set = False
    for family, (time_option, gap_option) in OPTION_NAMES.items():
        if family in solver:
            arguments = {"options": {time_option: max(1, int(min(seconds, 1e6))), gap_option: RELATIVE_GAP}}
            gap_is_set = True
    if solver.endswith("_persistent") and hasattr(plugin, "set_instance"):
        plugin.set_instance(model)
    results = plugin.solve(model, load_solutions=False, **arguments)

    end, ends = results.solver.termination_condition, pyo.TerminationCondition
    if end in (ends.infeasible, ends.infeasibleOrUnbounded):
        return "infeasible"
    if len(results.solution) and end != ends.intermediateNonInteger:
        model.solutions.load_from(results)
        listener.on_solution()
    if end == ends.optimal and gap_is_set:
        listener.on_bound(pyo.value(model.objective))
    elif isinstance(bound := results.problem.lower_bound, int | float):
        listener.on_bound(bound)
    return {ends.optimal: "optimal", ends.maxTimeLimit: "time", ends.feasible: "time"}.get(end, str(end))
