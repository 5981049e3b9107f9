"""The ring's landscape, exact or measured, with the largest cluster as a ball that rolls on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pygame
from numpy.lib.stride_tricks import sliding_window_view
from pygame import Rect

from traffic_sim.settling.efforts import looks_for_landscape
from traffic_sim.settling.outcome import Outcome
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.plots.curves import faint_colour, plain_road_key, why_unmeasured
from traffic_sim.viewer.drawing.plots.largest import jam_key
from traffic_sim.viewer.drawing.widgets import card, tag
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.modes import Mode
from zrp_core.theory import LARGEST_EXACT_RING
from zrp_core.theory.landscape import Landscape

_ROLL_SECONDS = 0.15
_BALL = 8  # points of radius
_FLOOR = 0.08  # of the height, below the deepest valley
_LEAST_NAMED = 70  # points of height, from which there is room for the valleys' names
_SHALLOWEST = 0.25  # valley that is more than the noise of a measurement
_MEASURED_TOP = 8.0  # rarer sizes are seen too seldom to be measured


@dataclass(frozen=True, eq=False)
class _Relief:
    """The height of each size above the deepest valley, and how high the plot is."""

    heights: Floats
    top: float

    def reach(self, top: float) -> float:
        """The size from which all are higher than `top`."""
        return float(np.flatnonzero(self.heights <= top)[-1] + 1)


@lru_cache(maxsize=4)
def _exact_relief(found: Landscape, jam_size: int) -> _Relief:
    """It shows the valleys and the hill between them. Where the only valley is a jam, it shows the
    slope that leads into it."""
    heights = np.minimum(found.log_chances.max() - found.log_chances, 1e4)
    first, last = found.wells[0], found.wells[-1]
    if first == last and jam_size <= last:
        first = max(jam_size // 4, last // 8, min(found.smallest + 2, last))
    top = round_up(max(1.5 * heights[first : last + 1].max(), 4), (1, 1.5, 2, 3, 4, 6, 8, 10))
    return _Relief(heights, top)


def _smoothed(chances: Floats) -> Floats:
    """Each size's chance as the mean of those within 3% of it. A long ring has too many sizes for
    each to be seen often."""
    sizes = np.arange(chances.size)
    reach = np.minimum(sizes // 32, sizes[::-1])
    totals = np.append(0.0, np.cumsum(chances))
    return (totals[sizes + reach + 1] - totals[sizes - reach]) / (2 * reach + 1)


@lru_cache(maxsize=4)
def _measured_relief(outcome: Outcome) -> _Relief:
    """If the starts stayed apart, nothing tells which valley is deeper, so they are level."""
    found = [_smoothed(state.chances) for state in outcome.states if state.chances is not None]
    chances = np.max([each / each.max() for each in found], axis=0)
    return _Relief(-np.log(np.maximum(chances, math.exp(-1.25 * _MEASURED_TOP))), _MEASURED_TOP)


class _Ground(NamedTuple):
    """What the plot shows: the road's `own` relief, and on a mixed road the `plain` one too."""

    own: _Relief | None
    plain: _Relief | None
    keys: list[Key]
    note: str = ""


def _ground(context: Context) -> _Ground:
    frame, words, palette = context.frame, context.words, context.pen.palette
    found = context.landscape() if frame.lookup.cells <= LARGEST_EXACT_RING else None
    exact = _exact_relief(found, frame.jam_size) if found else None
    by_theory = Key("line", palette.exact, words("theory", "exact, this ring"))
    if (mixed := frame.roster.mixed) is None:
        note = ""
        if frame.lookup.cells > LARGEST_EXACT_RING:
            note = words("This ring is too long for its landscape to be worked out.")
        return _Ground(exact, None, [by_theory], note)
    keys = [plain_road_key(context)] * bool(exact)
    if not looks_for_landscape(mixed):
        return _Ground(None, exact, keys, why_unmeasured(context))
    finding = context.surveyor.landscape(context.view.clock)
    own, note = _measured_relief(finding.outcome) if finding else None, ""
    if finding is None or finding.rough:
        key = by_theory._replace(label=words("measuring"))
    elif finding.outcome.method == "exact":
        key = by_theory
    else:
        key = by_theory._replace(label=words("measured"))
        if finding.outcome.two_states:
            note = words("Both valleys last. Their depths are not known.")
        elif not finding.outcome.settled:
            note = words("The measurement has not settled.")
    return _Ground(own, exact, [key, *keys], note)


def _ground_at(axes: Axes, heights: Floats, sizes: Floats) -> Floats:
    return axes.points(sizes, np.interp(sizes, np.arange(heights.size), heights, right=1e4))


