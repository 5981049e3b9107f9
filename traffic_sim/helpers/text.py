"""The wording of messages: a user's own values, and the names of options."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

_naming_flags = False


def shown(value: object, longest: int = 40) -> str:
    """A user's value as part of a one-line message: short, and with no control characters."""
    text = str(value)
    text = text if len(text) <= longest else text[: longest - 3] + "..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def number(value: float | None, error: float | None = None) -> str:
    """A value for a table, with its error if it has one, or a dash where it does not exist."""
    if value is None or math.isnan(value):
        return "-"
    text = f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
    return text if error is None or math.isnan(error) else f"{text} ± {float(f'{error:.2g}'):g}"


class TextTable(NamedTuple):
    """A small table for a terminal or a notebook, with remarks to go under it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str] = ()


def say(message: str) -> None:
    """Write a message on stderr."""
    print(message, file=sys.stderr, flush=True)


def option(name: str, value: object = None) -> str:
    """An option as its user writes it: `lanes=3` in Python, and --lanes 3 in a command."""
    value = f"{value:.15g}" if isinstance(value, float) and _naming_flags else value
    if _naming_flags:
        return f"--{name.replace('_', '-')}" + ("" if value is None else f" {value}")
    if value is None:
        return f"`{name}`"
    return f'`{name}="{value}"`' if isinstance(value, str) else f"`{name}={value}`"


def at_command_line() -> bool:
    return _naming_flags


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within this, the user is at the command line."""
    global _naming_flags
    _naming_flags = True
    try:
        yield
    finally:
        _naming_flags = False
