"""The road through time. Each line of pixels is one moment, and the newest is at the top."""

from __future__ import annotations

import math

import numpy as np
import pygame
from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer, canvas
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis
from traffic_sim.viewer.drawing.widgets import card
from traffic_sim.viewer.playback.gauges import COLUMNS, ROWS


class SpaceTimePanel:
    def __init__(self) -> None:
        self._layer, self._picture = Layer(), Layer()

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame, words = context.pen, context.frame, context.words
        cells = frame.lookup.cells
        length_unit, length_name = words.length_unit(cells)
        unit, name = words.time_unit(frame.span, ago=True)
        axes = Axes(
            context,
            rect,
            Axis(0, cells, words("place ({unit}); cars drive →", unit=length_name), length_unit),
            Axis(0, frame.span, name, unit, ago=True),
        )

        def paint() -> None:
            card(context, rect, words("The road over time", "Space-time diagram"))
            axes.paint(of_cars=True)
            for stretch in frame.roster.features.stretches:
                for start in (stretch.start % cells, stretch.start % cells - cells):
                    ends = start, start + min(stretch.length, cells)
                    left, right = (axes.point(x, 0)[0] for x in ends)
                    bar = Rect(left, axes.area.top - pen.px(4), max(right - left, 2), pen.thin(3))
                    pen.fill(bar.clip(axes.area.inflate(0, pen.px(12))), pen.palette.exact)

        self._layer.show(pen, rect, (words, axes.x, axes.y, frame.roster.features.stretches), paint)
        area, rows = axes.area, frame.gauges.rows
        lines = min(area.height, ROWS)
        # The moments shown lie on a fixed grid, so that the picture scrolls without shimmering.
        newest = math.floor(frame.time / frame.span * lines)
        key = (
            newest,
            frame.span,
            frame.colour_top,
            words,
            rows[-1].time,
            frame.followed is None,
            rows[-1].codes.tobytes(),
        )
        self._picture.show(pen, area, key, lambda: self._paint_road(context, area, newest, lines))

    def _paint_road(self, context: Context, area: Rect, newest: int, lines: int) -> None:
        pen, frame, rows = context.pen, context.frame, context.frame.gauges.rows
        times = (newest + 1 - np.arange(lines)) * (frame.span / lines)
        shown = np.searchsorted([row.time for row in rows], times, side="right") - 1
        shown = shown[shown >= 0].tolist()
        height = round(area.height * len(shown) / lines)
        if not height:
            return
        codes = np.array([rows[index].codes for index in shown])
        pixels = theme.shade_table(frame.colour_top, theme.CARS_GROUND).take(codes)
        for line, index in enumerate(shown if frame.followed is not None else ()):
            if (place := rows[index].followed) is not None:
                column = int(place * COLUMNS)
                pixels[line, max(column - 2, 0) : column + 2] = 0xFFFFFF
        picture = canvas((COLUMNS, len(shown)))
        pygame.surfarray.blit_array(picture, pixels.T)
        pen.surface.blit(pygame.transform.smoothscale(picture, (area.width, height)), area)
