"""Exact draws from the stationary state of a ring.

The cars are shared between the two halves of the boxes in proportion to Z(left, n) Z(right, N - n),
then within each half, and so on down to single boxes.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled
from zrp_core.rates import Rates
from zrp_core.streams import uniform
from zrp_core.theory._numerics import Floats
from zrp_core.theory._partition import convolve
from zrp_core.theory._weights import weights_of


class ExactDraw:
    """Boxes that hold `cars` in all, and at most `largest` each. Get it from `exact_draw`."""

    def __init__(self, rates: Rates, boxes: int, cars: int, largest: int) -> None:
        lengths = {
            max((boxes >> k) + odd, 1) for k in range(1, boxes.bit_length()) for odd in (0, 1)
        }
        sums = {1: -weights_of(rates).log_products(min(largest, cars))}
        for length in sorted({boxes, *lengths} - {1}):
            sums[length] = convolve(sums[length // 2], sums[length - length // 2], cars + 1)
        self._cars = cars
        self._row_of = np.zeros(boxes + 1, np.intp)
        self._sums = np.full((len(sums), cars + 1), -np.inf)
        for row, (length, logs) in enumerate(sums.items()):
            self._row_of[length] = row
            self._sums[row, : logs.size] = logs

    def fill(self, boxes: NDArray[np.int32], key: int) -> None:
        _share_out(boxes, np.empty(boxes.size, np.intp), self._cars, self._sums, self._row_of, key)


@lru_cache(maxsize=8)
def exact_draw(rates: Rates, boxes: int, cars: int, largest: int | None = None) -> ExactDraw:
    return ExactDraw(rates, boxes, cars, cars if largest is None else largest)


@compiled
def _share_out(
    boxes: NDArray[np.int32],
    lengths: NDArray[np.intp],
    cars: int,
    sums: Floats,
    row_of: NDArray[np.intp],
    key: int,
) -> None:
    """A stretch of boxes keeps its length and its cars in its first box, until it is halved."""
    boxes[0], lengths[0] = cars, boxes.size
    for first in range(boxes.size):
        while lengths[first] > 1:
            length, held = lengths[first], boxes[first]
            half = length // 2
            left, right = row_of[half], row_of[length - half]
            whole, level, taken = sums[row_of[length], held], uniform(key, first + half), 0
            for share in range(held + 1):
                chance = sums[left, share] + sums[right, held - share] - whole
                if chance > -45:  # the rest is less than a draw can resolve
                    taken = share
                    level -= math.exp(chance)
                    if level < 0:
                        break
            boxes[first], boxes[first + half] = taken, held - taken
            lengths[first], lengths[first + half] = half, length - half
