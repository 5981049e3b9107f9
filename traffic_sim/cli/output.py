"""What commands print: results on stdout, progress and messages on stderr."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table

from traffic_sim.progress import Progress
from traffic_sim.storage.records import json_text


def _console(*, stderr: bool) -> Console:
    # No markup: a title such as "[red]" is the user's text.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(value: Any) -> None:
    """Print one strict JSON value."""
    print(json_text(value))


def number(value: float | None, error: float | None = None) -> str:
    """A value for a table, with its error if it has one, or a dash where it does not exist."""
    if value is None or math.isnan(value):
        return "-"
    text = f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
    return text if error is None or math.isnan(error) else f"{text} ± {error:.2g}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table of text under a title."""
    table = Table(box=box.SIMPLE_HEAD)
    for name in header:
        table.add_column(name, overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = _console(stderr=False)
    console.print(title, style="bold")
    console.print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Show a bar with the time left."""
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=_console(stderr=True),
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
