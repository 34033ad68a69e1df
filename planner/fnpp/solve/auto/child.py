"""Run a function in a process that can be killed at the deadline.

Unlike multiprocessing, this neither forks a threaded program nor imports the caller's main script again.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fnpp.solve.auto.budget import Budget

POLL_SECONDS = 0.02
Send = Callable[[Any], None]


def run_in_child(
    function: Callable[..., None], arguments: tuple[Any, ...], budget: Budget, receive: Send
) -> None:
    """Call `function(*arguments, send)`. What it sends arrives at `receive`, until it ends or time is up."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is the parent's to handle.
    )
    assert process.stdin and process.stdout
    ended = threading.Event()

    def kill_when_due() -> None:
        while not ended.wait(POLL_SECONDS) and budget.seconds_left > 0:
            pass
        process.kill()

    watchdog = threading.Thread(target=kill_when_due, daemon=True)
    watchdog.start()
    try:
        with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
            pickle.dump((function, arguments), process.stdin)
            process.stdin.flush()
            while True:
                receive(pickle.load(process.stdout))
    finally:
        ended.set()
        watchdog.join()
        with suppress(BrokenPipeError):
            process.stdin.close()
        process.stdout.close()
        process.wait()


def serve() -> None:
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def send(message: Any) -> None:
        try:
            pickle.dump(message, channel)
            channel.flush()
        except BrokenPipeError:
            os._exit(0)

    def exit_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    try:
        function, arguments = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):
        return
    threading.Thread(target=exit_with_parent, daemon=True).start()
    function(*arguments, send)
    os._exit(0)
