"""Cars as vehicles, as blocks, and as a shaded band when they are tiny."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.easing import Shown
from traffic_sim.viewer.drawing.vehicles import LENGTH, Vehicle, driver_colour, shape_of
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.gauges import shade_codes
from traffic_sim.viewer.playback.lookup import RoadLookup


def vehicle_of(frame: Frame, label: int, length: int, level: int) -> Vehicle:
    """Coloured by its cluster's `level`, unless it is of another kind. A held car is white."""
    kind, held = int(frame.roster.kind[label]), bool(frame.roster.held[label])
    paint = theme.MARK if held else driver_colour(kind) if kind else theme.SCALE_COLOURS[level]
    return Vehicle(length, paint, shape_of(kind, frame.roster.features), held)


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
