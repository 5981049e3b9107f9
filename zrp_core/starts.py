"""The road at time 0. All randomness comes from the project's own streams."""

from __future__ import annotations

import numpy as np

from zrp_core.arguments import checked
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.road import Road
from zrp_core.streams import START_STREAM, stream_key
from zrp_core.theory.starts import start_named


@checked
def starting_road(start: str, *, cells: int, cars: int, rates: Rates, seed: int) -> Road:
    """The road at time 0.

    Args:
        start: "even", "random", "poisson", "jam", "metastable" or "stationary", as in a scenario.
        cells: The length of the ring.
        cars: The number of cars.
        rates: The rates, on which the last two starts depend.
        seed: The seed of the draw.

    Returns:
        A road with exactly these cells and cars.

    Examples:
        >>> starting_road("even", cells=9, cars=3, rates=RateLaw(), seed=0).largest_cluster
        1
    """
    place = start_named(start).place
    if not (0 <= cars <= cells and 1 <= cells < 2**31):
        raise InputError(f"{cars:,} cars do not fit on a ring of {cells:,} cells.")
    boxes = np.zeros(cells - cars, dtype=np.int32)
    shift = place(boxes, cars, rates, stream_key(seed, 0, START_STREAM)) if 0 < cars < cells else 0
    return Road(boxes, cars, shift)
