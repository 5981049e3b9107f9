"""What the theory says about the ring that is on show."""

from __future__ import annotations

from collections.abc import Callable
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


def forecast(rates: Rates, cells: int, cars: int, give_way: Callable[[], object]) -> Forecast:
    """It takes from milliseconds to a second. `give_way` is called between parts, and may block."""
    from zrp_core import theory

    density = cars / cells
    give_way()
    state = theory.metastable_state(rates, density)
    give_way()
    ring = theory.finite_ring(rates, cells, cars)
    give_way()
    curves = theory.flux_curves(rates)
    give_way()
    return Forecast(
        rates,
        cells,
        cars,
        curves,
        theory.finite_ring_curve(rates, cells),
        state.critical_size if state else None,
        _thinned(theory.cluster_distribution(rates, density, min(cars, _LONGEST_TAIL))),
        _thinned(state.distribution[: cars + 1]) if state else None,
        _thinned(ring.distribution) if ring else None,
    )
