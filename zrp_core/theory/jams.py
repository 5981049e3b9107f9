"""How large a cluster must be to have taken hold on a ring of a given size.

The picture is one box, fed at the mean rate of a homogeneous road that holds the other cars.
As the box fills, that road empties and its rate falls.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from zrp_core.arguments import checked
from zrp_core.rates import Rates
from zrp_core.theory._numerics import (
    Floats,
    check_ring,
    log_sum,
    rising_root,
    size_grid,
)
from zrp_core.theory._weights import weights_of
from zrp_core.theory.curves import flux_curves, metastable_table, stationary_table
from zrp_core.theory.finite import LARGEST_EXACT_RING, finite_ring
from zrp_core.theory.metastable import branch_end, log_mean_at_critical_size, metastable_state
from zrp_core.theory.stationary import critical_cars_per_box

# Scripted steps fire on these sizes, so a change here changes how stored scenarios replay.
_FALL_BACK = 0.02  # the accepted chance that a jam dissolves before it has grown up
_SHARE_OF_EXCESS = 0.6  # a cluster with this share of the cars above critical is a jam
_PASSING_JAM_COST = 3.0  # jams come and go if they are at most e^3 times rarer than their seeds
_NEVER, _SELDOM = 1e-9, 1e-3  # expected clusters of one size on the whole ring
_SMALLEST_JAM = 4
_NOTICEABLE = 0.02  # a ring that is jammed for this share of its time holds jams, if only briefly
_MOST_CARS_SOLVED = 1000  # beyond that, the exact ring takes more than a few milliseconds


@dataclass(frozen=True)
class JamScale:
    """A road is jammed from when its largest cluster reaches `size` until it is below `release`.

    Attributes:
        size: Where no jam can hold, it is one that ordinary traffic practically never reaches. It
            may exceed the number of cars.
        release: The jam has gone below this size.
        can_hold: Whether a jam can last on this ring.
        calm_status: The road's status while it has no jam: "metastable" if one can hold, else
            "congested" past the peak of the flux, else "free flow".
    """

    size: int
    release: int
    can_hold: bool
    calm_status: str = field(default="free flow", compare=False)


def _log_weights(rates: Rates, boxes: int, cars: int, sizes: Floats) -> Floats:
    """ln of the relative chance of each size in the one box."""
    stationary, branch = stationary_table(rates), metastable_table(rates)
    below = stationary[1] < (branch[1][0] if branch[1].size else math.inf)
    tilts, means = (np.concatenate([a[below], b]) for a, b in zip(stationary, branch, strict=True))
    before = (sizes[:-1] + sizes[1:] - 1) / 2  # the size before the middle arrival of each step
    inflow = np.interp(np.log((cars - before) / (boxes - 1)), means, tilts)
    steps = (inflow - weights_of(rates).log_rate(before + 1)) * np.diff(sizes)
    return np.concatenate([[0.0], np.cumsum(steps)])


def _condensing_sizes(rates: Rates, boxes: int, cars: int) -> tuple[int, int] | None:
    """The jam size and the release from the critical size, where that gives any."""
    excess = cars - (boxes - 1) * critical_cars_per_box(rates)
    if cars / boxes <= critical_cars_per_box(rates):
        return None
    state = metastable_state(rates, cars / (cars + boxes))
    # Past the end of the branch all large clusters grow, and a jam is one far above the average.
    critical = max(state.critical_size if state else branch_end(rates)[0], 3 * cars / boxes)
    most = _SHARE_OF_EXCESS * excess
    if most < (critical if state else branch_end(rates)[0]) / 2 or most < _SMALLEST_JAM:
        return None

    sizes, _ = size_grid(cars, 2000)
    logs = _log_weights(rates, boxes, cars, sizes)
    growing = np.flatnonzero((np.diff(logs) > 0) & (sizes[1:] > critical))
    if not growing.size:  # nothing is stable, but a small ring may still have passing jams
        size = min(2 * critical, most)
        cost = np.interp(size / 2, sizes, logs) - np.interp(size, sizes, logs)
        return (int(size), int(size / 2)) if cost < _PASSING_JAM_COST else None

    # Gambler's ruin between the size at which growth sets in and the size at which it stops.
    onset, grown = growing[0], growing[-1] + 1
    resistance = np.log(np.diff(sizes[onset : grown + 1])) - logs[onset:grown]
    fall_back = np.logaddexp.accumulate(resistance[::-1])[::-1] - log_sum(resistance)
    safe = sizes[onset + np.count_nonzero(fall_back > math.log(_FALL_BACK))]
    size = min(max(2 * critical, min(safe, 3 * sizes[onset])), most)
    return int(size), int(min(max(sizes[onset], critical), size / 2))


def _log_expected(rates: Rates, boxes: int, cars: int) -> tuple[Floats, Floats, Floats]:
    """Sizes, how many sizes each stands for, and ln of the number of clusters of one such size."""
    sizes, counts = size_grid(cars, 2000)
    logs = _log_weights(rates, boxes, cars, sizes)
    return sizes, counts, logs - log_sum(logs + np.log(counts)) + math.log(boxes)


def _unreached_sizes(rates: Rates, boxes: int, cars: int) -> tuple[int, int]:
    """A size that ordinary traffic practically never reaches, and one that it seldom does."""
    sizes, _, expected = _log_expected(rates, boxes, cars)

    def beyond(level: float) -> int:
        """The size from which on the ring expects fewer clusters of each size than `level`."""
        common = np.flatnonzero(expected >= min(math.log(level), expected.max()))
        return int(sizes[common[-1]]) + 1

    size = max(beyond(_NEVER), 2)
    return size, min(beyond(_SELDOM), size - 1)


def apparent_law(rates: Rates, cells: int, cars: int) -> Rates:
    """The rates, or a law with sigma = 1 if this ring condenses as it would with that one.

    A sigma above 1 prevents condensation only at sizes that the ring may not have. The law that
    stands in has the same product of rates up to the number of cars.
    """
    if not (rates.tail.sigma > 1 and rates.tail.b > 2 and cars > 1):
        return rates

    def log_product(law: Rates) -> float:
        return float(np.log(law(sizes)) @ counts)

    sizes, counts = (values[2:] for values in size_grid(cars, 200))
    wanted = log_product(rates)
    b = rising_root(lambda b: log_product(replace(rates, b=b, sigma=1)) - wanted, 0, rates.tail.b)
    law = replace(rates, b=b, sigma=1)
    return law if cars > (cells - cars) * critical_cars_per_box(law) else rates


def has_passing_jams(rates: Rates, cells: int, cars: int) -> bool:
    """Whether the jam size of a ring that cannot hold one is still within its reach."""
    law = apparent_law(rates, cells, cars)
    return min(cars, cells - cars) > 1 and _condensing_sizes(law, cells - cars, cars) is not None


def _solved(cells: int, cars: int) -> bool:
    return cells <= LARGEST_EXACT_RING and cars <= _MOST_CARS_SOLVED


def _lasting_queue(rates: Rates, cells: int, cars: int) -> int:
    """The size at which one queue gains as many cars as it loses, or 0 if there is none.

    It must stand out from all other clusters, or else hold most of the cars.
    """
    boxes = cells - cars
    if _solved(cells, cars) and (exact := finite_ring(rates, cells, cars)):
        expected = boxes * exact.distribution
        at_least = np.cumsum(expected[::-1])[::-1]
        rising = np.flatnonzero((expected[1:] > 1.000001 * expected[:-1]) & (expected[1:] > 1e-290))
        if rising.size and at_least[rising[-1]] < 1.5:
            return int(rising[-1]) + 1
        median = int(np.flatnonzero(at_least >= 0.5)[-1])
        return median if 2 * median > cars else 0

    # A queue grows while the other boxes, fed at its rate and none of them longer, have no room
    # for the other cars.
    low, high = 1.0, float(cars)
    for _ in range(3):
        sizes = np.unique(np.rint(np.geomspace(low, high, 32)))
        room = (boxes - 1) * np.exp(log_mean_at_critical_size(rates, sizes))
        if not (growing := np.flatnonzero(sizes + room <= cars)).size:
            return 0
        low, high = sizes[growing[-1]], sizes[min(growing[-1] + 1, sizes.size - 1)]
    weights = weights_of(rates)
    totals = weights.sums(weights.log_rate([low, low]), [max(low // 2, 1), low])[0]
    rivals = (boxes - 1) * -math.expm1(totals[0] - totals[1])
    # With rivals, the largest is larger than this size: half of the cars where this is 40%.
    return int(low) if rivals < 0.5 or low > 0.4 * cars else 0


def _jammed_share(rates: Rates, law: Rates, cells: int, cars: int, size: int) -> float:
    """The mean number of clusters of at least this size."""
    if _solved(cells, cars) and (exact := finite_ring(rates, cells, cars)):
        return (cells - cars) * float(exact.distribution[size:].sum())
    sizes, counts, expected = _log_expected(law, cells - cars, cars)
    return float((np.exp(expected) * counts)[sizes >= size].sum())


def _past_the_peak(rates: Rates, law: Rates, cells: int, cars: int) -> bool:
    """Whether fewer cars would give a higher flux, on a ring that has no jam."""
    curves = flux_curves(law)
    densities = np.append(curves.densities, curves.metastable_densities)
    peak = cells * densities[np.append(curves.fluxes, curves.metastable_fluxes).argmax()]
    if not _solved(cells, cars):
        return bool(cars > peak)
    counts = (cars, cars - 1, min(cars - 1, round(peak)))
    here, *fewer = (ring.flux for n in counts if (ring := finite_ring(rates, cells, n)))
    return max(fewer) > here * (1 + 1e-9)


@checked
@lru_cache(maxsize=1024)
def jam_scale(rates: Rates, cells: int, cars: int) -> JamScale:
    """The cluster sizes at which a road counts as jammed, and as clear again.

    On a large ring `size` is two to three times the critical size and `release` is the critical
    size. On a small ring both allow for the cars that the jam takes from the rest of the road.
    A ring that holds a lasting queue without a critical size is jammed at 60% of that queue.

    Args:
        rates: The rates.
        cells: The length of the ring.
        cars: The number of cars.

    Returns:
        Both sizes, and what the road is called without a jam.
    """
    cells, cars = check_ring(cells, cars)
    boxes = cells - cars
    if boxes < 1 or cars < 2:
        return JamScale(max(cars + 1, 2), max(cars, 1), False)
    share = int(_SHARE_OF_EXCESS * _lasting_queue(rates, cells, cars))
    law = apparent_law(rates, cells, cars)
    found = _condensing_sizes(law, boxes, cars) if boxes > 1 else None
    if share >= _SMALLEST_JAM or (
        found and _jammed_share(rates, law, cells, cars, found[0]) > _NOTICEABLE
    ):
        return JamScale(*(found or (share, share // 2)), True, "metastable")
    if not found and boxes > 1:
        found = _unreached_sizes(rates, boxes, cars)
        # The rates' own size stands, unless a road that is all but condensing goes well beyond it.
        if law != rates and (apparent := _unreached_sizes(law, boxes, cars))[0] > 1.1 * found[0]:
            found = apparent
    status = "congested" if _past_the_peak(rates, law, cells, cars) else "free flow"
    return JamScale(*(found or (cars + 1, cars)), False, status)
