"""What a search may still spend.

Work is counted, not timed, so steps that are bounded by work end at the same point on every machine.
One unit is roughly a second. Only the user's time limit and Ctrl-C depend on the clock.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class OutOfBudget(Exception):
    pass


class Budget:
    def __init__(
        self, seconds: float = math.inf, work: float = math.inf, parent: "Budget | None" = None
    ) -> None:
        self.deadline = time.monotonic() + seconds
        self.spent = 0.0
        self._work = work
        self._parent = parent
        self._stopped = False

    @property
    def seconds_left(self) -> float:
        own = 0.0 if self._stopped else self.deadline - time.monotonic()
        return min(own, self._parent.seconds_left) if self._parent else own

    @property
    def work_left(self) -> float:
        own = self._work - self.spent
        return min(own, self._parent.work_left) if self._parent else own

    def stop(self) -> None:
        self._stopped = True

    def charge(self, work: float) -> None:
        self.spent += work
        if self._parent:
            self._parent.charge(work)

    def spend(self, work: float = 0.0) -> None:
        """Raises OutOfBudget once work or time has run out."""
        self.charge(work)
        now = time.monotonic()
        budget: Budget | None = self
        while budget:
            if budget.spent >= budget._work or now >= budget.deadline or budget._stopped:
                raise OutOfBudget
            budget = budget._parent

    @contextmanager
    def portion(self, work: float = math.inf, seconds: float = math.inf) -> Iterator["Budget"]:
        """A block that ends quietly when its portion is spent."""
        with suppress(OutOfBudget):
            yield Budget(seconds, work, self)
        self.spend()
