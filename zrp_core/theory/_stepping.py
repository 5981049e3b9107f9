"""Steps in time of one box's master equation, on a ring that keeps its cars."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import scipy

from zrp_core.theory._numerics import Floats, rising_root

FLOOR = 1e-200  # under every chance, so that ratios of chances exist


def _solver(inflows: Floats, out: Floats, reach: float) -> Callable[[Floats], Floats]:
    """Applies the inverse of 1 - reach × generator, to a vector or to columns, in their place."""
    bands = (-reach * inflows[:-1], 1 + reach * (inflows + out), -reach * out[1:])
    return lambda values: scipy.linalg.lapack.dgtsv(*bands, values, overwrite_b=True)[3]


def tilted_to(chances: Floats, mean: float) -> Floats:
    sizes, logs = np.arange(chances.size), np.log(np.maximum(chances, FLOOR))

    def tilted(tilt: float) -> Floats:
        weights = np.exp(logs + tilt * sizes - (logs + tilt * sizes).max())
        return np.maximum(weights / weights.sum(), FLOOR)

    if abs(tilted(0.0) @ sizes - mean) < 1e-9 * mean:
        return tilted(0.0)
    return tilted(rising_root(lambda tilt: float(tilted(tilt) @ sizes) - mean, -30.0, 30.0))


def implicit_step(
    history: Floats, shape: Floats, out: Floats, reach: float, inflow: float, mean: float
) -> tuple[Floats, float, Callable[[Floats], Floats]]:
    """One implicit step, with the inflow at which the boxes that are left hold all the cars."""
    deviations = np.arange(out.size) - mean
    for _ in range(30):
        solve = _solver(inflow * shape, out, reach)
        chances = solve(history.copy())
        slope = float(deviations @ solve(-reach * np.diff(inflow * shape * chances, prepend=0.0)))
        change = -float(deviations @ chances) / slope if slope > 0 else 0.0
        if abs(change) < 1e-9:
            break
        inflow = min(inflow * math.exp(min(max(change, -0.5), 0.5)), 10 * out.max())
    return np.maximum(chances / chances.sum(), FLOOR), inflow, solve
