"""Processor time, which unlike the clock means the same on a busy machine."""

import os
import resource
import time
from contextlib import suppress
from pathlib import Path

from fnpp.solve.options import Progress

# What reading /proc has cost so far. It would double the time of the quickest methods.
_own_overhead = 0.0


def cpu_seconds() -> float:
    """Of this process and its children, ended or not."""
    started = time.process_time()
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    ticks = 0
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = stat.read_text().rpartition(")")[2].split()
            if int(fields[1]) == os.getpid():
                ticks += int(fields[11]) + int(fields[12])
    global _own_overhead
    own = started - _own_overhead
    _own_overhead += time.process_time() - started
    return own + ended.ru_utime + ended.ru_stime + ticks / os.sysconf("SC_CLK_TCK")


class CpuCap:
    """A progress callback that stops a search as Ctrl-C would, which keeps its best plan."""

    def __init__(self, seconds: float) -> None:
        self.is_reached = False
        self._end = cpu_seconds() + seconds

    def __call__(self, _: Progress) -> None:
        if cpu_seconds() > self._end:
            self.is_reached = True
            raise KeyboardInterrupt
