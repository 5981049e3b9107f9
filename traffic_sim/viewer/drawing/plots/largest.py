"""The largest cluster against time, and the futures of "what if?"."""

from __future__ import annotations

import numpy as np
from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.theme import Colour, Palette
from traffic_sim.viewer.drawing.widgets import card
from traffic_sim.viewer.playback.futures import FUTURES, Future, Futures
from traffic_sim.viewer.playback.gauges import LARGEST, TIME
from traffic_sim.viewer.words.wording import Phrase

_VERDICT = 44  # points of height for the share of jams


def _future_colour(jammed: bool, palette: Palette) -> Colour:
    return theme.mix(palette.well, palette.jam if jammed else palette.stationary, 0.7)


def jam_key(context: Context) -> list[Key]:
    """The legend's entry for the size at which the road turns, if the ring has so many cars."""
    frame = context.frame
    if frame.jam_line > frame.lookup.cars:
        return []
    label = Phrase("jam from {size}" if frame.jam_since is None else "jam ends below {size}")
    return [Key("dashed", context.pen.palette.jam, context.words(label, size=frame.jam_line))]


class LargestPlot:
    def __init__(self) -> None:
        self._layer = Layer()
        self._painted = 0  # futures that are on the layer

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame = context.pen, context.frame
        futures = context.futures if context.view.navigation.enlarged == "largest" else None
        axes = self._axes(context, rect, futures)
        key = axes.appearance, futures
        self._layer.show(pen, rect, key, lambda: self._paint(context, rect, axes, futures))
        if futures is not None:
            self._add_futures(context, axes, futures.done[self._painted :])
            self._paint_levels(context, axes)
            self._draw_verdict(context, rect, futures)
        series = frame.gauges.series
        series = series[max(int(np.searchsorted(series[:, TIME], axes.x.low)) - 1, 0) :]
        points = axes.points(series[:, TIME], series[:, LARGEST])
        with pen.clipped(axes.area):
            pen.line(points, pen.palette.measured, 1.25 if futures is None else 2.2)
        if axes.area.inflate(2, 2).collidepoint(*points[-1]):
            pen.dot(tuple(points[-1]), 3.5, context.ink_of(frame))

    def _add_futures(self, context: Context, axes: Axes, fresh: list[Future]) -> None:
        if not fresh:
            return
        with context.pen.clipped(axes.area):
            for future in fresh:
                colour = _future_colour(future.jammed, context.pen.palette)
                context.pen.line(axes.points(future.times, future.largest), colour, 0.7)
        self._painted += len(fresh)
        self._layer.keep(context.pen)

    def _axes(self, context: Context, rect: Rect, futures: Futures | None) -> Axes:
        frame, words, palette = context.frame, context.words, context.pen.palette
        jam_size, critical = min(frame.jam_size, frame.lookup.cars), context.critical_size
        if futures is None:
            first, last = 0.0, round_up(max(frame.time, min(frame.span, frame.extent)))
            top = max(frame.gauges.series[:, LARGEST].max(), 1.1 * jam_size)
            keys = [Key("line", palette.measured, words("measured"))]
        else:
            first = max(futures.start - futures.horizon / 2, 0)
            last = futures.start + futures.horizon
            top = max(1.5 * jam_size, 1.3 * futures.size)
            keys = [
                Key("line", _future_colour(True, palette), words("ends in a jam")),
                Key("line", _future_colour(False, palette), words("does not")),
            ]
        if self._shows_critical(context):
            size = critical if (critical or 0) < 10**9 else f"{critical:.0e}"
            label = words("tipping point: {size}", "critical size {size}, infinite ring", size=size)
            keys.append(Key("dotted", palette.metastable, label))
        unit, name = words.time_unit(last)
        return Axes(
            context,
            rect,
            Axis(first, last, name, unit),
            Axis(0, round_up(max(top, 4)), words("cars"), whole=True),
            keys + jam_key(context),
            self._note(context) if futures is None else "",
            above=0 if futures is None else _VERDICT,
        )

    def _shows_critical(self, context: Context) -> bool:
        critical, plain = context.critical_size, context.words.plain
        if critical is None or (context.futures is not None and context.on_stage):
            return False
        return not plain or critical <= context.frame.lookup.cars

    def _note(self, context: Context) -> str:
        theory, words = context.theory, context.words
        if theory is None or words.plain or not context.frame.roster.uniform:
            return ""
        if theory.critical_size is not None:
            few = theory.critical_size > theory.cars
            return words("This ring has too few cars for the critical size.") if few else ""
        if theory.critical_density is None:
            return words("No critical size for these rates.")
        if theory.cars / theory.cells <= theory.critical_density:
            return words("No critical size below the critical density.")
        return words("No critical size past the end of the metastable branch.")

    def _paint(self, context: Context, rect: Rect, axes: Axes, futures: Futures | None) -> None:
        words = context.words
        if futures is None:
            card(context, rect, words("The longest queue", "Largest cluster"))
        else:
            title = words("{count} futures", count=FUTURES)
            card(context, rect, title, words("only the luck differs"))
        axes.paint()
        if futures is None:
            self._paint_levels(context, axes)
        self._painted = 0

    def _paint_levels(self, context: Context, axes: Axes) -> None:
        pen, area, critical = context.pen, axes.area, context.critical_size
        if critical is not None and self._shows_critical(context) and critical <= axes.y.high:
            y = axes.point(0, critical)[1]
            ends = [(area.left + pen.px(2), y), (area.right - pen.px(2), y)]
            pen.dotted(ends, pen.palette.metastable)
        if context.frame.jam_line <= min(axes.y.high, context.frame.lookup.cars):
            y = axes.point(0, context.frame.jam_line)[1]
            pen.dashed((area.left, y), (area.right, y), pen.palette.jam)

    def _draw_verdict(self, context: Context, rect: Rect, futures: Futures) -> None:
        pen, words, done = context.pen, context.words, futures.done[: self._painted]
        jammed = sum(future.jammed for future in done)
        share = f"{jammed / len(done):.0%}" if done else "–"
        text = words(
            "In {jammed} of {done} futures, there is a jam {time} later.",
            jammed=jammed,
            done=len(done),
            time=words.duration(futures.horizon),
        )
        left, y = rect.left + pen.px(12), rect.top + pen.px(26 + _VERDICT / 2)
        size = 32 if rect.width > pen.px(300) else 20
        left = pen.text(share, (left, y), size, pen.palette.jam, bold=True).right + pen.px(10)
        size = 13 if rect.width > pen.px(300) else 11
        lines = pen.wrap(text, size, rect.right - left - pen.px(8))
        pen.lines(lines, (left, y), size, pen.px(1.25 * size))
