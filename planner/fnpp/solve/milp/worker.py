"""The MILP's own process. It sends each better plan at once, as it may be killed at any moment."""

import os
import signal
import sys
import threading
from dataclasses import replace
from multiprocessing.connection import Connection
from queue import SimpleQueue

from fnpp.model.errors import FnppError
from fnpp.solve.milp.process import Job, Report


def main() -> None:
    connection = Connection(int(sys.argv[1]))
    jobs: SimpleQueue[tuple[Job, float]] = SimpleQueue()
    threading.Thread(target=_receive, args=(connection, jobs), daemon=True).start()
    # Imported once jobs are being read, so that sending a large one does not wait for Pyomo.
    from fnpp.solve.milp.search import Search

    while True:
        job, deadline = jobs.get()
        search = Search(job, deadline, connection.send)
        last: Report
        try:
            last = search.run()
        except FnppError as error:
            last = replace(search.report, error=error)
        except Exception as error:  # Each solver plug-in raises its own kinds.
            last = replace(search.report, failure=f"solver {job.solver} failed ({error!s:.300})")
        connection.send(replace(last, final=True))


def _receive(connection: Connection, jobs: SimpleQueue[tuple[Job, float]]) -> None:
    try:
        while True:
            jobs.put(connection.recv())
    finally:
        # The planner is gone: end this process, and any solver program that it started.
        os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    main()
