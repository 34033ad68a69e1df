"""What `compare` and `sweep` share: progress on standard error, and the result on standard output."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the table.")
solver_option = click.option(
    "--solver", metavar="NAME", default="highs", show_default=True, help="The Pyomo solver of method milp."
)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """On a terminal, a spinner beside what is being solved."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("")
        yield lambda label: progress.update(task, description=label)


def show(data: Mapping[str, Any], as_json: bool, print_tables: Callable[[Mapping[str, Any]], None]) -> None:
    """After Ctrl-C, what there is gets shown, and does not replace the files of a finished study."""
    if as_json:
        click.echo(json.dumps(data, indent=2))
    else:
        print_tables(data)
    if data["interrupted"]:
        raise click.Abort
