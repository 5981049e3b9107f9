"""Homogeneous traffic above the critical density, before a jam has formed."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from zrp_core.arguments import checked
from zrp_core.rates import Rates
from zrp_core.theory._numerics import (
    Floats,
    cars_per_box,
    check_density,
    exp,
    frozen,
    log_sum,
    rising_root,
    size_grid,
)
from zrp_core.theory._weights import weights_of
from zrp_core.theory.stationary import critical_density

LARGEST_CUT = 10**15  # whole numbers are exact floats up to here
_LONGEST_DISTRIBUTION = 1_000_000
_SEARCH_POINTS = 24
_SHORT_SUM = 250  # most searches end below this size, where the sums are cheap


@dataclass(frozen=True)
class MetastableState:
    """The paper's self-consistent state, in which no cluster exceeds the critical size.

    Attributes:
        critical_size: The size beyond which a cluster gains more cars than it loses.
        mean_rate: Hops per box and unit time.
        flux: Hops per cell and unit time.
        single_box_time: The mean time in which an empty box first exceeds the critical size. It is
            infinite beyond the range of a float.
        log_single_box_time: Its natural logarithm, which holds there too.
    """

    critical_size: int
    mean_rate: float
    flux: float
    single_box_time: float
    log_single_box_time: float
    _rates: Rates = field(repr=False)
    _tilt: float = field(repr=False)

    @cached_property
    def distribution(self) -> Floats:
        """P(0), …, P(critical_size), but no further than a million cars."""
        weights = weights_of(self._rates)
        largest = min(self.critical_size, _LONGEST_DISTRIBUTION)
        total = weights.sums(self._tilt, min(self.critical_size, LARGEST_CUT))[0]
        logs = self._tilt * np.arange(largest + 1.0) - weights.log_products(largest)
        return frozen(np.exp(logs - total))


def _whole_sizes(low: float, high: float, points: int) -> Floats:
    if high - low < points:
        return np.arange(low, high + 1.0)
    spread = np.geomspace if high > 2 * low else np.linspace
    return np.unique(np.rint(spread(low, high, points)))


def log_mean_at_critical_size(rates: Rates, sizes: Floats) -> Floats:
    """ln of the cars per box when the distribution is cut at n and ⟨w⟩ = w(n), for each n."""
    weights = weights_of(rates)
    return weights.sums(weights.log_rate(sizes), sizes)[1]


@lru_cache(maxsize=256)
def branch_end(rates: Rates) -> tuple[int, float]:
    """The critical size at which the branch of a condensing law ends, and ln of its cars a box."""
    first = weights_of(rates).falling_from
    sizes = _whole_sizes(first, first + _SHORT_SUM - 2, _SEARCH_POINTS)
    if log_mean_at_critical_size(rates, sizes).argmax() == sizes.size - 1:
        sizes = _whole_sizes(first, LARGEST_CUT, 50)
    while True:
        means = log_mean_at_critical_size(rates, sizes)
        best = int(means.argmax())
        if sizes[-1] - sizes[0] < sizes.size:
            return int(sizes[best]), float(means[best])
        low, high = sizes[max(best - 1, 0)], sizes[min(best + 1, sizes.size - 1)]
        sizes = _whole_sizes(low, high, _SEARCH_POINTS)


@checked
def branch_end_density(rates: Rates) -> float | None:
    """The highest density with a metastable state.

    Args:
        rates: The rates.

    Returns:
        Cars per cell, or None if the rates do not condense.
    """
    critical = critical_density(rates)
    return None if critical is None else max(critical, 1 / (1 + exp(-branch_end(rates)[1])))


def _critical_cut(rates: Rates, log_mean: float) -> int:
    """The smallest n from the branch's end on whose cut distribution needs ⟨w⟩ > w(n + 1)."""
    weights = weights_of(rates)
    low, high = float(branch_end(rates)[0]), float(LARGEST_CUT)
    sizes = _whole_sizes(low, _SHORT_SUM if low < _SHORT_SUM else high, _SEARCH_POINTS)
    while True:
        enough = weights.sums(weights.log_rate(sizes + 1), sizes)[1] < log_mean
        first = int(enough.argmax()) if enough.any() else sizes.size
        low = sizes[first - 1] + 1 if first else low
        high = sizes[first] if first < sizes.size else high
        if low >= high:
            return int(high)
        sizes = _whole_sizes(low, high, _SEARCH_POINTS)


def log_passage_time(rates: Rates, tilt: float, threshold: int) -> float:
    """ln of the mean time in which an empty box with this constant inflow reaches `threshold`."""
    sizes, counts = size_grid(threshold - 1)
    logs = tilt * sizes - weights_of(rates).log_product(sizes)
    below = np.logaddexp.accumulate(logs + np.log(counts))
    # A thinned size also stands for sizes above it, which are not part of its inner sum.
    below += np.log1p(-np.exp(logs - below) * (np.diff(sizes, append=sizes[-1] + 1) - 1) / 2)
    return float(log_sum(below - logs + np.log(counts))) - tilt - math.log(rates.limit)


@checked
@lru_cache(maxsize=256)
def metastable_state(rates: Rates, density: float) -> MetastableState | None:
    """Homogeneous traffic above the critical density, before a jam has formed.

    The paper's two equations (15 and 17) hold for several critical sizes at once. This is the
    smallest one that is not below the size at which the branch ends.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.

    Returns:
        The state, or None unless critical density < density <= end of the branch.

    Examples:
        >>> metastable_state(RateLaw(), 0.6).critical_size
        31
    """
    density = check_density(density)
    critical, end = critical_density(rates), branch_end_density(rates)
    if critical is None or end is None or not critical < density <= end or density == 1:
        return None
    weights, log_mean = weights_of(rates), math.log(cars_per_box(density))
    size = cut = _critical_cut(rates, log_mean)
    highest = float(weights.log_rate(cut))
    lowest = float(weights.log_rate(cut + 1)) if cut < LARGEST_CUT else 0.0
    tilt = rising_root(lambda t: float(weights.sums(t, cut)[1][0]) - log_mean, lowest, highest)
    if cut < LARGEST_CUT:
        log_time = log_passage_time(rates, tilt, cut + 1)
    else:  # sizes beyond the cut have no weight, so the critical size follows from the mean rate
        log_size = math.log(rates.tail.b / max(math.expm1(tilt), 1e-300)) / rates.tail.sigma
        size, log_time = max(cut, int(math.exp(min(log_size, 700.0)))), math.inf
    rate = rates.limit * math.exp(tilt)
    return MetastableState(size, rate, (1 - density) * rate, exp(log_time), log_time, rates, tilt)
