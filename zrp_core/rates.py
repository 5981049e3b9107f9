"""How fast the front car of a cluster leaves, as a function of the cluster's size."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zrp_core.arguments import WrongType, as_numbers
from zrp_core.errors import InputError

# Within these bounds no product of a rate, a time and a random draw leaves the range of a float.
SLOWEST_RATE = 1e-12
FASTEST_RATE = 1e12
LONGEST_TABLE = 10_000
LAW_KEYS = ("w1", "w_inf", "b", "sigma")


def _number(name: str, value: Any) -> float:
    with suppress(TypeError, ValueError):
        if not isinstance(value, bool):
            return float(value)
    raise WrongType(name, "a number", value)


def _check_rate(name: str, value: float) -> None:
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"{name} must be a positive, finite rate, not {value:g}.")
    if not SLOWEST_RATE <= value <= FASTEST_RATE:
        raise InputError(
            f"{name} is {value:g}, but rates must lie between {SLOWEST_RATE:g} and "
            f"{FASTEST_RATE:g}. Choose another unit of time."
        )


@dataclass(frozen=True, kw_only=True)
class RateLaw:
    """w(1) = w1 for a free car, and w(n) = w_inf (1 + b / n^sigma) for n >= 2."""

    w1: float = 5.0
    w_inf: float = 1.0
    b: float = 3.0
    sigma: float = 0.5

    def __post_init__(self) -> None:
        for name in LAW_KEYS:
            object.__setattr__(self, name, _number(name, getattr(self, name)))
        _check_rate("w1", self.w1)
        _check_rate("w_inf", self.w_inf)
        if not (math.isfinite(self.sigma) and self.sigma >= 0):
            raise InputError(f"sigma must be zero or more, and finite, not {self.sigma:g}.")
        _check_rate(f"With b = {self.b:g}, w(2) = w_inf (1 + b / 2^sigma)", self.rate(2))

    def rate(self, size: int) -> float:
        """w(size), and 0 for an empty box. Every engine uses exactly this value."""
        if size < 2:
            return self.w1 if size == 1 else 0.0
        return self.w_inf * (1.0 + self.b * math.pow(size, -self.sigma))

    def __call__(self, sizes: ArrayLike) -> NDArray[np.float64]:
        """w at many sizes. It may differ from `rate` in the last bit."""
        n = as_numbers("sizes", sizes)
        law = self.w_inf * (1.0 + self.b * np.maximum(n, 2.0) ** -self.sigma)
        return np.where(n >= 2, law, np.where(n >= 1, self.w1, 0.0))

    @property
    def limit(self) -> float:
        """The rate of an infinitely large cluster."""
        return self.w_inf if self.sigma > 0 else self.rate(2)

    @property
    def fastest(self) -> float:
        """The least upper bound of all rates."""
        return max(self.w1, self.rate(2), self.limit)


@dataclass(frozen=True)
class RateTable:
    """w(1), w(2), … as listed. The last rate holds for all larger clusters."""

    table: tuple[float, ...]

    def __post_init__(self) -> None:
        if isinstance(self.table, str | bytes | Mapping | Set) or not np.iterable(self.table):
            raise WrongType("table", "a list of rates", self.table)
        object.__setattr__(self, "table", tuple(_number("table[i]", rate) for rate in self.table))
        if not 1 <= len(self.table) <= LONGEST_TABLE:
            raise InputError(
                f"A rate table needs 1 to {LONGEST_TABLE:,} rates, not {len(self.table):,}."
            )
        for size, rate in enumerate(self.table, start=1):
            _check_rate(f"Entry {size} of the rate table", rate)

    def rate(self, size: int) -> float:
        """w(size), and 0 for an empty box."""
        return self.table[min(size, len(self.table)) - 1] if size > 0 else 0.0

    def __call__(self, sizes: ArrayLike) -> NDArray[np.float64]:
        """w at many sizes."""
        index = np.clip(as_numbers("sizes", sizes), 0, len(self.table)).astype(np.intp)
        return np.array((0.0, *self.table))[index]

    @property
    def limit(self) -> float:
        """The rate of an infinitely large cluster."""
        return self.table[-1]

    @property
    def fastest(self) -> float:
        """The largest rate."""
        return max(self.table)


Rates = RateLaw | RateTable


def rates_from(fields: Mapping[str, Any]) -> Rates:
    """The inverse of `vars(rates)`."""
    return RateTable(**fields) if "table" in fields else RateLaw(**fields)
