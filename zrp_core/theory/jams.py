"""How large a cluster must be to have taken hold on a ring of a given size.

The picture is one box, fed at the mean rate of a homogeneous road that holds the other cars.
As the box fills, that road empties and its rate falls.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from zrp_core.arguments import checked
from zrp_core.rates import Rates
from zrp_core.theory._numerics import (
    Floats,
    check_count,
    check_density,
    check_ring,
    log_sum,
    size_grid,
)
from zrp_core.theory._weights import weights_of
from zrp_core.theory.curves import metastable_table, stationary_table
from zrp_core.theory.metastable import LARGEST_CUT, branch_end, metastable_state
from zrp_core.theory.stationary import critical_cars_per_box, critical_density

# Scripted steps fire on these sizes, so a change here changes how stored scenarios replay.
_FALL_BACK = 0.02  # the accepted chance that a jam dissolves before it has grown up
_SHARE_OF_EXCESS = 0.6  # a cluster with this share of the cars above critical is a jam
_PASSING_JAM_COST = 3.0  # jams come and go if they are at most e^3 times rarer than their seeds
_NEVER, _SELDOM = 1e-9, 1e-3  # expected clusters of one size on the whole ring


@dataclass(frozen=True)
class JamScale:
    """A road is jammed from when its largest cluster reaches `size` until it is below `release`.

    Where no jam can hold, `size` is one that ordinary traffic practically never reaches.
    It may exceed the number of cars.
    """

    size: int
    release: int
    can_hold: bool


def _log_weights(rates: Rates, boxes: int, cars: int, sizes: Floats) -> Floats:
    """ln of the relative chance of each size in the one box."""
    stationary, branch = stationary_table(rates), metastable_table(rates)
    below = stationary[1] < (branch[1][0] if branch[1].size else math.inf)
    tilts, means = (np.concatenate([a[below], b]) for a, b in zip(stationary, branch, strict=True))
    before = (sizes[:-1] + sizes[1:] - 1) / 2  # the size before the middle arrival of each step
    inflow = np.interp(np.log((cars - before) / (boxes - 1)), means, tilts)
    steps = (inflow - weights_of(rates).log_rate(before + 1)) * np.diff(sizes)
    return np.concatenate([[0.0], np.cumsum(steps)])


def _holding_scale(
    rates: Rates, boxes: int, cars: int, sizes: Floats, logs: Floats
) -> JamScale | None:
    excess = cars - (boxes - 1) * critical_cars_per_box(rates)
    if cars / boxes <= critical_cars_per_box(rates):
        return None
    state = metastable_state(rates, cars / (cars + boxes))
    # Past the end of the branch all large clusters grow, and a jam is one far above the average.
    critical = max(state.critical_size if state else branch_end(rates)[0], 3 * cars / boxes)
    most = _SHARE_OF_EXCESS * excess
    if most < (critical if state else branch_end(rates)[0]) / 2 or most < 4:
        return None

    growing = np.flatnonzero((np.diff(logs) > 0) & (sizes[1:] > critical))
    if not growing.size:  # nothing is stable, but a small ring may still have passing jams
        size = min(2 * critical, most)
        cost = np.interp(size / 2, sizes, logs) - np.interp(size, sizes, logs)
        return JamScale(int(size), int(size / 2), True) if cost < _PASSING_JAM_COST else None

    # Gambler's ruin between the size at which growth sets in and the size at which it stops.
    onset, grown = growing[0], growing[-1] + 1
    resistance = np.log(np.diff(sizes[onset : grown + 1])) - logs[onset:grown]
    fall_back = np.logaddexp.accumulate(resistance[::-1])[::-1] - log_sum(resistance)
    safe = sizes[onset + np.count_nonzero(fall_back > math.log(_FALL_BACK))]
    size = min(max(2 * critical, min(safe, 3 * sizes[onset])), most)
    return JamScale(int(size), int(min(max(sizes[onset], critical), size / 2)), True)


@checked
@lru_cache(maxsize=1024)
def jam_scale(rates: Rates, cells: int, cars: int) -> JamScale:
    """The cluster sizes at which a road counts as jammed, and as clear again.

    On a large ring `size` is two to three times the critical size and `release` is the critical
    size. On a small ring both allow for the cars that the jam takes from the rest of the road.
    """
    cells, cars = check_ring(cells, cars)
    boxes = cells - cars
    if boxes < 2 or cars < 2:
        return JamScale(max(cars + 1, 2), max(cars, 1), False)
    sizes, counts = size_grid(cars, 2000)
    logs = _log_weights(rates, boxes, cars, sizes)
    if scale := _holding_scale(rates, boxes, cars, sizes, logs):
        return scale
    expected = logs - log_sum(logs + np.log(counts)) + math.log(boxes)

    def beyond(level: float) -> int:
        """The size from which on the ring expects fewer clusters of each size than `level`."""
        common = np.flatnonzero(expected >= min(math.log(level), expected.max()))
        return int(sizes[common[-1]]) + 1

    size = max(beyond(_NEVER), 2)
    return JamScale(size, min(beyond(_SELDOM), size - 1), False)


@lru_cache(maxsize=16)
def _chance_curve(rates: Rates, density: float, cells: int | None) -> tuple[Floats, Floats] | None:
    """Sizes, and ln of the chance to go from each to the last one before the box is empty."""
    if cells is None:
        state = metastable_state(rates, density)
        if state is None:
            return None
        # From 60 times the critical size there is practically no way back, even at sigma = 1.
        sizes, _ = size_grid(60.0 * min(state.critical_size, LARGEST_CUT))
        logs = math.log(state.mean_rate / rates.limit) * sizes
        logs -= weights_of(rates).log_product(sizes)
    else:
        cars = int(cells * density + 0.5)
        sizes, _ = size_grid(jam_scale(rates, cells, cars).size)
        logs = _log_weights(rates, cells - cars, cars, sizes)
    # Each step from n to n + 1 resists in inverse proportion to the traffic across it.
    gaps = np.diff(sizes)
    middle = logs[1:] - np.diff(logs) * (gaps - 1) / (2 * gaps)
    resistance = np.log(gaps) - middle - weights_of(rates).log_rate(sizes[1:])
    passed = np.logaddexp.accumulate(resistance)
    return sizes[1:], passed - passed[-1]


@checked
def jam_chance(
    rates: Rates, density: float, size: int, *, cells: int | None = None
) -> float | None:
    """The chance that a cluster of `size` cars grows into a jam before it has dissolved.

    On an infinite ring the inflow is that of the metastable state: the chance is 0 up to the
    critical density and None past the end of the branch. With `cells`, the inflow falls as the
    cluster grows, the goal is `jam_scale(...).size`, and the chance is 0 where no jam can hold.
    """
    size, density = check_count("The size of the cluster", size), check_density(density)
    critical = critical_density(rates)
    if size == 0 or critical is None or density <= critical:
        return 0.0
    if cells is not None and not jam_scale(rates, cells, int(cells * density + 0.5)).can_hold:
        return 0.0
    curve = _chance_curve(rates, density, cells)
    return None if curve is None else math.exp(np.interp(size, *curve))
