"""The ring that is written as a scenario, fitted by its own exact curve.

The rates that suit an endless road do not suit a ring that can be watched: its short jams release
cars far more quickly than an endless one would.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy

from traffic_sim.calibration.diagrams import Diagram, Floats, zero_range
from traffic_sim.calibration.reading.detectors import Detectors
from traffic_sim.calibration.solving import cost, refine
from traffic_sim.schema.fits import FittedRing
from zrp_core.rates import RateLaw
from zrp_core.theory import finite_ring_curve, jam_scale
from zrp_core.theory.finite import sampled_curve

CELLS = 1000
_SEARCH_STEP = 25  # cars from one density to the next, while the rates are sought
_JAM_TRIALS = (0.2, 0.35, 0.5, 0.65, 0.8)  # densities


@lru_cache(maxsize=16)
def _quick_curve(ratio: float, b: float, sigma: float) -> scipy.interpolate.CubicSpline:
    law = RateLaw(w1=ratio, w_inf=1, b=b, sigma=sigma)
    return scipy.interpolate.CubicSpline(*sampled_curve(law, CELLS, _SEARCH_STEP))


def _ring_diagram(sigma: float | None) -> Diagram:
    """It has the parameters of the infinite ring's."""

    def flow(density: Floats, parameters: Floats) -> Floats:
        w_inf, cell_metres, ratio, b = parameters[:4]
        curve = _quick_curve(ratio, b, parameters[4] if sigma is None else sigma)
        return w_inf * curve(np.minimum(density * cell_metres / 1000, 1))

    return Diagram("ring", flow, zero_range(sigma).bounds, ())


def fit_ring(
    data: Detectors, means: Floats, starts: Sequence[Floats], sigma: float | None
) -> FittedRing:
    """`starts` are fits of the infinite ring, each with its sigma. A given `sigma` is held."""
    diagram = _ring_diagram(sigma)
    guesses = (start[: len(diagram.bounds)] for start in starts)
    best = min(guesses, key=lambda guess: cost(diagram, guess, means))
    w_inf, cell_metres, ratio, b, *own = refine(diagram, best, means, tolerance=1e-4).tolist()
    law = RateLaw(w1=ratio, w_inf=1, b=b, sigma=own[0] if own else sigma or 0)
    curve = finite_ring_curve(law, CELLS)
    assert curve is not None
    flows = w_inf * np.interp(data.density * cell_metres / 1000, *curve)
    return {
        "cells": CELLS,
        "w1": law.w1,
        "w_inf": law.w_inf,
        "b": law.b,
        "sigma": law.sigma,
        "cell_metres": cell_metres,
        "time_seconds": 3600 / w_inf,
        "rmse": float(np.sqrt(np.mean((flows - data.flow) ** 2))),
        "free_speed": ratio * w_inf * cell_metres / 1000,
        "capacity": w_inf * float(curve[1].max()),
        "lasting_jams": any(
            jam_scale(law, CELLS, round(CELLS * density)).can_hold for density in _JAM_TRIALS
        ),
    }


def law_of(ring: FittedRing) -> RateLaw:
    return RateLaw(w1=ring["w1"], w_inf=ring["w_inf"], b=ring["b"], sigma=ring["sigma"])


def curve_of(ring: FittedRing) -> tuple[Floats, Floats]:
    """Its densities in veh/km, and their flows in veh/h."""
    curve = finite_ring_curve(law_of(ring), ring["cells"])
    assert curve is not None
    return curve[0] * 1000 / ring["cell_metres"], curve[1] * 3600 / ring["time_seconds"]


def ring_text(ring: FittedRing) -> str:
    """Its rates and units, its error, and whether it jams."""
    rates = ", ".join(f"{key} {value:.3g}" for key, value in vars(law_of(ring)).items())
    jams = "can hold a lasting jam" if ring["lasting_jams"] else "makes no lasting jam, only queues"
    return (
        f"The ring in scenario.toml has {ring['cells']:,} cells of {ring['cell_metres']:.3g} m, "
        f"and the rates {rates}, in a time unit of {ring['time_seconds']:.3g} s. Its own error is "
        f"{ring['rmse']:.1f} veh/h. Such a ring {jams}."
    )
