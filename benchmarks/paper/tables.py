"""The results as Markdown tables: one row for each case that the paper quotes or plots."""

from collections import Counter

from benchmarks.paper.experiments import IIOT_COUNTS, LARGE_IIOT, METHODS, ROOMY, SDN_COUNTS
from benchmarks.paper.networks import IIOT_SCENARIOS, PEAK, TOPOLOGIES, TRAFFIC_SHARES
from benchmarks.paper.results import Results, Row, is_cut_short

Point = tuple[str, int, int]


def all_tables(results: Results) -> str:
    sdn = [
        (name + suffix, count, PEAK) for suffix in ("", ROOMY) for name in TOPOLOGIES for count in SDN_COUNTS
    ]
    by_count = {scenario: [(scenario, count, PEAK) for count in IIOT_COUNTS] for scenario in IIOT_SCENARIOS}
    by_level = {scenario: [(scenario, 4, level) for level in TRAFFIC_SHARES] for scenario in IIOT_SCENARIOS}
    sizes = [(scenario, IIOT_COUNTS[-1], PEAK) for scenario in ("lcl-scaled", LARGE_IIOT)]
    times = by_count["lcl-unscaled"] + by_level["lcl-unscaled"][:-1]
    sections = [
        _table(results, "Figures 5 and 6: mean latency (ms)", sdn, "mean_latency_ms"),
        _table(
            results,
            "Figure 8: CPU time (s)",
            [(name, SDN_COUNTS[-1], PEAK) for name in TOPOLOGIES],
            "cpu_seconds",
        ),
        _table(results, "Figure 9: mean latency (ms)", by_count["lcl-scaled"], "mean_latency_ms"),
        _table(results, "Figure 10: mean latency (ms)", by_level["hcl"], "mean_latency_ms"),
        _table(results, "Figure 11: maximum latency (ms)", by_count["hcl"], "max_latency_ms"),
        _table(results, "Figure 13: CPU time (s)", times, "cpu_seconds"),
        _table(results, "Figure 14: mean latency (ms)", sizes, "mean_latency_ms"),
        _outcomes(results),
    ]
    return "\n".join(["`*`: stopped by the time limit, so unproven. Empty: not run.\n", *sections])


def _table(results: Results, title: str, points: list[Point], key: str) -> str:
    rows = [
        [*map(str, point), *(_cell(results.get(method, *point), key) for method in METHODS)]
        for point in points
    ]
    return _markdown(title, ["scenario", "fog nodes", "traffic", *METHODS], rows)


def _outcomes(results: Results) -> str:
    counts = Counter((row["method"], row["status"]) for row in results.rows)
    statuses = {
        "optimal": "proven optimal",
        "feasible": "a plan",
        "infeasible": "proven infeasible",
        "unknown": "no plan",
    }
    rows = [[name, *(str(counts[method, status]) for method in METHODS)] for status, name in statuses.items()]
    return _markdown("Outcomes over all cases", ["outcome", *METHODS], rows)


def _cell(row: Row | None, key: str) -> str:
    if row is None:
        return ""
    if row[key] is None:
        text = "infeasible" if row["status"] == "infeasible" else "no plan"
    else:
        text = f"{row[key]:.3f}"
    return text + "*" * is_cut_short(row)


def _markdown(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows)]
    return "\n".join([f"## {title}", "", *lines, ""])
