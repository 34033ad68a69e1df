"""Print each trial and a verdict for each group of cases. Exit 1 if a target is missed."""

import json
import sys
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path

import click

import fnpp
from benchmarks.solver.targets import GROUPS, MILP_SECONDS, PEER_SECONDS, Case, Results, read_cases
from benchmarks.solver.trial import Result, run_trial

RESULTS = Path(__file__).parent.parent / "results" / "solver"
load = lru_cache(maxsize=1)(fnpp.load)


@click.command(help=__doc__)
@click.option(
    "--cases",
    "folder",
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Inventories, with their expected.csv.",
)
@click.option("--group", "groups", multiple=True, type=click.Choice(list(GROUPS)), help="Default: all.")
@click.option(
    "--method", "methods", multiple=True, type=click.Choice(["auto", "milp", "spopt"]), help="Default: all."
)
@click.option("--resume", is_flag=True, help="Keep the trials that an earlier run recorded.")
def main(folder: Path, groups: tuple[str, ...], methods: tuple[str, ...], resume: bool) -> None:
    verdicts = []
    for name in groups or GROUPS:
        group = GROUPS[name]
        results: dict[str | None, dict[Case, Result]] = {"auto": {}, group.rival: {}}
        for case in filter(group.holds, read_cases(folder)):
            for method in ("auto", group.rival) if group.rival_runs(case) else ("auto",):
                if method and (not methods or method in methods):
                    seconds = {"auto": group.seconds, "milp": MILP_SECONDS, "spopt": PEER_SECONDS}[method]
                    results[method][case] = _trial(folder, name, case, method, seconds, resume)
        if results["auto"]:
            verdicts.append(_judge(name, results["auto"], results[group.rival]))
    click.echo("\n".join(["", *(text for text, _ in verdicts)]))
    sys.exit(not all(met for _, met in verdicts))


def _trial(folder: Path, group: str, case: Case, method: str, seconds: float, resume: bool) -> Result:
    record = RESULTS / group / f"{case.name}-{case.objective}-{method}.json"
    if resume and record.exists():
        result = Result(**json.loads(record.read_text()))
    else:
        network = replace(
            load(folder / f"{case.name}.yml"), objective="max" if case.objective == "max" else "mean"
        )
        result = run_trial(network, method, seconds)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps(asdict(result)))
    value, bound = ("-" if ms is None else f"{ms:.7g}" for ms in (result.value_ms, result.bound_ms))
    click.echo(
        f"{case.name:24} {case.objective:4} {method:5} {result.status:10} {value:>10} ms, bound {bound:>10} "
        f"{result.seconds:7.2f} s, load {result.load_average:.1f}"
    )
    return result


def _judge(name: str, ours: Results, rival: Results) -> tuple[str, bool]:
    group = GROUPS[name]
    measured, met = group.judge(ours, rival)
    met &= all(result.seconds <= 1.1 * group.seconds + 2 for result in ours.values())
    loads = [result.load_average for result in (*ours.values(), *rival.values())]
    heading = f"{name} ({group.target}; {group.seconds:g} s): {'met' if met else 'MISSED'}"
    return "\n    ".join(
        [f"{heading}, at load {min(loads):.1f} to {max(loads):.1f}", *measured.splitlines()]
    ), met


if __name__ == "__main__":
    main()
