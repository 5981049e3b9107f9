"""The ring's exact landscape, with the largest cluster as a ball that rolls on it."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pygame
from numpy.lib.stride_tricks import sliding_window_view
from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.plots.curves import theory_caveat
from traffic_sim.viewer.drawing.plots.largest import jam_key
from traffic_sim.viewer.drawing.widgets import card
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.modes import Mode
from zrp_core.theory import LARGEST_EXACT_RING
from zrp_core.theory.landscape import Landscape

_ROLL_SECONDS = 0.15
_BALL = 8  # points of radius
_FLOOR = 0.08  # of the height, below the deepest valley


@lru_cache(maxsize=4)
def _relief(found: Landscape, jam_size: int) -> tuple[Floats, float, float]:
    """The height of each size above the deepest valley, and how high and wide the plot is.

    It shows the valleys and the hill between them. Where the only valley is a jam, it shows the
    slope that leads into it.
    """
    heights = np.minimum(found.log_chances.max() - found.log_chances, 1e4)
    first, last = found.wells[0], found.wells[-1]
    if first == last and jam_size <= last:
        first = max(jam_size // 4, last // 8, min(found.smallest + 2, last))
    top = round_up(max(1.5 * heights[first : last + 1].max(), 4), (1, 1.5, 2, 3, 4, 6, 8, 10))
    return heights, top, float(np.flatnonzero(heights <= top)[-1] + 1)


class LandscapePlot:
    def __init__(self) -> None:
        self._layer = Layer()
        self._size = math.nan  # of the cluster, as the ball shows it

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame, words, lookup = context.pen, context.frame, context.words, context.frame.lookup
        found, note = context.landscape(), theory_caveat(context)
        if lookup.cells > LARGEST_EXACT_RING:
            found, note = None, words("This ring is too long for its landscape to be worked out.")
        heights, top, reach = _relief(found, frame.jam_size) if found else (np.zeros(1), 4.0, 0.0)
        reach = max(reach, lookup.largest + 1, min(1.2 * frame.jam_size, lookup.cars))
        reach = max(min(round_up(reach, (1, 2, 3, 5, 10)), lookup.cars + 1), 4)
        palette = pen.palette
        keys = [Key("dot", palette.measured, words("now", "measured"))]
        keys.append(Key("line", palette.exact, words("theory", "exact, this ring")))
        axes = Axes(
            context,
            rect,
            Axis(0, reach, words("cars in the longest queue", "largest cluster m"), whole=True),
            Axis(
                -_FLOOR * top, top, words("rarer →", "−ln P(m), shifted"), numbered=not words.plain
            ),
            keys + jam_key(context),
            note,
        )

        def paint() -> None:
            card(context, rect, words("Where the road settles", "Landscape"))
            axes.paint()
            if found is not None:
                self._paint_ground(context, axes, heights)

        self._layer.show(pen, rect, (axes.appearance, found, frame.colour_top), paint)
        way = lookup.largest - self._size
        rolls = frame.mode is Mode.PLAYING and math.isfinite(way)
        self._size = lookup.largest - (
            way * math.exp(-context.seconds / _ROLL_SECONDS) if rolls else 0
        )
        self._draw_ball(context, axes, heights)

    def _paint_ground(self, context: Context, axes: Axes, heights: Floats) -> None:
        """Coloured like the cars in a cluster of each size, or grey where it does not apply."""
        pen, frame, area = context.pen, context.frame, axes.area
        sizes = np.linspace(0, axes.x.high, area.width)
        ground = axes.points(sizes, np.interp(sizes, np.arange(heights.size), heights, right=1e4))
        colours = theme.SCALE[theme.level_of(sizes, frame.colour_top)]
        if not frame.roster.uniform:
            colours = np.full_like(colours, 128)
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
        with pen.clipped(area):
            if frame.jam_size <= frame.lookup.cars:
                x = axes.point(frame.jam_size, 0)[0]
                pen.dashed((x, area.top), (x, area.bottom), pen.palette.jam)
            pen.line(ground[::2], pen.palette.exact, 2)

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
        pen.dot(at, _BALL, pen.palette.status[context.frame.status])
        pen.dot(at, _BALL - 2.5, pen.palette.measured)
