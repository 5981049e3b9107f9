"""Rows as CSV, the same for every table: exact numbers, empty for missing, and text left text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

# A spreadsheet reads a cell that begins with one of these as a formula, unless an apostrophe
# stands before it. The apostrophe itself is in the list so that reading can undo this exactly.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None or value != value else str(value)
    if value.lstrip(" \n").startswith(_FORMULA):
        value = "'" + value
    # A semicolon or a tab separates the cells in some locales, and # starts some comments.
    if any(mark in value for mark in ',";\t\r\n#'):
        return '"' + value.replace('"', '""') + '"'
    return value


def as_typed(value: Any) -> Any:
    """A cell that was read back, without the apostrophe that writing put before it."""
    guarded = isinstance(value, str) and value.startswith("'")
    return value[1:] if guarded and value[1:].lstrip(" \n").startswith(_FORMULA) else value


def csv_lines(rows: Iterable[Sequence[Any]]) -> Iterator[bytes]:
    for row in rows:
        yield (",".join(map(_cell, row)) + "\n").encode(errors="backslashreplace")
