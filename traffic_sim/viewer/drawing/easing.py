"""Hops as smooth motion. The lab shows each hop as one glide, and the stage blends them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.lookup import Floats, Ints

_EASE_SECONDS = 0.11
_LONGEST_LAG = 1.8  # cells that each of the two easings may keep a free car behind
_LONGEST_GLIDE = 4  # cells
_TOO_FAST = 150  # hops a second of a free car, from which nobody could see it glide


def _hops_a_second(frame: Frame) -> float:
    """How fast a free car hops on the screen."""
    return frame.pace * frame.rates.fastest if frame.moving else 0.0


def _easing_seconds(frame: Frame, lag: float) -> float:
    """How long an easing takes, so that a free car is never more than `lag` cells behind."""
    return min(_EASE_SECONDS, lag / (_hops_a_second(frame) + 1e-9))


def glide_share(frame: Frame, seconds: float) -> float:
    """How much of its way to the true cell a car covers in this picture."""
    return 1.0 if frame.mode.rushing else -math.expm1(-seconds / _easing_seconds(frame, 0.6))


class Shown(NamedTuple):
    """The cars of a stretch, from the rear. `places` are those of their cells, or just behind."""

    labels: Ints
    places: Floats
    levels: NDArray[np.intp]


class Glider:
    """Eases each car towards its cell. All ease alike, so they never overlap."""

    def __init__(self) -> None:
        self._numbers = np.zeros(0, np.int64)
        self._places = np.zeros(0)

    def cars(self, frame: Frame, first: int, count: int, seconds: float) -> Shown:
        cells = frame.lookup.cells
        labels, true, sizes = frame.lookup.cars_in(first, count)
        numbers, places = frame.roster.number[labels], true.astype(np.float64)
        levels, share = theme.level_of(sizes, frame.colour_top), glide_share(frame, seconds)
        if share > 0.99 and _hops_a_second(frame) > _TOO_FAST:
            self._numbers = numbers[:0]
            return Shown(labels, places, levels)
        if self._numbers.size and share < 1:
            known = np.minimum(np.searchsorted(self._numbers, numbers), self._numbers.size - 1)
            lag = (true - self._places[known] + 0.5) % cells - 0.5
            glides = (self._numbers[known] == numbers) & (lag > 0)
            glides &= lag <= min(_LONGEST_GLIDE, cells / 2)
            places -= np.where(glides, lag * (1 - share), 0)
        order = np.argsort(numbers)
        self._numbers, self._places = numbers[order], places[order]
        return Shown(labels, places, levels)


class Flow:
    """Turns hops into smooth driving, by easing each car twice towards its cell. All ease alike,
    so they never overlap. `delay` is the road's time by which the picture is behind."""

    def __init__(self) -> None:
        self.delay = 0.0
        self._numbers = self._cells = np.zeros(0, np.int64)
        self._lags = np.zeros((2, 0))

    def lags(self, frame: Frame, numbers: Ints, cells: Ints, seconds: float) -> Floats:
        """How far behind its cell each car is shown. The cars come in the order of `numbers`."""
        pace = frame.pace if frame.moving else 0.0
        hop_rate, ease = _hops_a_second(frame), _easing_seconds(frame, _LONGEST_LAG)
        self.delay, kept = 2 * ease * pace, math.exp(-seconds / ease)
        hops = None
        if np.array_equal(numbers, self._numbers) and not frame.mode.rushing:
            hops = (cells - self._cells) % frame.lookup.cells
        if hops is None or hops.max(initial=0) > 8 + 3 * hop_rate * min(seconds, 1):
            self._lags = np.zeros((2, numbers.size))  # the road was laid out anew
        else:
            first = (self._lags[0] + hops) * kept
            self._lags = np.array([first, first + (self._lags[1] + hops - first) * kept])
        self._numbers, self._cells = numbers, cells
        return self._lags[1]
