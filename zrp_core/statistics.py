"""Error bars for the mean of a correlated series, and whether they can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from zrp_core.rates import Rates

FEWEST_VALUES = 8
_NORMAL_POINT = 1.959963984540054  # 95% of the normal law lies within so many deviations
_DRIFT_ERRORS = 4.5
_LONGEST_TAIL_WINDOW = 1 / 12  # of the series; it leaves six degrees of freedom


@dataclass(frozen=True)
class Estimate:
    """`mean ± 1.96 error` is a 95% interval.

    `correlation_time` is in steps of the series: the number of steps worth one independent value.
    """

    mean: float
    error: float
    correlation_time: float


def student_factor(freedom: float) -> float:
    """The 97.5% point of Student's t over that of the normal law."""
    return float(scipy.special.stdtrit(freedom, 0.975)) / _NORMAL_POINT


def _autocovariance(deviations: NDArray[np.float64]) -> NDArray[np.float64]:
    spectrum = np.fft.rfft(deviations, 2 * deviations.size)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[: deviations.size] / deviations.size


def estimate(series: ArrayLike, *, least_window: int = 0, tail: float = 0.0) -> Estimate | None:
    """The mean of evenly spaced values with its standard error, or None if they are too few.

    The autocovariances are summed in pairs until one pair is not positive (Geyer's initial
    sequence), but over `least_window` lags at least. Two corrections matter in a short series:
    subtracting its own mean lowers every covariance, and the error is itself uncertain.

    A current has a faint covariance that falls only as lag^(-2/3), up to the lag `tail`. It is lost
    in the noise, yet adds up. So the window covers it as far as the series allows, and the rest is
    extrapolated by that power. Student's factor then widens the error to suit a 95% interval.
    """
    values = np.asarray(series, dtype=np.float64)
    count = values.size
    if count < FEWEST_VALUES:
        return None
    mean = float(values.mean())
    if values.min() == values.max():
        return Estimate(mean, 0.0, 1.0)
    covariance = _autocovariance(values - mean)
    pairs = covariance[: count // 4 * 2].reshape(-1, 2).sum(axis=1)
    least = max(int(max(least_window, min(tail, count * _LONGEST_TAIL_WINDOW))) // 2, 1)
    ends = np.flatnonzero(pairs[least:] <= 0)
    used = least + int(ends[0]) if ends.size else pairs.size
    total = max(2 * pairs[:used].sum() - covariance[0], covariance[0] / 4)  # noise may cancel it
    share = (4 * used - 1) / count  # of the series that the window spans, both ways
    total /= (1 - share / 2) ** 2
    beyond = max(min(tail, count / 2) / (2 * used), 1) ** (1 / 3)
    error = math.sqrt(total * beyond / count) * student_factor(max(1 / share, 2))
    return Estimate(mean, error, float(total / covariance[0]))


def flux_estimate(
    fluxes: ArrayLike, spacing: float, largest: Estimate | None, rates: Rates, cells: int
) -> Estimate | None:
    """The mean of a ring's flux with its error, allowing for the two slowest things on a ring.

    Args:
        fluxes: The flux, or any rate of hops, in consecutive blocks of time.
        spacing: The time that a block lasts.
        largest: The estimate of the largest cluster, from the same blocks.
        rates: The ring's rates.
        cells: Its length.
    """
    # The largest cluster changes slowly, and its trace in the flux is too faint to be found there.
    window = int(largest.correlation_time) if largest else 0
    # The longest density wave lasts about so long. The power is that of every driven lattice gas in
    # one dimension, and the factor is empirical.
    wave_lifetime = cells**1.5 / (60 * min(rates.limit, rates.rate(1)))
    return estimate(fluxes, least_window=window, tail=wave_lifetime / spacing)


def drifts(series: ArrayLike) -> bool:
    """Whether the series ends at another level than it began, by far more than it fluctuates.

    The first and the last third each get their error from their own values, less their own slope.
    A step or a trend would inflate the error of the whole until nothing stood out.
    """
    values = np.asarray(series, dtype=np.float64)
    third = values.size // 3
    first, last = (
        estimate(_level(part)) for part in (values[:third], values[values.size - third :])
    )
    if first is None or last is None:
        return False
    noise = math.hypot(first.error, last.error) + 1e-12 * abs(first.mean)
    return abs(first.mean - last.mean) > _DRIFT_ERRORS * noise


def _level(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The values with their mean, but without their straight-line trend."""
    places = np.arange(values.size) - (values.size - 1) / 2
    return values - places * np.sum(places * values) / max(np.sum(places**2), 1)


def pooled(means: ArrayLike, errors: ArrayLike) -> tuple[float, float]:
    """The mean of independent runs of equal length, and its error. NaN stands for missing."""
    values, own = np.asarray(means, dtype=np.float64), np.asarray(errors, dtype=np.float64)
    runs = values.size
    if runs < 2:
        return (float(values[0]), float(own[0])) if runs else (math.nan, math.nan)
    scatter = values.std(ddof=1) / math.sqrt(runs)
    return float(values.mean()), float(pooled_error(runs, scatter, np.sum(own**2)))


def pooled_error(runs: int, scatter: ArrayLike, own_squares: ArrayLike) -> NDArray[np.float64]:
    """The error of a mean over independent runs, for one quantity or for an array of them.

    The runs' scatter gives an error that needs no assumption, but a few runs may agree by chance.
    So below `FEWEST_VALUES` runs, it is at least what their own errors imply.

    Args:
        runs: Their number.
        scatter: Their standard deviation over the root of that number.
        own_squares: The sum of the squares of their own errors, or NaN if they have none.
    """
    factor = student_factor(runs - 1) if runs > 2 else math.nan
    widened = np.multiply(scatter, factor)
    if runs >= FEWEST_VALUES:
        return widened
    implied = np.sqrt(own_squares) / runs
    return np.where(np.isnan(implied), widened, np.fmax(scatter, implied))


def paired_difference(
    first: ArrayLike, second: ArrayLike, own_errors: ArrayLike
) -> tuple[float, float]:
    """The mean of `second` less `first` over pairs of runs that shared their luck, and its error.

    That comes from the scatter of the differences. One or two pairs show too little of it, so their
    `own_errors` stand in, which allow for no shared luck.
    """
    differences = np.asarray(second, dtype=np.float64) - np.asarray(first, dtype=np.float64)
    few = differences.size < 3
    return pooled(differences, own_errors if few else np.full(differences.size, math.nan))


def clear_sign(value: float | None, error: float | None) -> int:
    """1 or -1 if the value's 95% interval lies on that side of zero, and otherwise 0."""
    if value is None or error is None or not abs(value) > _NORMAL_POINT * error:
        return 0
    return 1 if value > 0 else -1


def pooled_ratio(amounts: ArrayLike, counts: ArrayLike) -> tuple[float, float]:
    """The time for each event over independent runs, and its error. NaN if there was no event.

    Below `FEWEST_VALUES` runs, the error is at least that of events that come at a constant rate.
    """
    times, events = np.asarray(amounts, dtype=np.float64), np.asarray(counts, dtype=np.float64)
    if not (total := float(events.sum())) > 0:
        return math.nan, math.nan
    mean, runs = float(times.sum()) / total, events.size
    scatter = math.sqrt(float(np.sum((times - mean * events) ** 2)) * runs / max(runs - 1, 1))
    if runs < FEWEST_VALUES or total < FEWEST_VALUES:
        return mean, max(scatter / total, mean / math.sqrt(total))
    return mean, scatter / total * student_factor(runs - 1)


def block_errors(blocks: NDArray[np.float64]) -> NDArray[np.float64]:
    """The error of the mean of each column, whose rows are averages over long, equal blocks of
    time. It allows for a block resembling the next, but no later one."""
    count = len(blocks)
    if count < 2:
        return np.full(blocks.shape[1], math.nan)
    deviations = blocks - blocks.mean(axis=0)
    squares, products = (deviations**2).sum(axis=0), (deviations[1:] * deviations[:-1]).sum(axis=0)
    variances = (squares + 2 * np.maximum(products, 0)) / (count - 1)
    return np.sqrt(variances / count) * student_factor(count - 1)
