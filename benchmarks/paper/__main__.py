"""python -m benchmarks.paper: rerun the paper's evaluation, draw its figures and print its numbers."""

import json
from pathlib import Path

import click

from benchmarks.paper.experiments import all_cases, run_case
from benchmarks.paper.figures import draw_all
from benchmarks.paper.networks import IIOT_SCENARIOS
from benchmarks.paper.results import Results
from benchmarks.paper.tables import all_tables
from fnpp.study.runs import Runner

SECONDS = click.FloatRange(min=0, min_open=True)


@click.command()
@click.option("--sdn-limit", type=SECONDS, default=15, show_default=True, help="Seconds per SDN solve.")
@click.option("--iiot-limit", type=SECONDS, default=5, show_default=True, help="Seconds per IIoT solve.")
@click.option("--full", is_flag=True, help="Run the MILPs on every case, not only where a figure needs them.")
@click.option("--resume", is_flag=True, help="Keep the stored results, and run only the missing cases.")
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).parents[1] / "results/paper",
    help="The folder for results.jsonl, tables.md and the figures. Default: benchmarks/results/paper.",
)
def main(sdn_limit: float, iiot_limit: float, full: bool, resume: bool, output: Path) -> None:
    """Rerun section V of Herrera et al. from topohub."""
    store = output / "results.jsonl"
    done = Results.read(store) if resume and store.exists() else Results([])
    cases = [case for case in all_cases() if not done.has(case.scenario, case.fog_count, case.level)]
    if cases:
        cases[0].network()  # Fails without topohub, before any stored result is replaced.
    output.mkdir(parents=True, exist_ok=True)
    runner = Runner()
    with store.open("a" if resume else "w") as lines:
        for number, case in enumerate(cases, 1):
            place = f"{case.scenario}, {case.fog_count} fog nodes, traffic {case.level}"
            click.echo(f"[{number}/{len(cases)}] {place}", err=True)
            rows = list(
                run_case(
                    case, runner, iiot_limit if case.scenario in IIOT_SCENARIOS else sdn_limit, full=full
                )
            )
            if runner.interrupted:
                raise click.ClickException("interrupted; --resume goes on from here")
            lines.writelines(json.dumps(row) + "\n" for row in rows)
            lines.flush()
    results = Results.read(store)
    tables = all_tables(results)
    (output / "tables.md").write_text(tables, encoding="utf-8")
    click.echo(tables)
    draw_all(results, output)
    click.echo(f"Wrote the results, tables and figures to {output}", err=True)


if __name__ == "__main__":
    main()
