"""The one signature that every method has: `solve(network, options) -> Plan`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from fnpp.model.plan import Plan

Criterion = Literal["midpoint", "betweenness", "random"]
# A method that returns its best plan on Ctrl-C adds this note, so that a search built on it stops too.
INTERRUPTED_NOTE = "The search was interrupted; this is the best plan found until then."


@dataclass(frozen=True, slots=True)
class Progress:
    best_ms: float | None
    bound_ms: float | None
    seconds: float


@dataclass(frozen=True)
class Options:
    time_limit: float = 60.0
    seed: int = 0
    # The plan whose fog nodes stay, while assignment and routing are redone.
    keep: Plan | None = None
    # milp: any solver that Pyomo knows.
    solver: str = "highs"
    # heuristic: how the first centroids are chosen, and how often to start again.
    criterion: Criterion = "midpoint"
    retries: int = 10
    # auto and milp: say why an infeasible network has no plan, which takes further solves.
    explain: bool = True
    on_progress: Callable[[Progress], None] | None = None
