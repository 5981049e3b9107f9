"""Single values, read the same way from a file, a flag or Python."""

from __future__ import annotations

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from pydantic import BeforeValidator

from traffic_sim.helpers.text import option, shown
from zrp_core.errors import InputError

Key = tuple[str | int, ...]  # the place of a value, such as ("step", 2, "set", "density")

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Problem(InputError):
    """Bad input that knows which keys it is about, so that a reader can add the line or the flag.

    A cause that starts with a space continues the name of the first key (" must be ...").
    """

    def __init__(self, cause: str, *keys: Key) -> None:
        super().__init__(cause, *keys)
        self.cause = cause
        self.keys = keys or ((),)

    def __str__(self) -> str:
        return self.sentence()

    def sentence(self, name: str | None = None) -> str:
        """The message, in which the first key is called `name` if one is given."""
        key = self.keys[0]
        within, table = "", ""
        if key[:1] == ("second",) and len(key) > 2 and isinstance(key[2], int):
            table, key = "second.", key[1:]
        if len(key) > 1 and isinstance(key[1], int) and not str(key[0]).startswith("things"):
            within, key = f"[[{table}{key[0]}]] number {key[1] + 1}", key[2:]
        if not self.cause.startswith(" "):
            return f"{within}: {self.cause}" if within else self.cause
        if name is not None:
            return name + self.cause
        name = ".".join(str(part) for part in key if isinstance(part, str))
        if key and isinstance(key[-1], int):
            name = f"entry {key[-1] + 1} of {name}"
        return ": ".join(filter(None, (within, name))) + self.cause


# What people write for a key. Some are keys of other tables, and none is a misspelling of it.
OTHER_WORDS = {"length": "cells", "size": "cells", "vehicles": "cars", "duration": "time"}


def spelling(word: str) -> str:
    """A key or a choice as the scenario spells it."""
    return unicodedata.normalize("NFKC", word).strip().lower().replace("-", "_").replace(" ", "_")


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    choices = list(choices)
    if (meant := OTHER_WORDS.get(word.rpartition(".")[2])) in choices:
        return meant
    found = difflib.get_close_matches(word[:100], choices, n=1, cutoff=0.6)
    found = found or [choice for choice in choices if len(word) > 2 and choice.startswith(word)]
    return found[0] if found else None


