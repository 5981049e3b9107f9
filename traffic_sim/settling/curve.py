"""The flux of a mixed road against its density, from its long run at a number of densities."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from traffic_sim.settling.efforts import LONGEST_FOR_CURVE, Effort, for_point_of_curve
from traffic_sim.settling.outcome import Outcome, agree
from traffic_sim.settling.ring import Ring

_DENSITIES = np.linspace(0, 1, 21)


@dataclass(frozen=True, eq=False)
class MeasuredCurve:
    """`fluxes` are those from the jam where the two starts differ. `from_even` has the others,
    and NaN where they agree."""

    densities: NDArray[np.float64]
    fluxes: NDArray[np.float64]
    errors: NDArray[np.float64]
    from_even: NDArray[np.float64]


def has_curve(ring: Ring) -> bool:
    """Whether the ring's curve can be measured in seconds."""
    return ring.cells <= LONGEST_FOR_CURVE and not any(d.class_name for d in ring.features.drivers)


@lru_cache(maxsize=4)
def rings_of_curve(ring: Ring) -> list[Ring]:
    """A ring's road at each density from empty to full, if it has a curve."""
    if not has_curve(ring):
        return []
    return [ring.with_cars(int(cars)) for cars in np.unique(np.rint(_DENSITIES * ring.cells))]


def curve_of(rings: Iterable[Ring], measure: Callable[[Ring, Effort], Outcome]) -> MeasuredCurve:
    """The curve through these rings. `measure` finds where one settles, as `outcome_of` does."""
    rows = []
    for ring in rings:
        outcome = measure(ring, for_point_of_curve(ring))
        even, jam = outcome.states[0], outcome.states[-1]
        density = ring.cars / ring.cells
        rows.append((density, jam.flux, jam.flux_error, np.nan if agree(even, jam) else even.flux))
    return MeasuredCurve(*np.transpose(rows))
