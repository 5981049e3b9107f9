"""The stationary state of an infinite ring. Equation numbers are the paper's."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from zrp_core.arguments import checked
from zrp_core.rates import RateLaw, Rates
from zrp_core.theory._numerics import (
    LONGEST_ARRAY,
    Floats,
    cars_per_box,
    check_count,
    check_density,
    exp,
    rising_root,
)
from zrp_core.theory._weights import weights_of


@checked
def condenses(rates: Rates) -> bool:
    """Whether a jam takes up a finite share of all cars above some density.

    That needs b > 0 with 0 < sigma < 1, or b > 2 with sigma = 1. A table condenses only if it
    has such a tail.

    Args:
        rates: The rates.

    Returns:
        True if an infinite ring has a critical density.
    """
    tail = rates.tail
    return (0 < tail.sigma < 1 and tail.b > 0) or (tail.sigma == 1 and tail.b > 2)


@lru_cache(maxsize=256)
def critical_cars_per_box(rates: Rates) -> float:
    """The most cars that a box of a homogeneous road holds on average. It may be infinite."""
    return exp(weights_of(rates).log_critical_mean()) if condenses(rates) else math.inf


@checked
def critical_density(rates: Rates) -> float | None:
    """The density above which a jam forms (equations 10 and 11).

    Args:
        rates: The rates.

    Returns:
        Cars per cell, or None if the rates do not condense.

    Examples:
        >>> round(critical_density(RateLaw(w1=6, b=5, sigma=1)), 6)
        0.25
    """
    if not condenses(rates):
        return None
    mean = critical_cars_per_box(rates)
    return mean / (1 + mean) if mean < math.inf else 1.0


@checked
def critical_density_closed_form(rates: Rates) -> float | None:
    """The critical density by the paper's formula (equation 12).

    Args:
        rates: The rates.

    Returns:
        Cars per cell for a `RateLaw` with sigma = 1 and b > 2, and None for any other rates.
    """
    if not (isinstance(rates, RateLaw) and rates.sigma == 1 and rates.b > 2):
        return None
    b = rates.b
    return b * (b + 1) / ((b - 1) * (2 * (b + 1) + rates.w1 / rates.w_inf * (b - 2)))


@lru_cache(maxsize=1024)
def stationary_tilt(rates: Rates, density: float) -> float:
    """ln(mean rate / limit of the rates)."""
    mean = cars_per_box(check_density(density))
    if mean == 0:
        return -math.inf
    if mean >= critical_cars_per_box(rates):
        return 0.0
    weights, target = weights_of(rates), math.log(mean)
    # The unknown is -ln(-tilt), which resolves a mean rate next to zero and one next to the limit.
    root = rising_root(lambda x: float(weights.sums(-math.exp(-x))[1][0]) - target, -7.0, 42.0)
    return -math.exp(-root)


@checked
def mean_rate(rates: Rates, density: float) -> float:
    """The stationary hops per box and unit time, ⟨w⟩ (equation 8).

    From the critical density on, and as a limit on a full road, it is the rate of a huge cluster.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.

    Returns:
        The mean rate of an infinite ring.
    """
    return rates.limit * math.exp(stationary_tilt(rates, density))


@checked
def flux(rates: Rates, density: float) -> float:
    """The stationary hops per cell and unit time, (1 - density) ⟨w⟩.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.

    Returns:
        The flux of an infinite ring.

    Examples:
        >>> round(flux(RateLaw(w1=1, b=0), 0.3), 6)
        0.21
    """
    return (1 - density) * mean_rate(rates, density)


@checked
def cluster_distribution(rates: Rates, density: float, max_size: int) -> Floats:
    """P(0), …, P(max_size): the share of boxes that hold n cars (equation 5).

    The values are normalised over all sizes, not only those returned. Above the critical density
    they describe the road outside the jam. On a full road that does not condense, all are zero.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        max_size: The largest size to give.

    Returns:
        An array of `max_size + 1` shares.
    """
    max_size = check_count("max_size", max_size, 0, LONGEST_ARRAY)
    tilt, sizes = stationary_tilt(rates, density), np.arange(max_size + 1.0)
    if density == 0:
        return (sizes == 0).astype(np.float64)
    if density == 1 and not condenses(rates):
        return np.zeros_like(sizes)
    weights = weights_of(rates)
    return np.exp(tilt * sizes - weights.log_products(max_size) - weights.sums(tilt)[0])