def described(value: object) -> str:
    """A value as its writer would recognise it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{shown(value)}"'
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of that size"
    return "a list" if isinstance(value, list | tuple) else shown(value).lower()


def comma_advice(number: str) -> str:
    """What to write instead of a number with commas in it."""
    plain, pointed = number.replace(",", ""), number.replace(".", "").replace(",", ".")
    if not re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", number):
        if number.count(",") > 1:
            return "commas in it. Write one number, or a list in square brackets"
        return f"a decimal comma. Write it with a point: {shown(pointed)}"
    if number.count(",") > 1 or "." in number:
        return f"commas between its thousands. Write {shown(plain)}"
    return f"a decimal comma or a thousands separator. Write {pointed} or {plain}"


def _number(value: Any, kind: str) -> int | float | Decimal:
    number: Decimal | None = None
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        if re.fullmatch(r"[-+]?[\d.]*(,\d+)+(\.\d+)?([eE][-+]?\d+)?", text[:100]):
            raise Problem(f" is {described(value)}, with {comma_advice(text)}.")
        try:
            number = Decimal(text)
        except InvalidOperation:
            number = None
    elif isinstance(value, Decimal):
        number = value
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, numbers.Integral) else _finite(float(value), value)
    if number is None:
        raise Problem(f" must be {kind}, not {described(value)}.")
    _finite(math.nan if number.is_nan() else float(number), value)
    return number


def _finite(number: float, value: object) -> float:
    if not math.isfinite(number):
        raise Problem(f" must be a finite number, not {described(value)}.")
    return number


def whole_number(value: Any, least: int, most: int) -> int:
    """1e5 and "100000" are counts too, and no digit is lost."""
    number = _number(value, "a whole number")
    if isinstance(number, Decimal) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(value).strip()):
        raise Problem(
            f" is {number}, where the point may separate thousands. "
            f"Write {int(number * 1000)} or {int(number)}."
        )
    if not least <= number <= most:
        bound = f"at least {least:,}" if number < least else f"at most {most:,}"
        raise Problem(f" must be {bound}, not {described(value)}.")
    if number != int(number):
        raise Problem(f" must be a whole number, not {described(value)}.")
    return int(number)


def read_option(name: str, value: object, read: Callable[..., Any], *bounds: Any) -> Any:
    """`read(value, *bounds)`, with a message that names the option."""
    try:
        return read(value, *bounds)
    except Problem as problem:
        raise InputError(problem.sentence(option(name))) from None


def count_of(name: str, value: object, most: int) -> int:
    """An option that counts something, from 1."""
    return read_option(name, value, whole_number, 1, most)


def whole(least: int, most: int) -> BeforeValidator:
    """A whole number within bounds."""
    return BeforeValidator(lambda value: whole_number(value, least, most))


def real_number(value: Any, least: float, most: float, must: str = "") -> float:
    """A finite number within bounds. `must` says what the bounds mean."""
    number = _number(value, "a number")
    rounded = float(number) if -1e308 < number < 1e308 else math.inf
    if not least <= rounded <= most:
        rule = "positive" if number <= 0 < least else must or f"between {least:g} and {most:g}"
        raise Problem(f" must be {rule}, not {described(value)}.")
    return rounded


def real(least: float = -1e300, most: float = 1e300, *, must: str = "") -> BeforeValidator:
    """A field that holds a `real_number`."""
    return BeforeValidator(lambda value: real_number(value, least, most, must))


def checked_text(value: Any, longest: int) -> str:
    """Text that a window, a figure and a terminal can all show as it is."""
    if not isinstance(value, str):
        raise Problem(f" must be text in quotes, not {described(value)}.")
    if len(value) > longest:
        raise Problem(f" has {len(value):,} characters. Shorten it to {longest:,}.")
    if found := _CONTROL.search(value):
        raise Problem(
            f" holds the control character {shown(found[0])}. Remove it, or write a "
            "backslash as \\\\."
        )
    return unicodedata.normalize("NFC", value)  # macOS stores an accent apart from its letter


def text(longest: int) -> BeforeValidator:
    """A field that holds one text."""
    return BeforeValidator(lambda value: checked_text(value, longest))


def one_of(value: Any, choices: tuple[str, ...]) -> str:
    """One of a few words, in any letter case."""
    word = spelling(value) if isinstance(value, str) else ""
    if word in choices:
        return word
    guess = closest(word, choices)
    raise Problem(
        f" must be {', '.join(choices[:-1])} or {choices[-1]}, not {described(value)}."
        + (f' Did you mean "{guess}"?' if guess else "")
    )


def choice(choices: tuple[str, ...]) -> BeforeValidator:
    """A field that holds one of a few words."""
    return BeforeValidator(lambda value: one_of(value, choices))


def truth(value: Any) -> bool:
    """True or false, quoted or not."""
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and spelling(value) in _TRUTH:
        return _TRUTH[spelling(value)]
    raise Problem(f" must be true or false, not {described(value)}.")


def several(most: int) -> BeforeValidator:
    """A list of limited length. A lone item is a list of one."""

    def read(value: Any) -> tuple[Any, ...]:
        if hasattr(value, "tolist"):
            value = value.tolist()
        items = tuple(value) if isinstance(value, list | tuple | range) else (value,)
        if len(items) > most:
            raise Problem(f" has {len(items):,} entries, and the limit is {most:,}. Remove some.")
        return items

    return BeforeValidator(read)


def road_pattern(value: Any) -> str:
    """A road drawn in '#' and '.', which may run over several lines."""
    if not isinstance(value, str):
        raise Problem(f' must be text such as "###..#.", not {described(value)}.')
    # Word processors turn three points into one character.
    cells = "".join(value.strip().splitlines()).replace("\N{HORIZONTAL ELLIPSIS}", "...")
    if odd := re.search(r"[^#.]", cells):
        raise Problem(
            f" has {described(odd[0])} as its character {odd.start() + 1}. "
            "Write # for a car and . for a vacancy."
        )
    if not cells:
        raise Problem(" is empty. Write # for each car and . for each vacancy.")
    return cells
