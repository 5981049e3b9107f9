"""A function of the cluster size as data: a table, and the law that goes on from it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zrp_core.errors import InputError
from zrp_core.rates import FASTEST_RATE, LONGEST_TABLE, SLOWEST_RATE, RateLaw, Rates, RateTable

_BEYOND = np.geomspace(LONGEST_TABLE + 1, 1e9, 41).astype(np.int64)  # where a tail is put to test
_ROUNDING = 1e-12  # of a rate: so close, two formulas are the same
_NEARLY = 1e-3  # of a rate's distance from its limit: so close, a law serves as the tail
_DIGITS = (1, 2, 3, 4, 6, 9, 17)


def tabulated(function: Callable[[int], float]) -> Rates:
    """The shortest table that is exact up to `LONGEST_TABLE` cars. Beyond that comes the law
    which the function follows or approaches, if there is one, and otherwise the last rate."""
    head = np.array([_rate(function, size) for size in range(1, LONGEST_TABLE + 1)])
    tail = _tail(function, head) or RateLaw(w_inf=head[-1], b=0)
    table = tuple(head[: _needed(head, tail)].tolist())
    if not tail.b:
        return RateTable(table if table[-1] == tail.w_inf else (*table, tail.w_inf))
    if len(table) == 1:
        return RateLaw(w1=table[0], w_inf=tail.w_inf, b=tail.b, sigma=tail.sigma)
    return RateTable(table, w_inf=tail.w_inf, b=tail.b, sigma=tail.sigma)


def _rate(function: Callable[[int], Any], size: int) -> float:
    asked = f"The function for the rates is asked for n = 1 to {LONGEST_TABLE:,}, and at {size:,}"
    try:
        rate = float(function(size))
    except Exception as error:
        raise InputError(
            f"{asked} it failed with {type(error).__name__}: {error}. Make it return a number."
        ) from error
    if not SLOWEST_RATE <= rate <= FASTEST_RATE:
        raise InputError(
            f"{asked} it gave {rate:g}. Keep it between {SLOWEST_RATE:g} and {FASTEST_RATE:g}."
        )
    return rate


def _needed(head: NDArray[np.float64], tail: RateLaw) -> int:
    """How many of the first rates have to be listed."""
    differs = np.abs(tail(np.arange(2, head.size + 1)) - head[1:]) > _ROUNDING * head[1:]
    return int(np.flatnonzero(differs).max(initial=-1)) + 2


def _tail(function: Callable[[int], float], head: NDArray[np.float64]) -> RateLaw | None:
    try:
        far = np.array([_rate(function, size) for size in _BEYOND.tolist()])
        laws = list(dict.fromkeys(_guesses(function)))
    except InputError:
        return None
    for share in (0.0, _NEARLY):
        fitting = [
            law
            for law in laws
            if np.all(abs(law(_BEYOND) - far) <= _ROUNDING * far + share * abs(far - law.w_inf))
        ]
        if fitting:
            return min(fitting, key=lambda law: _needed(head, law))
    return None


def _guesses(function: Callable[[int], float]) -> Iterator[RateLaw]:
    """Laws through three sizes, round numbers first: whether sigma is 1 decides the theory."""
    for size in (16, 2000, 10**6):
        first, second, third = (_rate(function, size * factor) for factor in (1, 4, 16))
        if second == third or (ratio := (first - second) / (second - third)) <= 1:
            continue
        for digits in itertools.product(_DIGITS, repeat=3):
            sigma = _rounded(math.log(ratio, 4), digits[0])
            with suppress(InputError, ArithmeticError):
                w_inf = _rounded(first - (first - third) / (1 - 16**-sigma), digits[1])
                b = _rounded((first / w_inf - 1) * size**sigma, digits[2])
                yield RateLaw(w_inf=w_inf, b=b, sigma=sigma)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
