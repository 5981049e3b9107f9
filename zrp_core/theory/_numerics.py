"""Checks of arguments, and small numerical tools."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from zrp_core.arguments import as_numbers
from zrp_core.errors import InputError

Floats = NDArray[np.float64]

LONGEST_ARRAY = 100_000_000
_EVERY_SIZE_UP_TO = 4096


def check_density(density: float) -> float:
    if not 0 <= density <= 1:
        raise InputError(f"The density must lie between 0 and 1, not {density:g}.")
    return float(density)


def check_count(name: str, value: int, least: int = 0, most: float = math.inf) -> int:
    """`value` as an int. A whole float such as 1e6 counts."""
    try:
        count = int(value) if float(value).is_integer() else operator.index(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a whole number, not {value!r}.") from None
    if count < least:
        raise InputError(f"{name} must be at least {least:,}, not {count:,}.")
    if count > most:
        raise InputError(f"{name} must be at most {most:,}, not {count:,}.")
    return count


def check_ring(cells: int, cars: int) -> tuple[int, int]:
    cells = check_count("The number of cells", cells, 1)
    return cells, check_count("The number of cars", cars, 0, cells)


def cars_per_box(density: float) -> float:
    return density / (1 - density) if density < 1 else math.inf


def exp(logarithm: float) -> float:
    """e to this power, and infinity beyond the range of a float."""
    return math.exp(logarithm) if logarithm < 709.78 else math.inf


def log_sum(logarithms: Floats) -> Floats:
    """The logarithm of the sum of the exponentials, along the last axis."""
    top = logarithms.max(axis=-1, keepdims=True)
    # The floor keeps exp out of the subnormal numbers, where it is many times slower.
    return top[..., 0] + np.log(np.exp(np.maximum(logarithms - top, -700.0)).sum(axis=-1))


def frozen(values: Floats) -> Floats:
    """`values`, read-only: a cached array is shared by all who ask for it."""
    values.flags.writeable = False
    return values


def rising_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is zero, to the last digits, or else the nearer end."""
    if function(low) >= 0:
        return low
    if function(high) <= 0:
        return high
    return scipy.optimize.brentq(function, low, high, xtol=1e-16 * (high - low), maxiter=500)


def size_grid(largest: float, points: int = 16_000) -> tuple[Floats, Floats]:
    """Whole sizes from 0 to `largest`, and how many sizes each one stands for in a sum.

    Small sizes are all there. Where the rest are more than `points`, they thin out geometrically.
    """
    if largest <= _EVERY_SIZE_UP_TO + points:
        sizes = np.arange(largest + 1.0)
        return sizes, np.ones_like(sizes)
    sparse = np.unique(np.rint(np.geomspace(_EVERY_SIZE_UP_TO, float(largest), points)))
    sizes = np.concatenate([np.arange(float(_EVERY_SIZE_UP_TO)), sparse])
    gaps = np.diff(sizes, prepend=-1.0, append=sizes[-1] + 1)
    return sizes, (gaps[:-1] + gaps[1:]) / 2


def check_times(times: ArrayLike) -> Floats:
    values = np.atleast_1d(as_numbers("times", times))
    if values.ndim != 1 or not values.size or not np.all((values >= 0) & np.isfinite(values)):
        raise InputError("The times must be a list of finite numbers, zero or more.")
    return values
