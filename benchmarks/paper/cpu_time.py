"""Processor time, which unlike the clock means the same on a busy machine."""

import os
import resource
import time
from pathlib import Path

from fnpp.solve.options import Progress


def cpu_seconds() -> float:
    """Of this process, and of its children that have ended."""
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + ended.ru_utime + ended.ru_stime


class CpuCap:
    """A progress callback that stops the MILP as Ctrl-C would, which keeps its best plan."""

    def __init__(self, seconds: float) -> None:
        self.is_reached = False
        self._seconds = seconds
        # The MILP's process, which the solve before has left waiting.
        self._children = [
            pid for pid in os.listdir("/proc") if pid.isdigit() and _usage(pid)[0] == os.getpid()
        ]
        if not self._children:
            raise RuntimeError("no process of the MILP is waiting, so its CPU time cannot be capped")
        self._start = self._total()

    def __call__(self, _: Progress) -> None:
        if self.spent() > self._seconds:
            self.is_reached = True
            raise KeyboardInterrupt

    def spent(self) -> float:
        return self._total() - self._start

    def _total(self) -> float:
        return cpu_seconds() + sum(_usage(pid)[1] for pid in self._children)


def _usage(pid: str) -> tuple[int, float]:
    """The parent and the CPU seconds of a process, or zeros if it is gone."""
    try:
        fields = Path("/proc", pid, "stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return 0, 0.0
    return int(fields[1]), (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
