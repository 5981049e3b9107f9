"""What commands print: results, on stdout."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from traffic_sim.storage.records import json_text


def print_json(value: Any) -> None:
    """Print one strict JSON value."""
    print(json_text(value))


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], remarks: Sequence[str] = ()
) -> None:
    """Print a `TextTable`."""
    table = Table(box=box.SIMPLE_HEAD)
    for name in header:
        table.add_column(name, overflow="fold")
    for row in rows:
        table.add_row(*row)
    # No markup: a title such as "[red]" is the user's text.
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(title, style="bold")
    console.print(table)
    for remark in remarks:
        print(remark)
