"""Ways to put cars into empty boxes. Each returns the road's `shift`, and draws from `key`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled
from zrp_core.rates import Rates
from zrp_core.streams import stream_key, uniform, uniforms


def _pieces(count: int) -> Iterator[tuple[int, int]]:
    """Short ranges: memory stays small, and Ctrl-C is heard between them."""
    for first in range(0, count, 1 << 18):
        yield first, min(first + (1 << 18), count)


def in_one_cluster(boxes: NDArray[np.int32], cars: int, rates: Rates, key: int) -> int:
    boxes[0] = cars
    return 0


def evenly(boxes: NDArray[np.int32], cars: int, rates: Rates, key: int) -> int:
    for first, last in _pieces(boxes.size):
        boxes[first:last] = np.diff(-(-np.arange(first, last + 1) * cars // boxes.size))
    return 0


def in_random_boxes(boxes: NDArray[np.int32], cars: int, rates: Rates, key: int) -> int:
    for first, last in _pieces(cars):
        _drop_cars(boxes, key, first, last)
    return 0


def in_random_cells(boxes: NDArray[np.int32], cars: int, rates: Rates, key: int) -> int:
    box = shift = 0
    for first, last in _pieces(boxes.size + cars):
        box, shift = _walk_cells(boxes, key, boxes.size + cars, first, last, box, shift)
    return shift


def by_chances(boxes: NDArray[np.int32], cars: int, chances: NDArray[np.float64], key: int) -> int:
    """Each box holds n cars with the chance `chances[n]`, given that they add up to `cars`."""
    cumulative = np.cumsum(chances)
    for first, last in _pieces(boxes.size):
        draws = uniforms(stream_key(key, 1, first), last - first)
        boxes[first:last] = np.searchsorted(cumulative[:-1], draws * cumulative[-1], side="right")
    _settle(boxes, cars - int(boxes.sum(dtype=np.int64)), np.array(chances), cumulative, key)
    return 0


def turned_at_random(boxes: NDArray[np.int32], cars: int, key: int) -> int:
    """Turn a ring that is already filled, so that each of its cells is as likely to be cell 0."""
    ends = np.cumsum(boxes + 1)
    cell = min(int(uniform(key, 0) * (boxes.size + cars)), int(ends[-1]) - 1)
    box = int(np.searchsorted(ends, cell, side="right"))
    shift = cell - int(ends[box] - boxes[box] - 1)
    boxes[:] = np.roll(boxes, -box)
    return shift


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
