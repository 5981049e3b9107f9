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
    """A value for a table, or a dash where it does not exist.

    With an error, it has only the digits that are known: the error has two, and the value ends with
    the second of them.
    """
    if value is None or math.isnan(value):
        return "-"
    if error is None or not 0 < error < math.inf:
        text = f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
        return f"{text} ± 0" if error == 0 else text
    last_digit = int(f"{error:.1e}".partition("e")[2]) - 1  # as a power of ten
    if not -9 <= last_digit <= 6:
        power = int(f"{max(abs(value), error):e}".partition("e")[2])
        if power:
            return f"({number(value / 10.0**power, error / 10.0**power)})e{power}"
    value, error = (round(each, -last_digit) + 0.0 for each in (value, error))  # and no "-0"
    decimals = max(-last_digit, 0)
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}"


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
