"""The values of one varied key, as they are typed after `--vary` or given in Python."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from itertools import islice
from typing import Any

import numpy as np

from traffic_sim.helpers.text import option, shown
from traffic_sim.scenario import load_scenario, numeric_keys
from traffic_sim.scenario.attributes import may_be_attribute
from traffic_sim.scenario.overrides import override_key
from traffic_sim.scenario.values import spelling
from zrp_core.errors import InputError
from zrp_core.rates import rate_keys

MOST_POINTS = 100_000
_DIGITS = 12  # of the values inside a range
_DUST = Decimal("1e-15")  # the share by which a few operations on floats miss
_FORMS = "Write KEY=FIRST:LAST:COUNT, as density=0.1:0.9:17, or KEY=A,B,C."
_COUNTS = {
    "cells",
    "cell",
    "vacancies",
    "cars",
    "jam_size",
    "count",
    "length",
    "start",
    "plant",
    "size",
}

Number = int | float
# The values are numbers. Those of `start` are words, and those of `rates` are its keys in a dict.
Axis = tuple[str, tuple[Any, ...]]


def parse_axis(text: str) -> Axis:
    """The key and the values of one `--vary`. `:log` after a range spaces it geometrically."""
    name, _, spec = (part.strip() for part in text.partition("="))
    if not name or not spec:
        raise InputError(f'{option("vary")} "{shown(text, 80)}": {_FORMS}')
    return axis_of(name, spec)


def axis_of(name: str, values: Any, *, repeats: bool = False) -> Axis:
    """`values` is the text after the equals sign, a list, or one value."""
    name = _usual_name(str(name))
    try:
        read = _typed(name, values) if isinstance(values, str) else _listed(name, values)
        if not 0 < len(read) <= MOST_POINTS:
            raise ValueError(f"Give 1 to {MOST_POINTS:,} values.")
        if not repeats and len(set(map(repr, read))) < len(read):
            raise ValueError(f"It gives one value twice. For repeats, use {option('replicas')}.")
    except ValueError as problem:
        typed = f"{name}={values}" if isinstance(values, str) else name
        raise InputError(f'{option("vary")} "{shown(typed, 80)}": {problem}') from None
    return name, tuple(read)


def _usual_name(name: str) -> str:
    if may_be_attribute(name):  # only the scenario can tell
        return "driver." + name.partition(".")[2]
    key = override_key(name)
    short = (known for known in (*numeric_keys(), "start") if override_key(known) == key)
    return next(short, ".".join(map(str, key)))


def _typed(name: str, spec: str) -> list[Any]:
    spec = spec.replace("\N{MINUS SIGN}", "-").strip("[](){} ")
    if name == "start":
        return [_given(name, word.strip("\"' ")) for word in spec.removesuffix(",").split(",")]
    if ":" not in spec:
        return [_plain(value) for value in _list(spec)]
    whole = _is_count(name)
    return [_plain(value) for value in _range([part.strip() for part in spec.split(":")], whole)]


def _listed(name: str, values: Any) -> list[Any]:
    """An array of floats was most likely made as a range, so it is rounded as a typed one is."""
    several = isinstance(values, Iterable) and not isinstance(values, Mapping)
    several = several and getattr(values, "ndim", 1) > 0
    items = list(islice(values, MOST_POINTS + 1)) if several else [values]
    read = [_given(name, item) for item in items]
    dtype = getattr(values, "dtype", None)
    if not (read and isinstance(dtype, np.dtype) and dtype.kind == "f"):
        return read
    digits = min(np.finfo(dtype).precision, _DIGITS)
    noise = max(map(abs, read)) * np.finfo(dtype).eps * 4  # a sum that should be 0 is off by this
    crosses_zero = min(read) < 0
    numbers = [Decimal(str(0 if crosses_zero and abs(each) < noise else each)) for each in read]
    whole = _is_count(name)
    rounded = [_plain(_rounded(each, whole, digits)) for each in numbers]
    return rounded if whole else [read[0], *rounded[1:-1], read[-1]][: len(read)]


def _is_count(name: str) -> bool:
    return name.rpartition(".")[2] in _COUNTS


def _rounded(value: Decimal, whole: bool, digits: int = _DIGITS) -> Decimal:
    return value.to_integral_value() if whole else Decimal(f"{value:.{digits}g}")


def _given(name: str, value: Any) -> Any:
    if name == "start":
        return spelling(str(value))
    if name == "rates":
        return rate_keys(load_scenario(rates=value, time=0).rate_law)
    number = _decimal(str(value).strip())
    if isinstance(value, float) and abs(_rounded(number, False) - number) < abs(number) * _DUST:
        number = _rounded(number, False)  # as 0.1 + 0.2 stands for 0.3
    return _plain(number)


def _decimal(text: str) -> Decimal:
    if "," in text:
        raise ValueError(f'"{shown(text)}" has a comma. Write decimals with a point. {_FORMS}')
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise ValueError(f'"{shown(text)}" is not a number. {_FORMS}') from None
    if not value.is_finite() or abs(value.adjusted()) > 300:
        raise ValueError(f'"{shown(text)}" is not a finite number of ordinary size.')
    return value


def _plain(value: Decimal) -> Number:
    return int(value) if value == value.to_integral_value() and abs(value) < 2**63 else float(value)


def _list(spec: str) -> list[Decimal]:
    parts = [part.strip() for part in spec.removesuffix(",").split(",")]
    if ";" in spec or any(re.fullmatch(r"0\d+", part) for part in parts):
        raise ValueError(
            "Commas separate the values. Write decimals with a point, and thousands with nothing."
        )
    return [_decimal(part) for part in parts]


def _range(parts: list[str], whole: bool) -> list[Decimal]:
    """Decimal arithmetic, so that a value is the one that its digits give when typed alone."""
    geometric = parts[-1].lower() == "log"
    if len(parts) != 3 + geometric:
        raise ValueError(_FORMS)
    first, last, count = map(_decimal, parts[:3])
    if count != count.to_integral_value() or count < 1 or (count == 1 and first != last):
        raise ValueError(f"The third number counts the values, so it is 2 or more. {_FORMS}")
    if count > MOST_POINTS:
        raise ValueError(f"The limit is {MOST_POINTS:,} values.")
    steps = max(int(count) - 1, 1)
    if not geometric:
        values = [first + (last - first) * step / steps for step in range(int(count))]
    elif first > 0 and last > 0:
        low, high = math.log(first), math.log(last)
        values = [Decimal(math.exp(low + (high - low) * k / steps)) for k in range(int(count))]
    else:
        raise ValueError("A range with :log needs positive ends.")
    inner = [_rounded(value, whole) for value in values[1:-1]]
    return [first, *inner, last][: int(count)]
