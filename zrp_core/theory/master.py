"""The mean-field master equation in time (equations 2 to 4), and its deterministic limit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from zrp_core.arguments import as_numbers, checked
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.theory._numerics import (
    Floats,
    check_count,
    check_times,
)

_MOST_SIZES = 50_000


@dataclass(frozen=True, eq=False)
class Evolution:
    """What `master_equation` returns.

    Attributes:
        times: The times that were asked for.
        distributions: `distributions[i, n]` is P(n) at `times[i]`.
        mean_rates: ⟨w⟩ at each time.
    """

    times: Floats
    distributions: Floats
    mean_rates: Floats


def check_distribution(values: ArrayLike) -> Floats:
    chances = as_numbers("start", values)
    if chances.ndim != 1 or not np.all(chances >= 0) or not abs(chances.sum() - 1) < 1e-6:
        raise InputError("A start must be a list P(0), P(1), … of chances that add up to 1.")
    return chances / chances.sum()


def integrate(
    change: Callable[[float, Floats], Floats], start: Floats, times: Floats, **options: Any
) -> Floats:
    """The solution at `times`, a row each, in any order and with repeats."""
    moments, order = np.unique(times, return_inverse=True)
    if moments[-1] == 0:
        return np.tile(start, (times.size, 1))
    options = {"rtol": 1e-8} | options
    solution = scipy.integrate.solve_ivp(change, (0, moments[-1]), start, t_eval=moments, **options)
    if not solution.success:
        raise InputError(f"These rates cannot be integrated so far: {solution.message}")
    return solution.y.T[order]


def _evolve(rates: Rates, start: Floats, times: Floats) -> Floats:
    """⟨w⟩ rides along as the last unknown, which keeps the Jacobian sparse."""
    count = start.size
    out = rates(np.arange(count))
    # From the currents between n and n + 1 to the changes of all P(n) and of ⟨w⟩.
    spread = scipy.sparse.diags([-1.0, 1.0], [0, -1], shape=(count, count - 1))
    spread = scipy.sparse.vstack([spread, np.diff(out)[None, :]]).tocsr()

    def change(_: float, state: Floats) -> Floats:
        # No car may hop into a box of the largest size, so none is lost there.
        chances, inflow, free = state[:-1], state[-1], 1 - state[-2]
        return spread @ (inflow * chances[:-1] - free * out[1:] * chances[1:])

    def jacobian(_: float, state: Floats) -> Any:
        chances, inflow, free = state[:-1], state[-1], 1 - state[-2]
        shape, rows = (count - 1, count + 1), np.arange(count - 1)
        band = scipy.sparse.diags(
            [np.full(count - 1, inflow), -free * out[1:]], [0, 1], shape=shape
        )
        places = (np.tile(rows, 2), np.repeat([count - 1, count], count - 1))
        columns = np.concatenate([out[1:] * chances[1:], chances[:-1]])
        return (spread @ (band + scipy.sparse.coo_matrix((columns, places), shape=shape))).tocsc()

    state = np.append(start, out @ start)
    return integrate(change, state, times, method="BDF", jac=jacobian, atol=1e-12)[:, :-1]


@checked
def master_equation(
    rates: Rates, start: ArrayLike, times: ArrayLike, *, max_size: int | None = None
) -> Evolution:
    """Follow the distribution of one box through time, in the paper's mean-field equation.

    Probability and cars are conserved.

    Args:
        rates: The rates.
        start: P(0), P(1), … at time 0.
        times: Times of 0 or more.
        max_size: No cluster grows beyond this. By default it is raised until it makes no
            difference.

    Returns:
        The distribution and the mean rate at each time.
    """
    chances, moments = check_distribution(start), check_times(times)
    chances = np.trim_zeros(chances, "b")
    size = 2 * chances.size + 126 if max_size is None else max_size
    size = check_count("max_size", size, max(chances.size - 1, 1), _MOST_SIZES)
    while True:
        found = _evolve(rates, np.pad(chances, (0, size + 1 - chances.size)), moments)
        if max_size is not None or found[:, -size // 8 :].sum(axis=1).max() * size < 1e-7:
            found = np.maximum(found, 0.0)
            return Evolution(moments, found, found @ rates(np.arange(size + 1)))
        if size == _MOST_SIZES:
            raise InputError(f"Clusters outgrow {size:,} cars. Give max_size, or earlier times.")
        size = min(3 * size, _MOST_SIZES)


@checked
def cluster_growth(rates: Rates, mean_rate: float, size: float, times: ArrayLike) -> Floats:
    """The size of one cluster at `times` without noise: dn/dt = ⟨w⟩ - w(n) (equation 13).

    Between whole sizes w is interpolated. A cluster that has dissolved stays at 0.

    Args:
        rates: The rates.
        mean_rate: The rate at which cars arrive.
        size: The cluster's size at time 0.
        times: Times of 0 or more.

    Returns:
        A size for each time.
    """
    if not (0 <= mean_rate < math.inf and 0 <= size < math.inf):
        raise InputError("The mean rate and the size must be finite, and zero or more.")

    def change(_: float, state: Floats) -> Floats:
        whole, part = divmod(max(float(state[0]), 1.0), 1.0)
        rate = (1 - part) * rates.rate(int(whole)) + part * rates.rate(int(whole) + 1)
        return np.array([mean_rate - rate])

    sizes = integrate(change, np.array([float(size)]), check_times(times), method="LSODA")
    return np.maximum(sizes[:, 0], 0.0)
