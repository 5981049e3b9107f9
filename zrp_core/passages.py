"""First passages of many small plain rings at once, as `ZeroRangeProcess` would find each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zrp_core.kernel import arrays
from zrp_core.kernel.bookkeeping import give_lists
from zrp_core.kernel.side_by_side import BOX, Rings, run_rings
from zrp_core.kernel.tables import plain_rows, tabled_sizes
from zrp_core.kernel.window import workspace
from zrp_core.rates import Rates
from zrp_core.recording import EXACT_SIZES
from zrp_core.road import Road


def fits(cells: int, cars: int) -> bool:
    """Whether `first_passages` takes such a ring: each size needs a row, and room in a list."""
    return 0 < cars < cells < min(EXACT_SIZES, arrays.LIST_CAPACITY) - 2


def first_passages(
    roads: Sequence[Road], seeds: Sequence[int], rates: Rates, size: int, cap: float, hops: int
) -> NDArray[np.float64]:
    """When each road first has a cluster of `size`. The roads have equal cells and cars.

    Infinite if that is after `cap`, and NaN if about `hops` hops were too few to tell.
    """
    cells, cars = roads[0].cells, roads[0].cars
    if not fits(cells, cars) or any((road.cells, road.cars) != (cells, cars) for road in roads):
        raise ValueError("The roads are too large, or not alike.")
    starts = np.stack([road.boxes for road in roads])
    space = workspace(plain_rows(rates, tabled_sizes(cars)), arrays.LANES)
    lanes = np.zeros(arrays.LANES, arrays.LANE)
    give_lists(space, lanes)
    boxes = np.empty((lanes.size, cells - cars), BOX)
    found = np.where(starts.max(axis=1) < size, math.inf, 0.0)
    keys = np.array(seeds, np.int64).reshape(found.shape)
    run_rings(Rings(starts, keys, boxes, found, size, float(cap), hops), space, lanes)
    return found
