"""Results on standard output; progress and notes on standard error.

The QGIS plugin reads a log of standard error. There a step ends in "...", and any other line begins with "Note: ",
"Warning: " or "Error: ".
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from stopsfirst.notes import Progress, quietly

_WARNING = "Warning: "


@contextmanager
def showing_progress(*, quiet: bool) -> Iterator[Progress]:
    """Yield a function that shows each step: beside a spinner on a terminal, and as a line in a log."""
    console = Console(stderr=True)
    if quiet:
        yield quietly
    elif console.is_terminal:
        with console.status("Starting", spinner="line") as status:
            # On a terminal, the warnings wait until they can stand beside the answer.
            yield lambda step: None if step.startswith(_WARNING) else status.update(Text(plain(step)))
    else:
        yield _log


def _log(step: str) -> None:
    if step.startswith(_WARNING):
        _logged_warnings().add(step[len(_WARNING) :])
    click.echo(plain(step) + "..." * (not step.startswith(_WARNING)), err=True)


def _logged_warnings() -> set[str]:
    context = click.get_current_context(silent=True)
    logged: set[str] = context.meta.setdefault(__name__, set()) if context else set()
    return logged


def plain(text: str) -> str:
    """Keep an input's text from steering the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_lines(lines: Iterable[str]) -> None:
    """Print sentences."""
    for line in lines:
        click.echo(plain(line))


def print_notes(lines: Iterable[tuple[str, str]], *, quiet: bool) -> None:
    """Print notes, the warnings last so that they are nearest to the answer."""
    for level, line in sorted(lines, key=lambda note: note[0] == "warning"):
        if line in _logged_warnings():
            continue
        if level == "warning":
            click.echo(f"{click.style('Warning:', fg='yellow')} {plain(line)}", err=True)
        elif not quiet:
            click.echo(f"Note: {plain(line)}", err=True)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table whose cells are taken as plain text."""
    table = Table(
        title=title, title_justify="left", box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False
    )
    for heading in header:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    console = Console()
    # In a narrow window a row had better wrap than lose digits.
    console.width = max(console.width, console.measure(table, options=console.options.update_width(1000)).maximum)
    console.print(table)
    click.echo()


def print_json(result: Mapping[str, Any]) -> None:
    """Print one object."""
    click.echo(json.dumps(result, indent=2, allow_nan=False))
