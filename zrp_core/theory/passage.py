"""The paper's nucleation theory: one box, fed at the metastable rate, outgrows the critical size.

Every function gives None where there is no metastable state.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from zrp_core.arguments import as_numbers, checked
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.theory._numerics import LONGEST_ARRAY, Floats, check_count, check_times, exp
from zrp_core.theory.master import integrate
from zrp_core.theory.metastable import (
    LARGEST_CUT,
    MetastableState,
    log_passage_time,
    metastable_state,
)

_LARGEST_CRITICAL_SIZE = 5000  # for what is followed size by size
_LAG_LEVEL = 0.01


@dataclass(frozen=True)
class PassageTimescales:
    """Two times at which the true density of first passages is compared with exp(-t / T) / T.

    Attributes:
        lag: When it has risen to 1% of 1 / T.
        equilibration_time: When the two first cross.
    """

    lag: float
    equilibration_time: float


@checked
def first_passage_time(rates: Rates, density: float, threshold: int | None = None) -> float | None:
    """The mean time in which an empty box first holds `threshold` cars (equation 24).

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        threshold: By default the paper's, one above the critical size.

    Returns:
        The time, or None where there is no metastable state.
    """
    state = metastable_state(rates, density)
    if state is None or threshold is None:
        return state.single_box_time if state else None
    threshold = check_count("The threshold", threshold, 1, LARGEST_CUT)
    return exp(log_passage_time(rates, math.log(state.mean_rate / rates.limit), threshold))


@checked
def nucleation_time(rates: Rates, density: float, boxes: int) -> float | None:
    """The paper's mean wait for the first of `boxes` boxes to pass: T / M (equation 23).

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        boxes: The number of vacancies.

    Returns:
        The time, or None where there is no metastable state.
    """
    boxes, state = check_count("The number of boxes", boxes, 1), metastable_state(rates, density)
    return exp(state.log_single_box_time - math.log(boxes)) if state else None


def _small_state(rates: Rates, density: float) -> MetastableState | None:
    state = metastable_state(rates, density)
    if state and (state.critical_size > _LARGEST_CRITICAL_SIZE or state.log_single_box_time > 400):
        raise InputError(
            f"At density {density:g} the critical size, {state.critical_size:.3g}, is too large "
            "to follow in time. Choose a higher density."
        )
    return state


def _one_box(rates: Rates, state: MetastableState, times: Floats) -> tuple[Floats, Floats]:
    """The exact rate of passages among the boxes that are left, and ln of the share left."""
    inflow, count = state.mean_rate, state.critical_size + 1
    out = rates(np.arange(count))
    # The unknowns are P(n) over its stationary value, all of order 1 however rare the size is.
    # One more integrates the last of them. In these terms the generator is transposed.
    matrix = scipy.sparse.diags(
        [np.append(out[1:], 1.0), np.append(-inflow - out, 0.0), [inflow] * (count - 1) + [0.0]],
        [-1, 0, 1],
        format="csc",
    )
    start = np.zeros(count + 1)
    start[0] = 1 / state.distribution[0]
    settled = 30 * count**2 / out[1:].min()  # from here on the rate is constant
    early = np.minimum(times, settled)
    options = {"method": "BDF", "jac": matrix, "rtol": 1e-6, "atol": 1e-13}
    found = np.maximum(integrate(lambda _, y: matrix @ y, start, early, **options), 0.0)
    flow, passed = inflow * state.distribution[-1] * found[:, -2:].T
    left = np.maximum(found[:, :-1] @ state.distribution, 1e-300)
    log_left = np.where(passed < 0.5, np.log1p(-np.minimum(passed, 0.5)), np.log(left))
    return flow / left, log_left - flow / left * (times - early)


@checked
def nucleation_time_density(
    rates: Rates, density: float, boxes: int, times: ArrayLike, *, lag: bool = False
) -> Floats | None:
    """The probability density of the first passage among independent boxes (equation 18).

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        boxes: The number of vacancies.
        times: Times of 0 or more.
        lag: Give one box its exact density, which is zero at first, and not the exponential of
            equation 21.

    Returns:
        A density for each time, or None where there is no metastable state.
    """
    moments, boxes = check_times(times), check_count("The number of boxes", boxes, 1)
    state = _small_state(rates, density) if lag else metastable_state(rates, density)
    if state is None:
        return None
    if not lag:
        rate = boxes / state.single_box_time
        return rate * np.exp(-rate * moments)
    hazard, log_left = _one_box(rates, state, moments)
    return boxes * hazard * np.exp(boxes * log_left)


@checked
def simulate_first_passages(
    rates: Rates, density: float, count: int, *, seed: int
) -> Floats | None:
    """`count` random times at which an empty box first exceeds the critical size.

    The simulation is exact but goes size by size, from the top down, instead of hop by hop. The
    box steps up from n once more than it steps down to n. The time that it spends at n is what
    those arrivals take, and the cars that leave in that time are the steps down from n.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        count: How many times to draw.
        seed: The seed of the draws.

    Returns:
        The times, or None where there is no metastable state.
    """
    count = check_count("The number of passages", count, 1, LONGEST_ARRAY)
    random = np.random.default_rng(check_count("The seed", seed))
    state = _small_state(rates, density)
    if state is None:
        return None
    total, steps_up = np.zeros(count), np.ones(count)
    for size in range(state.critical_size, -1, -1):
        stay = random.standard_gamma(steps_up) / state.mean_rate
        total += stay
        expected = stay * rates.rate(size)
        # Beyond numpy's range, a Poisson number is its mean to eight digits.
        drawn = random.poisson(np.minimum(expected, 1e17))
        steps_up = 1.0 + np.where(expected < 1e17, drawn, expected)
    return total


@checked
def passage_timescales(
    rates: Rates, density: float, passages: ArrayLike | None = None
) -> PassageTimescales | None:
    """The time lag and the equilibration time: exact, or estimated from simulated `passages`.

    An estimate needs some thousands of passages before the equilibration time, and its noise
    makes that first crossing come early.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        passages: Times from `simulate_first_passages`.

    Returns:
        Both times, or None where there is no metastable state.
    """
    state = _small_state(rates, density)
    if state is None:
        return None
    mean, diffusion_time = state.single_box_time, (state.critical_size + 1) ** 2 / state.mean_rate
    times = np.geomspace(1e-5, 10, 4000) * diffusion_time
    if passages is None:
        hazard, log_left = _one_box(rates, state, times)
        heights = hazard * np.exp(log_left)
    else:
        ordered = np.sort(check_times(as_numbers("passages", passages)))
        counts = np.searchsorted(ordered, 1.1 * times) - np.searchsorted(ordered, 0.9 * times)
        heights = counts / (0.2 * times * ordered.size)
    crossing = int(np.argmax(heights * mean >= np.exp(-times / mean) * (1 - 1e-6)))
    low = np.flatnonzero(heights[:crossing] * mean < _LAG_LEVEL)
    lag = times[low[-1] + 1] if low.size else 0.0
    return PassageTimescales(float(lag), float(times[crossing]))
