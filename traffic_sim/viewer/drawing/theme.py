"""The palettes. Nothing is told apart by hue alone: lightness, a line style or a word helps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from traffic_sim.schema.choices import Theme
from traffic_sim.viewer.playback.gauges import DENSITY_LEVELS, coded_sizes

Colour = tuple[int, int, int]


@dataclass(frozen=True)
class Palette:
    """Every ink has a contrast of 4.5 or more on the grounds on which it is written."""

    background: Colour
    panel: Colour
    well: Colour  # of a plot
    grid: Colour
    raised: Colour
    hover: Colour
    text: Colour
    muted: Colour
    faint: Colour
    accent: Colour
    note: Colour
    trouble: Colour
    measured: Colour
    stationary: Colour
    metastable: Colour
    exact: Colour
    detector: Colour
    jam: Colour
    night: bool

    @property
    def status(self) -> dict[str, Colour]:
        return {
            "free flow": self.exact,
            "congested": self.trouble,
            "metastable": self.metastable,
            "jammed": self.jam,
        }


DARK = Palette(
    background=(12, 15, 22), panel=(22, 27, 37), well=(14, 17, 25), grid=(35, 42, 55),
    raised=(39, 47, 62), hover=(55, 66, 86),
    text=(235, 239, 245), muted=(172, 182, 199), faint=(132, 142, 161),
    accent=(110, 182, 255), note=(222, 198, 150), trouble=(255, 132, 120),
    measured=(255, 255, 255), stationary=(110, 170, 255), metastable=(226, 150, 232),
    exact=(84, 214, 180), detector=(150, 132, 100), jam=(255, 190, 72), night=True,
)  # fmt: skip
LIGHT = Palette(
    background=(238, 241, 245), panel=(255, 255, 255), well=(247, 248, 251), grid=(220, 225, 233),
    raised=(220, 226, 235), hover=(200, 209, 223),
    text=(18, 24, 36), muted=(66, 76, 94), faint=(98, 107, 124),
    accent=(14, 88, 186), note=(122, 76, 0), trouble=(184, 32, 28),
    measured=(10, 12, 18), stationary=(30, 100, 210), metastable=(146, 44, 160),
    exact=(0, 120, 92), detector=(176, 150, 104), jam=(168, 80, 0), night=False,
)  # fmt: skip
THEMES = {Theme.DARK: DARK, Theme.LIGHT: LIGHT}

# The road and its cars are the same in both themes, and so is the ground of a picture of them.
ASPHALT = (38, 43, 54)
KERB = (72, 80, 98)
CARS_GROUND = DARK.well
MARK = (255, 255, 255)
ROADWORKS = (255, 122, 40)
JAM = DARK.jam
BRAKE = (255, 70, 60)
OTHER_DRIVERS = ((120, 235, 190), (215, 245, 110), (170, 225, 255))
SLOW_STRETCH = (120, 235, 190)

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
