"""Where everything goes on the stage. The window is about 480 points high, whatever its size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pygame import Rect

from traffic_sim.viewer.drawing.stage.track import Track

SMALL, CAPTION = 11, 17.5  # points: 2.25% and 3.6% of the window's height
LEADING = 1.22
_NARROWEST = 264  # points of width
_WIDE = 560  # from which the status stands beside the plot, and the controls in one row
_CRAMPED = (13, 10)  # points from car to car, below which the road gets a first fold, and a second


class Course(NamedTuple):
    """One road, and the card that lies inside it."""

    track: Track
    infield: Rect


@dataclass(frozen=True, eq=False)
class Layout:
    """With two `courses`, the score takes the place of the status and the plot."""

    wide: bool
    caption: Rect
    caption_lines: int
    courses: tuple[Course, ...]
    status: Rect
    plot: Rect
    dock: Rect | None


def scale_of(size: tuple[int, int]) -> float:
    """Pixels per point."""
    return min(math.ceil(0.0225 * size[1]) / SMALL, size[0] / _NARROWEST)


@lru_cache(maxsize=4)
def arrange(size: tuple[int, int], controls: bool, cells: tuple[int, ...]) -> Layout:
    """The layout for one road or two, with so many cells."""
    scale, (width, height) = scale_of(size), size

    def px(points: float) -> int:
        return round(points * scale)

    wide, edge = width >= px(_WIDE), px(6 if width >= px(_WIDE) else 4)
    lines = 2 if wide else 3 if width >= px(400) else 4
    caption = Rect(edge, edge, width - 2 * edge, px(8 + lines * CAPTION * LEADING))
    dock, floor = None, height - edge
    if controls:
        dock = Rect(edge, 0, caption.width, px(42 if wide else 73))
        dock.bottom, floor = floor, floor - dock.height - edge
    area = Rect(edge, caption.bottom + edge, caption.width, floor - caption.bottom - edge)
    if len(cells) > 1:
        score = Rect(edge, 0, area.width, px(48 if wide else 62))
        score.bottom, area.height = area.bottom, area.height - score.height - edge
        halves = zip(_halves(area, edge), cells, strict=True)
        courses = tuple(_small_road(half, count, scale) for half, count in halves)
        return Layout(wide, caption, lines, courses, score, score, dock)
    course = _road(area, cells[0], scale, wide)
    infield = course.infield
    status, plot = infield.inflate(-px(6), -px(6)), infield.inflate(-px(6), -px(6))
    if wide:
        status.width = min(max(round(0.31 * infield.width), px(140)), px(200))
        plot = Rect(status.right, plot.top, plot.right - status.right, plot.height)
    else:
        status.height = px(44)
        plot = Rect(plot.left, status.bottom, plot.width, plot.bottom - status.bottom)
    return Layout(wide, caption, lines, (course,), status, plot, dock)


def _halves(area: Rect, gap: int) -> tuple[Rect, Rect]:
    """Left and right, or one above the other where that gives rounder roads."""
    first, second = area.copy(), area.copy()
    if area.width > 1.4 * area.height:
        first.width = second.width = (area.width - gap) // 2
    else:
        first.height = second.height = (area.height - gap) // 2
    second.bottomright = area.bottomright
    return first, second


def _small_road(area: Rect, cells: int, scale: float) -> Course:
    """One of two. Its corners are tight, which makes the road long and its cars large."""
    thickest = min(26 * scale, min(area.size) / 11)
    width = min(max(2.6 * sum(area.size) / cells, 13 * scale), thickest)
    track = Track((area.x, area.y, area.width, area.height), round(width), 0, min(area.size) / 5)
    return Course(track, track.infield(1.2 * width))


def _road(area: Rect, cells: int, scale: float, wide: bool) -> Course:
    """The roundest road that gives the cars room and leaves enough of an infield."""
    least = 410 if wide else 205
    margin, rounded = scale * (14 if wide else 3), min(area.size) / 2

    def fitted(folds: int, radius: float) -> Course:
        pitch = (2 * sum(area.size) + 3.4 * folds * min(area.size)) / cells
        thinnest, thickest = (15, 34) if wide else (9, 18)
        width = min(max(1.3 * pitch, thinnest * scale), thickest * scale)
        track = Track((area.x, area.y, area.width, area.height), round(width), folds, radius)
        return Course(track, track.infield(margin))

    def roomy(infield: Rect, share: float = 1) -> bool:
        """Along its longer side, which is what the road's ends take from."""
        return (infield.width if wide else infield.height) >= share * least * scale

    ovals = [fitted(0, share * rounded) for share in (1, 0.8, 0.65, 0.5, 0.4, 0.3)]
    road = next((oval for oval in ovals if roomy(oval[1], 1.27 if wide else 1.3)), ovals[-1])
    for folds, cramped in enumerate(_CRAMPED, start=1):
        winding, pitch = fitted(folds, 0), road[0].length / cells
        # Winding is no help once the cars are far smaller than pixels.
        if 0.3 < pitch < cramped * scale * (1 if wide else 0.45) and roomy(winding[1]):
            road = winding
    return road
