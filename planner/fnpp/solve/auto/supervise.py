"""Keep to the time limit and to Ctrl-C, whatever the search is in the middle of."""

import threading
from collections.abc import Callable
from typing import Literal

from fnpp.solve.auto.budget import Budget, OutOfBudget

Ending = Literal["finished", "time", "interrupt"]
POLL_SECONDS = 0.1
GRACE_SECONDS = 0.3


def supervise(
    search: Callable[[], None], budget: Budget, on_poll: Callable[[], None] | None = None
) -> Ending:
    """Run the search in a thread, and wait in this one. Exceptions of the search are raised here."""
    ended = threading.Event()
    errors: list[BaseException] = []

    def run() -> None:
        try:
            search()
        except BaseException as error:
            errors.append(error)
        finally:
            ended.set()

    try:
        # No daemon: ending the interpreter while a thread is inside HiGHS aborts the process.
        threading.Thread(target=run, name="fnpp-search", daemon=False).start()
        while budget.seconds_left > 0:
            if on_poll:
                on_poll()
            if ended.wait(min(POLL_SECONDS, max(budget.seconds_left, 0))):
                break
    except KeyboardInterrupt:
        return "interrupt"
    finally:
        budget.stop()
        ended.wait(GRACE_SECONDS)
    if errors and not isinstance(errors[0], OutOfBudget):
        raise errors[0]
    return "finished" if ended.is_set() and not errors else "time"
