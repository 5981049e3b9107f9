"""What the theory says about the ring that is on show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from traffic_sim.viewer.playback.survey import Floats
from zrp_core.rates import Rates

if TYPE_CHECKING:
    from zrp_core.theory import FluxCurves

Curve = tuple[Floats, Floats]

_LONGEST_TAIL = 20_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """What does not exist is None."""

    rates: Rates
    cells: int
    cars: int
    curves: FluxCurves
    ring_curve: Curve | None
    critical_size: int | None
    stationary_sizes: Curve
    metastable_sizes: Curve | None
    ring_sizes: Curve | None


def _thinned(distribution: Floats) -> Curve:
    """P(n) from n = 1 on, at enough sizes for a smooth line on a log scale."""
    sizes = np.unique(np.rint(np.geomspace(1, max(distribution.size - 1, 1), 240)).astype(int))
    sizes = sizes[sizes < distribution.size]
    return sizes.astype(np.float64), distribution[sizes]


def forecast(rates: Rates, cells: int, cars: int) -> Forecast:
    """It takes from milliseconds to a second, so it does not belong in the frame loop."""
    from zrp_core import theory

    density = cars / cells
    state = theory.metastable_state(rates, density)
    ring = theory.finite_ring(rates, cells, cars)
    return Forecast(
        rates,
        cells,
        cars,
        theory.flux_curves(rates),
        theory.finite_ring_curve(rates, cells),
        state.critical_size if state else None,
        _thinned(theory.cluster_distribution(rates, density, min(cars, _LONGEST_TAIL))),
        _thinned(state.distribution[: cars + 1]) if state else None,
        _thinned(ring.distribution) if ring else None,
    )
