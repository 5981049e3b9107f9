"""The five ways to put cars on the road. All randomness comes from the project's own streams."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.road import Road
from zrp_core.streams import START_STREAM, stream_key, uniform, uniforms

STARTS = ("even", "random", "poisson", "jam", "metastable")


def _pieces(count: int) -> Iterator[tuple[int, int]]:
    """Short ranges: memory stays small, and Ctrl-C is heard between them."""
    for first in range(0, count, 1 << 18):
        yield first, min(first + (1 << 18), count)


def starting_road(start: str, *, cells: int, cars: int, rates: Rates, seed: int) -> Road:
    """The road at time 0.

    even: cars as far apart as they can be. random: every arrangement is equally likely.
    poisson: each car falls in a uniformly chosen box. jam: one cluster.
    metastable: boxes from the metastable distribution, with exactly `cars` cars.
    """
    if start not in STARTS:
        raise InputError(f"Unknown start {start!r}. Choose from {', '.join(STARTS)}.")
    if not (0 <= cars <= cells and 1 <= cells < 2**31):
        raise InputError(f"{cars:,} cars do not fit on a ring of {cells:,} cells.")
    boxes = np.zeros(cells - cars, dtype=np.int32)
    key = stream_key(seed, 0, START_STREAM)
    shift = 0
    if not boxes.size or not cars:
        pass
    elif start == "jam":
        boxes[0] = cars
    elif start == "even":
        for first, last in _pieces(boxes.size):
            boxes[first:last] = np.diff(-(-np.arange(first, last + 1) * cars // boxes.size))
    elif start == "poisson":
        for first, last in _pieces(cars):
            _drop_cars(boxes, key, first, last)
    elif start == "random":
        box = 0
        for first, last in _pieces(cells):
            box, shift = _walk_cells(boxes, key, cells, first, last, box, shift)
    else:
        _draw_metastable(boxes, cars, rates, key)
    return Road(boxes, cars, shift)


@compiled
def _drop_cars(boxes: NDArray[np.int32], key: int, first: int, last: int) -> None:
    for car in range(first, last):
        boxes[min(int(uniform(key, car) * boxes.size), boxes.size - 1)] += 1


@compiled
def _walk_cells(
    boxes: NDArray[np.int32], key: int, cells: int, first: int, last: int, box: int, wrapped: int
) -> tuple[int, int]:
    """Leave each cell vacant with the chance (vacancies left) / (cells left)."""
    for cell in range(first, last):
        if box == boxes.size:  # cars past the last vacancy are the rear of the first box
            boxes[0] += 1
            wrapped += 1
        elif int(uniform(key, cell) * (cells - cell)) < boxes.size - box:
            box += 1
        else:
            boxes[box] += 1
    return box, wrapped


def _draw_metastable(boxes: NDArray[np.int32], cars: int, rates: Rates, key: int) -> None:
    from zrp_core.theory import metastable_state

    density = cars / (cars + boxes.size)
    state = metastable_state(rates, density)
    if state is None:
        raise InputError(
            f"These rates have no metastable state at density {density:.4g}. Choose a density "
            "between the critical one and the end of the branch, or another start."
        )
    chances = np.array(state.distribution, dtype=np.float64)
    cumulative = np.cumsum(chances)
    for first, last in _pieces(boxes.size):
        draws = uniforms(stream_key(key, 1, first), last - first)
        boxes[first:last] = np.searchsorted(cumulative[:-1], draws * cumulative[-1], side="right")
    _settle(boxes, cars - int(boxes.sum(dtype=np.int64)), chances, cumulative, key)


@compiled
def _settle(
    boxes: NDArray[np.int32],
    missing: int,
    chances: NDArray[np.float64],
    cumulative: NDArray[np.float64],
    key: int,
) -> None:
    """Reach the exact number of cars, then let Metropolis moves erase the bias that this leaves.

    About sqrt(boxes) cars are missing or spare, so the bias matters only on small rings, and the
    number of moves is capped.
    """
    draw, count = 0, boxes.size
    while missing:
        box, change = min(int(uniform(key, draw) * count), count - 1), 1 if missing > 0 else -1
        draw += 1
        if 0 <= boxes[box] + change < chances.size:
            boxes[box] += change
            missing -= change
    for _ in range(min(100 * count, 500_000)):
        one = min(int(uniform(key, draw) * count), count - 1)
        other = min(int(uniform(key, draw + 1) * count), count - 1)
        size, level = 0, uniform(key, draw + 2) * cumulative[-1]
        while size < chances.size - 1 and cumulative[size] <= level:
            size += 1
        rest = boxes[one] + boxes[other] - size
        possible = one != other and 0 <= rest < chances.size
        if possible and uniform(key, draw + 3) * chances[boxes[other]] < chances[rest]:
            boxes[one], boxes[other] = size, rest
        draw += 4
