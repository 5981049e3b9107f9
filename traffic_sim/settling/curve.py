"""The flux of a mixed road against its density, from its long run at a number of densities."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic_sim.settling.outcome import Outcome, agree, full_budget
from traffic_sim.settling.ring import Ring

LONGEST_CURVED = 2000  # cells; on a longer ring, a jam would not melt within a point's hops
_DENSITIES = np.linspace(0, 1, 21)


class MeasuredCurve(NamedTuple):
    """`fluxes` are those from the jam where the two starts differ. `from_even` has the others,
    and NaN where they agree."""

    densities: NDArray[np.float64]
    fluxes: NDArray[np.float64]
    errors: NDArray[np.float64]
    from_even: NDArray[np.float64]


def rough_budget(cells: int) -> int:
    """The hops from each start for a point of a curve, or for a first impression."""
    return full_budget(cells) // 16


def rings_of_curve(ring: Ring) -> list[Ring]:
    """The same road from empty to full. There are none if it cannot be measured in seconds."""
    if ring.has_classes or ring.cells > LONGEST_CURVED:
        return []
    return [ring.with_cars(int(cars)) for cars in np.unique(np.rint(_DENSITIES * ring.cells))]


def curve_of(outcomes: Iterable[Outcome]) -> MeasuredCurve:
    rows = []
    for outcome in outcomes:
        even, jam = outcome.states[0], outcome.states[-1]
        density = outcome.ring.cars / outcome.ring.cells
        rows.append((density, jam.flux, jam.flux_error, np.nan if agree(even, jam) else even.flux))
    return MeasuredCurve(*np.transpose(rows))
