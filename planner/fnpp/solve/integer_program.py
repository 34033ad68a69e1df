"""Small integer programs on HiGHS, in which each device picks one of its listed ways."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from fnpp.solve.recover.graph import Graph, Way

Terms = Mapping[int, float]
# HiGHS checks for a request to stop only now and then, and is abandoned after this long.
GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Answer:
    values: Sequence[float] | None
    bound: float  # Infinite if there is provably no solution.
    finished: bool


class Program:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[Terms, float, float]] = []

    def binary(self, low: float = 0.0) -> int:
        self._columns.append((low, 1.0, True))
        return len(self._columns) - 1

    def continuous(self) -> int:
        self._columns.append((0.0, math.inf, False))
        return len(self._columns) - 1

    def require(self, terms: Terms, *, low: float = -math.inf, high: float = math.inf) -> None:
        self._rows.append((terms, low, high))

    def minimise(
        self, costs: Terms, deadline: float, *, max_nodes: int | None = None, start: Terms | None = None
    ) -> Answer:
        """`deadline` is on the monotonic clock. Ctrl-C stops HiGHS, and is then passed on."""
        if any(not terms and not low <= 0 <= high for terms, low, high in self._rows):
            return Answer(None, math.inf, True)
        if time.monotonic() >= deadline:
            return Answer(None, -math.inf, False)
        highs = self._build(costs)
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.01))
        if max_nodes is not None:
            highs.setOptionValue("mip_max_nodes", max_nodes)
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = [start.get(column, 0.0) for column in range(len(self._columns))]
            highs.setSolution(solution)
        if not _run(highs, deadline):
            return Answer(None, -math.inf, False)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Answer(None, math.inf, True)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        finished = status == highspy.HighsModelStatus.kOptimal
        values = list(highs.getSolution().col_value) if found else None
        return Answer(values, info.mip_dual_bound if found else -math.inf, finished and found)

    def _build(self, costs: Terms) -> highspy.Highs:
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 1e-8)
        highs.setOptionValue("mip_abs_gap", 1e-7)
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self._columns), len(self._rows)
        model.col_cost_ = np.array([costs.get(column, 0.0) for column in range(len(self._columns))])
        model.col_lower_ = [low for low, _, _ in self._columns]
        model.col_upper_ = [high for _, high, _ in self._columns]
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for _, _, whole in self._columns]
        model.row_lower_ = [low for _, low, _ in self._rows]
        model.row_upper_ = [high for _, _, high in self._rows]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *(len(terms) for terms, _, _ in self._rows)]).tolist()
        matrix.index_ = [column for terms, _, _ in self._rows for column in terms]
        matrix.value_ = [value for terms, _, _ in self._rows for value in terms.values()]
        highs.passModel(model)
        return highs


def _run(highs: highspy.Highs, deadline: float) -> bool:
    """Solve in a thread, so that this one hears Ctrl-C and keeps the time."""
    done = threading.Event()

    def work() -> None:
        try:
            highs.run()
        finally:
            done.set()

    highs.HandleUserInterrupt = True
    threading.Thread(target=work, daemon=True).start()
    try:
        while not done.wait(0.1) and time.monotonic() < deadline:
            pass
    finally:
        highs.cancelSolve()
        done.wait(GRACE_SECONDS)
    return done.is_set()


class Routing:
    """One binary for each listed way of each device, within `room`.

    Capacities are stated a little loosely, as HiGHS cannot tell 1 bit/s in 1 Gbit/s. So its bounds are valid,
    and each solution must pass `refuse_overloads`.
    """

    RESOLUTION = 1e-5

    def __init__(
        self, program: Program, graph: Graph, room: Sequence[int], listed: Mapping[str, Iterable[Way]]
    ) -> None:
        self._program, self._graph, self._room = program, graph, room
        self.columns = {name: {way: program.binary() for way in ways} for name, ways in listed.items()}
        self._users: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for name, columns in self.columns.items():
            program.require(dict.fromkeys(columns.values(), 1.0), low=1, high=1)
            for way, column in columns.items():
                for resource in way.uses:
                    self._users[resource][name].append(column)
        for resource, users in self._users.items():
            if sum(graph.demand[name] for name in users) > room[resource]:
                shares = {name: min(graph.demand[name] / max(room[resource], 1), 2.0) for name in users}
                terms = {c: shares[d] for d in users if shares[d] > self.RESOLUTION for c in users[d]}
                program.require(terms, high=1 + self.RESOLUTION / 3)

    def chosen(self, values: Sequence[float]) -> dict[str, Way]:
        return {name: max(ways, key=lambda way: values[ways[way]]) for name, ways in self.columns.items()}

    def refuse_overloads(self, values: Sequence[float]) -> bool:
        """Forbid each overload in this solution, and say whether there was one."""
        demand = self._graph.demand
        sharing: dict[int, list[str]] = defaultdict(list)
        for name, way in self.chosen(values).items():
            for resource in way.uses:
                sharing[resource].append(name)
        refused = False
        for resource, names in sharing.items():
            excess = sum(demand[name] for name in names) - self._room[resource]
            if excess > 0:
                names.sort(key=lambda name: -demand[name])
                while demand[names[-1]] < excess:
                    excess -= demand[names.pop()]
                columns = [column for name in names for column in self._users[resource][name]]
                self._program.require(dict.fromkeys(columns, 1.0), high=len(names) - 1)
                refused = True
        return refused

    def latency(self, scale: float, device: str | None = None) -> dict[int, float]:
        """The scaled latency of one device, or the sum over all."""
        listed = self.columns.values() if device is None else [self.columns[device]]
        return {column: way.latency_ms * scale for ways in listed for way, column in ways.items()}
