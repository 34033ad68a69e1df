"""Stored results, by scenario, fog count, traffic level and method."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from benchmarks.paper.experiments import METHODS
from benchmarks.paper.networks import PEAK

Row = dict[str, Any]


class Results:
    def __init__(self, rows: Iterable[Row]) -> None:
        """A later row replaces an earlier one of the same case and method."""
        self._by_key = {(r["scenario"], r["fog_count"], r["level"], r["method"]): r for r in rows}
        self.rows = list(self._by_key.values())

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(map(json.loads, path.read_text().splitlines()))

    def get(self, method: str, scenario: str, fog_count: int, level: int = PEAK) -> Row | None:
        return self._by_key.get((scenario, fog_count, level, method))


def is_cut_short(row: Row) -> bool:
    """An exact method that the time limit stopped before a proof."""
    return METHODS[row["method"]][0] in ("milp", "auto") and row["status"] in ("feasible", "unknown")
