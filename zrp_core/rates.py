"""How fast the front car of a cluster leaves, as a function of the cluster's size."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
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
TAIL_KEYS = LAW_KEYS[1:]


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
    """w(1) = w1 for a free car, and w(n) = w_inf (1 + b / n^sigma) for n >= 2.

    Args:
        w1: The rate of a free car.
        w_inf: The rate at which cars leave a very large jam.
        b: How much faster small clusters release their cars.
        sigma: How quickly that advantage fades with size.

    Examples:
        >>> RateLaw(b=2, sigma=1)([0, 1, 2, 4]).tolist()
        [0.0, 5.0, 2.0, 1.5]
    """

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
        """w(size), and 0 for an empty box. Every engine uses exactly this value.

        Args:
            size: The cars in the cluster.

        Returns:
            Hops per unit time.
        """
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

    @property
    def tail(self) -> RateLaw:
        """The law of large clusters, which is this one."""
        return self


@dataclass(frozen=True)
class RateTable:
    """w(1), w(2), … as listed. Larger clusters keep the last rate, or follow the law's tail.

    Args:
        table: Up to 10,000 rates.
        w_inf: With `b` and `sigma`, the tail w(n) = w_inf (1 + b / n^sigma). Give all three or
            none. Only with a tail can an infinite ring condense.
        b: As in `RateLaw`.
        sigma: As in `RateLaw`.

    Examples:
        >>> RateTable([5, 3])([1, 2, 4]).tolist()
        [5.0, 3.0, 3.0]
        >>> RateTable([5, 3], w_inf=1, b=4, sigma=1)([1, 2, 4]).tolist()
        [5.0, 3.0, 2.0]
    """

    table: tuple[float, ...]
    _: KW_ONLY
    w_inf: float | None = None
    b: float | None = None
    sigma: float | None = None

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
        given = [name for name in TAIL_KEYS if getattr(self, name) is not None]
        if 0 < len(given) < len(TAIL_KEYS):
            raise InputError("A table's tail needs all of w_inf, b and sigma. Add the others.")
        for name in given:
            object.__setattr__(self, name, getattr(self.tail, name))

    def rate(self, size: int) -> float:
        """w(size), and 0 for an empty box.

        Args:
            size: The cars in the cluster.

        Returns:
            Hops per unit time.
        """
        if size > len(self.table):
            return self.tail.rate(size)
        return self.table[size - 1] if size > 0 else 0.0

    def __call__(self, sizes: ArrayLike) -> NDArray[np.float64]:
        """w at many sizes."""
        n, count = as_numbers("sizes", sizes), len(self.table)
        listed = np.array((0.0, *self.table))[np.clip(n, 0, count).astype(np.intp)]
        return listed if self.b is None else np.where(n > count, self.tail(n), listed)

    @property
    def limit(self) -> float:
        """The rate of an infinitely large cluster."""
        return self.tail.limit

    @property
    def fastest(self) -> float:
        """The least upper bound of all rates."""
        return max(*self.table, self.rate(len(self.table) + 1), self.limit)

    @property
    def tail(self) -> RateLaw:
        """The law of the clusters beyond the table. Its `w1` means nothing."""
        if self.b is None:
            return _law(self.table[-1], 0.0, 0.5)
        return _law(self.w_inf, self.b, self.sigma)


@lru_cache(maxsize=64)
def _law(w_inf: float, b: float, sigma: float) -> RateLaw:
    return RateLaw(w_inf=w_inf, b=b, sigma=sigma)


Rates = RateLaw | RateTable
"""Either kind of rates."""


def rate_keys(rates: Rates) -> dict[str, Any]:
    """The keys under [rates] that give these rates."""
    return {name: value for name, value in vars(rates).items() if value is not None}


def rates_from(keys: Mapping[str, Any]) -> Rates:
    """The inverse of `rate_keys`."""
    return RateTable(**keys) if "table" in keys else RateLaw(**keys)
