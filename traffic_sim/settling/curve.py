"""The flux of a mixed road against its density, from its long run at a number of densities."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from traffic_sim.settling.outcome import Outcome, agree, rough_budget
from traffic_sim.settling.ring import Ring

_LONGEST = 2000  # cells; on a longer ring, a jam would not melt within a point's hops
_DENSITIES = np.linspace(0, 1, 21)


@dataclass(frozen=True, eq=False)
class MeasuredCurve:
    """`fluxes` are those from the jam where the two starts differ. `from_even` has the others,
    and NaN where they agree."""

    densities: NDArray[np.float64]
    fluxes: NDArray[np.float64]
    errors: NDArray[np.float64]
    from_even: NDArray[np.float64]


def point_budget(cells: int) -> int:
    """The hops from each start for one point: 200 laps of the half-full ring, if that is quick."""
    return min(max(50 * cells**2, 100_000), rough_budget(cells))


def has_curve(ring: Ring) -> bool:
    """Whether it can be measured in seconds."""
    return ring.cells <= _LONGEST and not any(d.class_name for d in ring.features.drivers)


@lru_cache(maxsize=4)
def rings_of_curve(ring: Ring) -> list[Ring]:
    """The same road from empty to full, if it has a curve."""
    if not has_curve(ring):
        return []
    return [ring.with_cars(int(cars)) for cars in np.unique(np.rint(_DENSITIES * ring.cells))]


def curve_of(outcomes: Iterable[Outcome]) -> MeasuredCurve:
    rows = []
    for outcome in outcomes:
        even, jam = outcome.states[0], outcome.states[-1]
        density = outcome.ring.cars / outcome.ring.cells
        rows.append((density, jam.flux, jam.flux_error, np.nan if agree(even, jam) else even.flux))
    return MeasuredCurve(*np.transpose(rows))
