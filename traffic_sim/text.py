"""The wording of messages: a user's own values, and the names of options."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_naming_flags = False


def shown(value: object, longest: int = 40) -> str:
    """A user's value as part of a one-line message: short, and with no control characters."""
    text = str(value)
    text = text if len(text) <= longest else text[: longest - 3] + "..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(message: str) -> None:
    """Write a message on stderr."""
    print(message, file=sys.stderr, flush=True)


def option(name: str, value: object = None) -> str:
    """An option as its user writes it: `lanes=3` in Python, and --lanes 3 in a command."""
    if _naming_flags:
        return f"--{name.replace('_', '-')}" + ("" if value is None else f" {value}")
    if value is None:
        return f"`{name}`"
    return f'`{name}="{value}"`' if isinstance(value, str) else f"`{name}={value}`"


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within this, the user is at the command line."""
    global _naming_flags
    _naming_flags = True
    try:
        yield
    finally:
        _naming_flags = False
