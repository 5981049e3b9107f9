"""Cars as they glide from cell to cell, and as a shaded band when they are tiny."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.vehicles import LENGTH, Vehicle, driver_colour, shape_of
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.gauges import shade_codes
from traffic_sim.viewer.playback.lookup import Floats, Ints, RoadLookup

_GLIDE_SECONDS = 0.11
_LONGEST_GLIDE = 4  # cells
_TOO_FAST = 150  # hops a second of a free car, from which nobody could see it glide


def vehicle_of(frame: Frame, label: int, length: int, level: int) -> Vehicle:
    """Coloured by its cluster's `level`, unless it is of another kind. A held car is white."""
    kind, held = int(frame.roster.kind[label]), bool(frame.roster.held[label])
    paint = theme.MARK if held else driver_colour(kind) if kind else theme.SCALE_COLOURS[level]
    return Vehicle(length, paint, shape_of(kind, frame.roster.features), held)


def glide_share(frame: Frame, seconds: float) -> float:
    """How much of its way to the true cell a car covers in this picture."""
    pace = frame.pace if frame.moving else 0.0
    lag = min(_GLIDE_SECONDS, 0.6 / (pace * frame.rates.fastest + 1e-9))
    return 1.0 if frame.errand else -math.expm1(-seconds / lag)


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
        if share > 0.99 and frame.moving and frame.pace * frame.rates.fastest > _TOO_FAST:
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


def bars(frame: Frame, cars: Shown, first: float, count: float, pixels: int) -> NDArray[np.uint32]:
    """A stretch as a row of packed colours, in which each car is a block with smooth ends."""
    if not cars.labels.size:
        return np.full(pixels, theme.packed(np.array(theme.ASPHALT)))
    length = min(max(1 - 0.9 * count / pixels, 0.72), LENGTH)
    colours = theme.SCALE[cars.levels]
    if frame.roster.features.drivers:
        kinds = frame.roster.kind[cars.labels]
        others = np.array(theme.OTHER_DRIVERS)[(kinds - 1) % len(theme.OTHER_DRIVERS)]
        colours = np.where(kinds[:, None] > 0, others, colours)
    # The paint up to each pixel's edge, whose differences are each pixel's exact mean colour.
    order = np.arange(cars.places.size)
    rears = np.maximum.accumulate(cars.places - order) + order + (1 - length) / 2
    ends = np.repeat(rears, 2)
    ends[1::2] += length
    paint = np.zeros((3, rears.size + 1))
    np.cumsum((colours - theme.ASPHALT).T * (length * pixels / count), axis=1, out=paint[:, 1:])
    edges = np.arange(pixels + 1) * (count / pixels) + first
    total = np.array([np.interp(edges, ends, each) for each in np.repeat(paint, 2, 1)[:, 1:-1]])
    return theme.packed((total[:, 1:] - total[:, :-1]).T + theme.ASPHALT)


@lru_cache(maxsize=2)
def shading(
    lookup: RoadLookup, top: int, first: int, count: int, pixels: int
) -> NDArray[np.uint32]:
    """Where cars are smaller than pixels: brightness is density, and hue the size of clusters."""
    codes = shade_codes(*lookup.profile(first, count, pixels))
    return theme.shade_table(top, theme.ASPHALT)[codes]
