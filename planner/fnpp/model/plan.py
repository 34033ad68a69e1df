"""A solution: where the fog nodes are, and how each device reaches one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from fnpp.model.network import Objective


@dataclass(frozen=True, slots=True)
class Route:
    """`path` runs from the device to its fog node. `links` names each hop's, as some are parallel."""

    path: tuple[str, ...]
    links: tuple[str, ...]
    latency_ms: float

    @property
    def fog_node(self) -> str:
        return self.path[-1]


@dataclass(frozen=True)
class Plan:
    fog_nodes: tuple[str, ...]
    routes: Mapping[str, Route]
    method: str = "auto"
    objective: Objective = "mean"
    status: Literal["optimal", "feasible"] = "feasible"
    lower_bound_ms: float | None = None
    solve_seconds: float = 0.0
    # Sentences for the user, such as why the search stopped.
    notes: tuple[str, ...] = ()
    # Further sections of plan.json, by key, as JSON data.
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def mean_latency_ms(self) -> float:
        return math.fsum(route.latency_ms for route in self.routes.values()) / max(len(self.routes), 1)

    @property
    def max_latency_ms(self) -> float:
        return max((route.latency_ms for route in self.routes.values()), default=0.0)

    @property
    def objective_ms(self) -> float:
        return self.mean_latency_ms if self.objective == "mean" else self.max_latency_ms

    @property
    def gap(self) -> float | None:
        """The share of this plan's objective that a better plan could at most save."""
        if self.status == "optimal":
            return 0.0
        if self.lower_bound_ms is None:
            return None
        value = self.objective_ms
        return max(0.0, (value - self.lower_bound_ms) / value) if value else 0.0