def _outline(axes: Axes, heights: Floats) -> Floats:
    """A point for every other column of pixels, and on a short ring for each corner too."""
    sizes = np.linspace(0, axes.x.high, axes.area.width // 2)
    corners = np.arange(axes.x.high if axes.x.high < sizes.size else 0)
    return _ground_at(axes, heights, np.union1d(sizes, corners))


def valleys_of(heights: Floats, top: float, jam_size: int) -> dict[bool, int]:
    """The size at the bottom of the deepest valley without a jam, and of that with one."""
    walled = np.concatenate([[math.inf], heights, [math.inf]])
    bottoms = np.flatnonzero(
        (heights < walled[:-2]) & (heights <= walled[2:]) & (heights < 0.9 * top)
    )
    deepest = int(heights.argmin())
    found: dict[bool, int] = {}
    for size in sorted(bottoms.tolist(), key=lambda size: heights[size]):
        between = heights[min(size, deepest) : max(size, deepest) + 1]
        if size == deepest or between.max() - heights[size] >= _SHALLOWEST:
            found.setdefault(size >= 0.75 * jam_size, size)  # a jam ends only at half its size
    return found


def _name_valleys(context: Context, axes: Axes, relief: _Relief) -> None:
    """Each name stands clear of the ball: above it, or in the ground below a high valley."""
    pen, words, area, jam_size = context.pen, context.words, axes.area, context.frame.jam_size
    taken = Rect(0, 0, 0, 0)
    for jam, size in valleys_of(relief.heights, relief.top, jam_size).items():
        name = words("jam") if jam else words("no jam")
        x, y = axes.point(size, relief.heights[size])
        y += pen.px(16 if y < area.bottom - pen.px(28) else -2 * _BALL - 32)
        if (
            abs(x - taken.centerx) < taken.width + pen.px(12)
            and abs(y - taken.centery) < taken.height
        ):
            continue
        taken = tag(pen, name, (x, y), area, size=11, bold=True)


class LandscapePlot:
    def __init__(self) -> None:
        self._layer = Layer()
        self._size = math.nan  # of the cluster, as the ball shows it

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame, words, lookup = context.pen, context.frame, context.words, context.frame.lookup
        own, plain, keys, note = _ground(context)
        top = own.top if own else _MEASURED_TOP
        reaches = [relief.reach(top) for relief in (own, plain) if relief]
        reach = max(*reaches, lookup.largest + 1, min(1.2 * frame.jam_size, lookup.cars))
        reach = max(min(round_up(reach, (1, 2, 3, 5, 10)), lookup.cars + 1), 4)
        now = words("now", "measured") if frame.roster.uniform else words("now")
        axes = Axes(
            context,
            rect,
            Axis(0, reach, words("cars in the longest queue", "largest cluster m"), whole=True),
            Axis(
                -_FLOOR * top, top, words("rarer →", "−ln P(m), shifted"), numbered=not words.plain
            ),
            [Key("dot", pen.palette.measured, now), *keys, *jam_key(context)],
            note,
        )

        def paint() -> None:
            card(context, rect, words("Where the road settles", "Landscape"))
            axes.paint()
            if own:
                self._paint_ground(context, axes, own.heights)
            self._paint_lines(context, axes, own, plain)
            if own and axes.area.height >= pen.px(_LEAST_NAMED):
                _name_valleys(context, axes, own)
            if not (own or note):
                waiting = words("Working out the hills and valleys…")
                tag(pen, waiting, axes.area.center, axes.area, size=13)

        key = axes.appearance, own, plain, frame.jam_size, frame.colour_top
        self._layer.show(pen, rect, key, paint)
        way = lookup.largest - self._size
        rolls = frame.mode is Mode.PLAYING and math.isfinite(way)
        self._size = lookup.largest - (
            way * math.exp(-context.seconds / _ROLL_SECONDS) if rolls else 0
        )
        if own:
            self._draw_ball(context, axes, own.heights)

    def _paint_ground(self, context: Context, axes: Axes, heights: Floats) -> None:
        """Coloured like the cars in a cluster of each size."""
        pen, frame, area = context.pen, context.frame, axes.area
        sizes = np.linspace(0, axes.x.high, area.width)
        ground = _ground_at(axes, heights, sizes)
        colours = theme.SCALE[theme.level_of(sizes, frame.colour_top)]
        # The fade comes from a table, since a moving slider repaints it many times a second.
        depths = np.arange(area.height)
        fade = (255 * (0.3 + 0.45 * np.exp(-depths / pen.px(45)))).astype(np.uint8)
        padded = np.concatenate([np.zeros_like(fade), fade])
        surface = np.clip(np.rint(ground[:, 1]) - area.top, 0, area.height).astype(np.intp)
        row = pygame.Surface((area.width, 1), pygame.SRCALPHA)
        pygame.surfarray.pixels3d(row)[:, 0] = colours
        picture = pygame.transform.scale(row, area.size)
        columns = sliding_window_view(padded, area.height)
        pygame.surfarray.pixels_alpha(picture)[:] = columns[area.height - surface]
        pen.fill(area, pen.palette.well)
        pen.surface.blit(picture, area)

    def _paint_lines(
        self, context: Context, axes: Axes, own: _Relief | None, plain: _Relief | None
    ) -> None:
        pen, frame, area = context.pen, context.frame, axes.area
        with pen.clipped(area):
            if (own or plain) and frame.jam_line <= frame.lookup.cars:
                x = axes.point(frame.jam_line, 0)[0]
                pen.dashed((x, area.top), (x, area.bottom), pen.palette.jam)
            if plain:
                pen.line(_outline(axes, plain.heights), faint_colour(pen.palette), 1.5)
            if own:
                pen.line(_outline(axes, own.heights), pen.palette.exact, 2)

    def _draw_ball(self, context: Context, axes: Axes, heights: Floats) -> None:
        """It rests on the ground like a real one, and so stands clear of a steep slope."""
        pen, area, radius = context.pen, axes.area, context.pen.px(_BALL + 1)
        offsets = np.linspace(-radius, radius, 15)
        sizes = self._size + offsets * axes.x.high / area.width
        below = axes.points(sizes, np.interp(sizes, np.arange(heights.size), heights))[:, 1]
        x = axes.point(self._size, 0)[0]
        y = max(float((below - np.sqrt(radius**2 - offsets**2)).min()), below[7] - 2.5 * radius)
        at = min(max(x, area.left + radius), area.right - radius), max(y, area.top + radius)
        pen.dot(at, _BALL + 1, pen.palette.well)
        pen.dot(at, _BALL, context.ink_of(context.frame))
        pen.dot(at, _BALL - 2.5, pen.palette.measured)
