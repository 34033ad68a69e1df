"""The MILP runs in a process of its own: neither Pyomo's model building nor a solver stops on request."""

import atexit
import os
import signal
import subprocess
import sys
import time
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Pipe

from fnpp.model.errors import FnppError
from fnpp.model.network import Network
from fnpp.model.plan import Plan

TICK_SECONDS = 0.25
# Starting Pyomo takes longer than a small model does, so a process is reused, unless it has grown large.
REUSE_BELOW_VARIABLES = 20_000


@dataclass(frozen=True)
class Job:
    network: Network
    fog_nodes: tuple[str, ...] | None
    solver: str
    seed: int
    time_limit: float


@dataclass(frozen=True)
class Report:
    """All that is known so far."""

    plan: Plan | None = None
    bound_ms: float | None = None
    infeasible: bool = False
    # Completes "when ...", if something other than the time limit ended the search.
    failure: str = ""
    error: FnppError | None = None
    final: bool = False


class _Worker:
    def __init__(self) -> None:
        self.connection, far_end = Pipe()
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "fnpp.solve.milp.worker", str(far_end.fileno())],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
                # Ctrl-C is for this process to handle, and the group holds any solver program as well.
                process_group=0,
            )

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        if self.is_alive():
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self.connection.close()


_idle: list[_Worker] = []
os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()


def reports(job: Job) -> Generator[Report, None, None]:
    """The latest report, a few times a second, until the last one or just after the time limit."""
    started = time.monotonic()
    hard_stop = started + 1.05 * job.time_limit + 1.0
    worker = _take_worker()
    report = Report()
    try:
        worker.connection.send((job, started + job.time_limit))
        while not report.final and (left := hard_stop - time.monotonic()) > 0:
            if worker.connection.poll(min(left, TICK_SECONDS)):
                report = worker.connection.recv()
            yield report
    except (EOFError, ConnectionError):
        yield Report(report.plan, report.bound_ms, failure="its process died, perhaps for lack of memory")
    finally:
        if report.final and variable_count(job.network) < REUSE_BELOW_VARIABLES:
            _idle.append(worker)
        else:
            worker.kill()


def variable_count(network: Network) -> int:
    cables = sum(all(end in network.switch for end in link.ends) for link in network.links)
    return len(network.devices) * (2 * cables + len(network.switches))


def _take_worker() -> _Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).is_alive():
            worker.kill()
        return worker
    return _Worker()
