"""The largest cluster against time, and the futures of "what if?"."""

from __future__ import annotations

import numpy as np
from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.pen import Layer
from traffic_sim.viewer.drawing.plots import theory_caveat
from traffic_sim.viewer.drawing.stage import Stage
from traffic_sim.viewer.drawing.widgets import card
from traffic_sim.viewer.playback.futures import FUTURES, Future, Futures
from traffic_sim.viewer.playback.gauges import LARGEST, TIME
from traffic_sim.viewer.wording import counted

_JAMMED = theme.mix(theme.WELL, theme.JAM, 0.62)
_FLOWING = theme.mix(theme.WELL, theme.STATIONARY, 0.75)
_JAM_LINE = theme.mix(theme.JAM, theme.TEXT, 0.3)
_VERDICT = 62  # points of height for the two shares


def _percent(share: float) -> str:
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 < share < 1 else f"{share:.0%}"


class LargestPlot:
    def __init__(self) -> None:
        self._layer = Layer()
        self._painted = 0  # futures that are on the layer

    def draw(self, stage: Stage, rect: Rect) -> None:
        pen, frame = stage.pen, stage.frame
        futures = stage.futures if stage.look.enlarged == "largest" else None
        axes = self._axes(stage, rect, futures)
        key = axes.look, futures
        self._layer.show(pen, rect, key, lambda: self._paint(stage, rect, axes, futures))
        if futures is not None:
            self._add_futures(stage, axes, futures.done[self._painted :])
            self._paint_levels(stage, axes)
            self._draw_verdict(stage, rect, futures)
        series = frame.gauges.series
        series = series[max(int(np.searchsorted(series[:, TIME], axes.x.low)) - 1, 0) :]
        points = axes.points(series[:, TIME], series[:, LARGEST])
        with pen.clipped(axes.area):
            pen.line(points, theme.MEASURED, 1.25 if futures is None else 1.8)
        if axes.area.inflate(2, 2).collidepoint(*points[-1]):
            pen.dot(tuple(points[-1]), 3.5, theme.STATUS[frame.status])

    def _add_futures(self, stage: Stage, axes: Axes, fresh: list[Future]) -> None:
        if not fresh:
            return
        with stage.pen.clipped(axes.area):
            for future in fresh:
                colour = _JAMMED if future.jammed else _FLOWING
                stage.pen.line(axes.points(future.times, future.largest), colour, 0.7)
        self._painted += len(fresh)
        self._layer.keep(stage.pen)

    def _axes(self, stage: Stage, rect: Rect, futures: Futures | None) -> Axes:
        frame, words, critical = stage.frame, stage.words, stage.critical_size
        jam_size = min(frame.jam_size, frame.lookup.cars)
        keys = [Key("line", theme.MEASURED, "measured")]
        if futures is None:
            first, last = 0.0, round_up(max(frame.time, min(frame.span, frame.extent)))
            top = max(frame.gauges.series[:, LARGEST].max(), 1.1 * jam_size)
        else:
            first = max(futures.start - futures.horizon / 2, 0)
            last = futures.start + futures.horizon
            top = max(1.5 * jam_size, 1.3 * futures.size)
            keys += [Key("line", _JAMMED, "ends in a jam"), Key("line", _FLOWING, "does not")]
        top = round_up(max(top, 4))
        if critical is not None:
            size = f"{critical:,}" if critical < 10**9 else f"{critical:.0e}"
            ring = ", infinite ring" if critical > frame.jam_size / 1.5 else ""
            label = words(f"tipping point: {size}", f"critical size {size}{ring}")
            keys.append(Key("dotted", theme.METASTABLE, label))
        if frame.jam_size <= frame.lookup.cars:
            keys.append(Key("dashed", _JAM_LINE, f"jam from {frame.jam_size:,}"))
        unit, name = words.time_unit(last)
        return Axes(
            stage.pen,
            rect,
            Axis(first, last, name, unit),
            Axis(0, top, "cars", whole=True),
            keys,
            self._note(stage),
            above=0 if futures is None else _VERDICT,
        )

    def _note(self, stage: Stage) -> str:
        theory, words = stage.theory, stage.words
        if theory_caveat(stage) or theory is None:
            return theory_caveat(stage)
        if theory.critical_size is not None:
            beyond = (
                f"This ring has too few cars for the {words('tipping point', 'critical size')}."
            )
            return beyond if theory.critical_size > theory.cars else ""
        critical = theory.critical_density
        if critical is None:
            return words("No tipping point for these drivers.", "No critical size for these rates.")
        if theory.cars / theory.cells <= critical:
            return words(
                "No tipping point: in traffic this light, every queue melts.",
                "No critical size below the critical density.",
            )
        return words(
            "No tipping point: in traffic this dense, jams grow at once.",
            "No critical size past the end of the metastable branch.",
        )

    def _paint(self, stage: Stage, rect: Rect, axes: Axes, futures: Futures | None) -> None:
        title = stage.words("The longest queue", "Largest cluster")
        if futures is not None:
            title = f"What if? {FUTURES} futures of one moment"
        card(stage.pen, rect, title, "" if futures is None else "only the luck differs")
        axes.paint()
        if futures is None:
            self._paint_levels(stage, axes)
        self._painted = 0

    def _paint_levels(self, stage: Stage, axes: Axes) -> None:
        pen, area, critical = stage.pen, axes.area, stage.critical_size
        if critical is not None and critical <= axes.y.high:
            y = axes.point(0, critical)[1]
            pen.dotted([(area.left + pen.px(2), y), (area.right - pen.px(2), y)], theme.METASTABLE)
        if stage.frame.jam_size <= min(axes.y.high, stage.frame.lookup.cars):
            y = axes.point(0, stage.frame.jam_size)[1]
            pen.dashed((area.left, y), (area.right, y), _JAM_LINE)

    def _draw_verdict(self, stage: Stage, rect: Rect, futures: Futures) -> None:
        pen, words, done = stage.pen, stage.words, futures.done[: self._painted]
        jammed = sum(future.jammed for future in done)
        own = sum(future.same_cluster for future in done)
        cluster = words("queue", "cluster")
        measured = (
            f"{jammed} of {counted(len(done), 'future')} are jammed "
            f"{words.duration(futures.horizon)} later, {own} of them by this {cluster}."
        )
        queue = f"{cluster} of {futures.size:,}"
        predicted = f"Theory, for this ring: the chance that this {queue} makes a jam."
        if futures.chance is None:
            predicted = "The theory gives a chance only for identical drivers on a plain road."
        halves = (
            (_percent(jammed / len(done)) if done else "…", theme.JAM, measured),
            (
                "–" if futures.chance is None else _percent(futures.chance),
                theme.EXACT,
                predicted,
            ),
        )
        room, y = (rect.width - pen.px(24)) // 2, rect.top + pen.px(26 + _VERDICT / 2)
        size = 26 if room > pen.px(230) else 16
        for half, (share, colour, text) in enumerate(halves):
            left, indent = rect.left + pen.px(12) + half * room, pen.width("100%", size, True)
            pen.text(share, (left + indent, y), size, colour, "midright", bold=True)
            lines = pen.wrap(text, 11, room - indent - pen.px(14))
            for index, line in enumerate(lines):
                at = left + indent + pen.px(8), y + pen.px(13.5) * (index - (len(lines) - 1) / 2)
                pen.text(line, at, 11)
