"""One method on one case, in a fresh process that is killed if it overruns."""

import multiprocessing
import os
import resource
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection

import fnpp
from fnpp.solve.options import Progress

TINY = fnpp.Network((fnpp.Switch("s"),), (fnpp.Device("d", 1),), (fnpp.Link("d--s", ("d", "s")),), 1)


@dataclass(frozen=True)
class Result:
    status: str  # optimal, feasible, infeasible or none
    seconds: float
    value_ms: float | None = None
    bound_ms: float | None = None
    first_plan_seconds: float | None = None
    peak_mb: float = 0.0
    load_average: float = 0.0


def run_trial(network: fnpp.Network, method: str, seconds: float) -> Result:
    """Starting the process and importing the method's libraries are not timed."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(network, method, seconds, theirs))
    process.start()
    theirs.close()
    result = Result("none", seconds)
    try:
        ours.recv()
        if ours.poll(1.1 * seconds + 5):
            result = ours.recv()
    finally:
        process.kill()
        process.join()
    return replace(result, load_average=os.getloadavg()[0])


def _serve(network: fnpp.Network, method: str, seconds: float, channel: Connection) -> None:
    run = _spopt() if method == "spopt" else _fnpp(method)
    channel.send("ready")
    result = run(network, seconds)
    peak_kb = sum(
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    channel.send(replace(result, peak_mb=peak_kb / 1024))


def _spopt() -> Callable[[fnpp.Network, float], Result]:
    from benchmarks.solver.peer import solve_with_spopt

    def run(network: fnpp.Network, seconds: float) -> Result:
        started = time.perf_counter()
        value, proven = solve_with_spopt(network, seconds)
        status = "none" if value is None else "optimal" if proven else "feasible"
        return Result(status, time.perf_counter() - started, value)

    return run


def _fnpp(method: str) -> Callable[[fnpp.Network, float], Result]:
    fnpp.solve(TINY, method)

    def run(network: fnpp.Network, seconds: float) -> Result:
        started = time.perf_counter()
        plans_seen: list[float] = []

        def watch(progress: Progress) -> None:
            if progress.best_ms is not None:
                plans_seen.append(progress.seconds)

        try:
            with suppress(fnpp.NoPlanError):
                plan = fnpp.solve(network, method, time_limit=seconds, on_progress=watch)
                first = min(plans_seen, default=None)
                return Result(plan.status, plan.solve_seconds, plan.objective_ms, plan.lower_bound_ms, first)
        except fnpp.InfeasibleError:
            return Result("infeasible", time.perf_counter() - started)
        return Result("none", time.perf_counter() - started)

    return run
