"""Printing that several verbs share. Names are users' text, so nothing is read as markup."""

import sys
from collections.abc import Iterable, Sequence

import click


def say(message: str) -> None:
    click.echo(message, err=True)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for header in headers:
        table.add_column(header, justify="right" if header in right else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    # A pipe has no width to fit.
    console = Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 10_000
    )
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))
