"""The one table of starts: how the engine lays each out, and what the theory takes it to be."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zrp_core import placing
from zrp_core.arguments import checked
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.streams import stream_key
from zrp_core.theory._numerics import Floats, cars_per_box, check_count, check_density
from zrp_core.theory.finite import LARGEST_EXACT_RING
from zrp_core.theory.metastable import metastable_state
from zrp_core.theory.sampling import exact_draw
from zrp_core.theory.stationary import cluster_distribution


class Start(NamedTuple):
    """`place` is as in `zrp_core.placing`. `chances(rates, density, sizes)` is P(n) of one box of
    a large ring, or None if the boxes are not alike. An `ordered` start leaves nothing to luck."""

    place: Callable[[NDArray[np.int32], int, Rates, int], int]
    chances: Callable[[Rates, float, Floats], Floats] | None
    ordered: bool = False


def _two_sizes(rates: Rates, density: float, sizes: Floats) -> Floats:
    return np.maximum(1 - np.abs(sizes - cars_per_box(density)), 0.0)


def _geometric(rates: Rates, density: float, sizes: Floats) -> Floats:
    return (1 - density) * density**sizes


def _poisson(rates: Rates, density: float, sizes: Floats) -> Floats:
    if density in (0, 1):
        return _geometric(rates, density, sizes)
    mean = cars_per_box(density)
    return np.exp(sizes * math.log(mean) - mean - np.cumsum(np.log(np.maximum(sizes, 1))))


def _metastable_distribution(rates: Rates, density: float) -> Floats:
    if (state := metastable_state(rates, density)) is None:
        raise InputError(
            f"These rates have no metastable state at density {density:.4g}. Choose a density "
            "between the critical one and the end of the branch, or another start."
        )
    return state.distribution


def _metastable(rates: Rates, density: float, sizes: Floats) -> Floats:
    head = _metastable_distribution(rates, density)[: sizes.size]
    return np.pad(head, (0, sizes.size - head.size))


def _place_metastable(boxes: NDArray[np.int32], cars: int, rates: Rates, key: int) -> int:
    chances = _metastable_distribution(rates, cars / (cars + boxes.size))
    return placing.by_chances(boxes, cars, chances, key)


def _place_stationary(boxes: NDArray[np.int32], cars: int, rates: Rates, key: int) -> int:
    if boxes.size + cars > LARGEST_EXACT_RING:
        raise InputError(
            f"The stationary start is drawn from the exact ring, which has at most "
            f"{LARGEST_EXACT_RING:,} cells, not {boxes.size + cars:,}. Use fewer cells, or another "
            "start with a warm-up."
        )
    exact_draw(rates, boxes.size, cars).fill(boxes, key)
    return placing.turned_at_random(boxes, cars, stream_key(key, 1, 0))


def _stationary(rates: Rates, density: float, sizes: Floats) -> Floats:
    return cluster_distribution(rates, density, sizes.size - 1)


STARTS = {
    "even": Start(placing.evenly, _two_sizes, ordered=True),
    "random": Start(placing.in_random_cells, _geometric),
    "poisson": Start(placing.in_random_boxes, _poisson),
    "jam": Start(placing.in_one_cluster, None),
    "metastable": Start(_place_metastable, _metastable),
    "stationary": Start(_place_stationary, _stationary),
}


def start_named(name: str) -> Start:
    if name not in STARTS:
        raise InputError(f"Unknown start {name!r}. Choose from {', '.join(STARTS)}.")
    return STARTS[name]


@checked
def start_distribution(rates: Rates, density: float, start: str, max_size: int) -> Floats:
    """The distribution of one box of a large ring at time 0.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        start: The name of any start but "jam".
        max_size: Larger sizes are left out.

    Returns:
        P(0), …, P(max_size).
    """
    sizes = np.arange(check_count("max_size", max_size, 0, 10**7) + 1.0)
    if (chances := start_named(start).chances) is None:
        raise InputError(f"The boxes of the start {start!r} are not alike. Choose another start.")
    return chances(rates, check_density(density), sizes)
