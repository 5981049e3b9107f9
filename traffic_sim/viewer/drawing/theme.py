"""The palette. Nothing is told apart by hue alone: lightness, line style or a word goes with it."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from traffic_sim.viewer.playback.gauges import DENSITY_LEVELS, coded_sizes

Colour = tuple[int, int, int]

BACKGROUND = (12, 15, 22)
PANEL = (22, 27, 37)
WELL = (14, 17, 25)
GRID = (35, 42, 55)
RAISED = (39, 47, 62)
HOVER = (55, 66, 86)
ASPHALT = (38, 43, 54)
KERB = (72, 80, 98)

TEXT = (235, 239, 245)
MUTED = (160, 170, 188)
FAINT = (108, 118, 137)
ACCENT = (110, 182, 255)
NOTE = (222, 198, 150)
TROUBLE = (255, 132, 120)

MEASURED = (255, 255, 255)
STATIONARY = (110, 170, 255)
METASTABLE = (226, 150, 232)
EXACT = (84, 214, 180)
DETECTOR = (150, 132, 100)
JAM = (255, 190, 72)
BRAKE = (255, 70, 60)
OTHER_DRIVERS = ((120, 235, 190), (215, 245, 110), (170, 225, 255))
SLOW_STRETCH = (120, 235, 190)
STATUS = {"free flow": EXACT, "congested": TROUBLE, "metastable": METASTABLE, "jammed": JAM}

# From a free car to a jam: blue to amber, and lighter all the way.
_STOPS = np.array(
    [(62, 128, 226), (150, 130, 220), (232, 130, 140), (255, 165, 84), (255, 204, 84)]
)
LEVELS = 32
SCALE = np.stack(
    [np.interp(np.linspace(0, 4, LEVELS), range(5), channel) for channel in _STOPS.T], axis=1
).round()
SCALE_COLOURS: list[Colour] = [(int(r), int(g), int(b)) for r, g, b in SCALE]


def level_of(sizes: ArrayLike, top: int) -> NDArray[np.intp]:
    """The place of each cluster size on the colour scale, which ends at `top`."""
    share = np.minimum(np.maximum(np.subtract(sizes, 1), 0) / (top - 1), 1)
    return (share**0.7 * (LEVELS - 1) + 0.5).astype(np.intp)


def mix(first: Colour, second: Colour, share: float) -> Colour:
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(first, second, strict=True))
    return red, green, blue


def packed(colours: NDArray[np.float64]) -> NDArray[np.uint32]:
    """Rows of red, green and blue as 0xRRGGBB."""
    whole = (colours + 0.5).astype(np.uint32)
    return whole @ np.array([1 << 16, 1 << 8, 1], np.uint32)


@lru_cache(maxsize=8)
def shade_table(top: int, ground: Colour) -> NDArray[np.uint32]:
    """The packed colour of each of `shade_codes`: the denser, the less of the ground shows."""
    cover = np.linspace(0, 1, DENSITY_LEVELS)[:, None, None] ** 0.8
    return packed(ground + cover * (SCALE[level_of(coded_sizes(), top)] - ground)).ravel()
