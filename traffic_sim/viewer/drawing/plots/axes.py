"""The frame of a plot: scales, ticks, labels and legend."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pygame import Rect

from traffic_sim.viewer.drawing import text as lettering
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.words.wording import Words, short

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LINE = 15  # points from one line of a legend to the next


def round_up(value: float, steps: Sequence[float] = (1, 1.5, 2, 3, 4, 6, 8, 10)) -> float:
    """The next round number."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in steps if step * decade >= value * (1 - 1e-9))


def tick_text(value: float, digits: int = 3) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= value < 1e12:
            return short(value / size, digits) + letter
    return short(value, digits)


@dataclass(frozen=True)
class Axis:
    """`low` and `high` are in the model's units, and ticks show them times `unit`."""

    low: float
    high: float
    label: str
    unit: float = 1.0
    kind: Literal["linear", "log", "root"] = "linear"
    whole: bool = False
    ago: bool = False  # it runs from "now" at the top downwards
    numbered: bool = True

    def share(self, values: ArrayLike) -> Floats:
        values = np.asarray(values, dtype=np.float64)
        if self.kind == "log":
            return np.log(np.maximum(values, 1e-300) / self.low) / math.log(self.high / self.low)
        share = (values - self.low) / (self.high - self.low)
        return np.sqrt(share) if self.kind == "root" else 1 - share if self.ago else share

    def ticks(self, most: float) -> list[tuple[float, str]]:
        """No more than about `most` round values, each with its text."""
        most = max(most, 2)
        if not self.numbered:
            return []
        if self.kind == "log":
            first, last = math.ceil(math.log10(self.low)), math.floor(math.log10(self.high))
            powers = range(last, first - 1, -math.ceil((last - first + 1) / (most + 1)))
            return [
                (10.0**p, tick_text(10.0**p) if p >= 0 else "10" + str(p).translate(_RAISED))
                for p in powers
            ]
        if self.kind == "root":
            marks = {0, self.high, *(round(round_up(self.high * s)) for s in (0.06, 0.33))}
            return [(mark, tick_text(mark)) for mark in marks]
        low, high = self.low * self.unit, self.high * self.unit
        step = max(round_up((high - low) / most, (1, 2, 5, 10)), self.whole)
        digits = max(3, math.ceil(math.log10(high / step)) + 1)
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return [(k * step / self.unit, tick_text(k * step, digits)) for k in counts]


@lru_cache(maxsize=32)
def _ticks(axis: Axis, most: float, words: Words) -> list[tuple[float, str]]:
    return [
        (value, words("now") if axis.ago and not value else words.number(text))
        for value, text in axis.ticks(most)
    ]


@lru_cache(maxsize=32)
def _widest_tick(axis: Axis, size: int, words: Words) -> int:
    ticks = (tick for most in (3, 6, 12) for tick in _ticks(axis, most, words))
    return max((lettering.width(text, size) for _, text in ticks), default=0)


class Key(NamedTuple):
    """One entry of a legend."""

    style: Literal["line", "dotted", "dashed", "dot"]
    colour: Colour
    label: str


class Axes:
    """A plot that fills a panel below its title: first the legend, then a note, then `area`."""

    def __init__(
        self,
        context: Context,
        panel: Rect,
        x: Axis,
        y: Axis,
        keys: Sequence[Key] = (),
        note: str = "",
        *,
        above: float = 0,
    ) -> None:
        pen, self._words = context.pen, context.words
        self.pen, self.x, self.y, self._panel = pen, x, y, panel
        left, right = panel.left + pen.px(12), panel.right - pen.px(10)
        at, level = left, panel.top + pen.px(36 + above)
        self._keys = []
        for key in keys:
            width = pen.px(11 if key.style == "dot" else 20) + pen.width(key.label, 11)
            if at > left and at + width > right:
                at, level = left, level + pen.px(_LINE)
            self._keys.append((key, at, level))
            at += width + pen.px(10)
        level += pen.px(_LINE) * bool(keys)
        self._notes = []
        for line in pen.wrap(note, 11, right - left) if note else ():
            self._notes.append((line, left, level))
            level += pen.px(_LINE)
        top, bottom = level + pen.px(0 if keys else -2), panel.bottom - pen.px(36)
        left += _widest_tick(y, pen.px(11), self._words) + pen.px(17 if y.numbered else 13)
        self.area = Rect(left, top, max(right - left - pen.px(6), 2), max(bottom - top, 2))

    def points(self, xs: ArrayLike, ys: ArrayLike) -> Floats:
        """Pixels, one point to a row. Those far outside the plot are drawn in towards it."""
        area = self.area
        across, up = np.clip(self.x.share(xs), -1, 2), np.clip(self.y.share(ys), -1, 2)
        return np.stack(
            [area.left + across * (area.width - 1), area.bottom - 1 - up * (area.height - 1)], -1
        )

    def point(self, x: float, y: float) -> tuple[float, float]:
        across, down = self.points(x, y)
        return float(across), float(down)

    @property
    def appearance(self) -> Hashable:
        """All that `paint` depends on."""
        return self._words, self.x, self.y, tuple(self._keys), tuple(self._notes)

    def paint(self, *, of_cars: bool = False) -> None:
        """A picture `of_cars` has their dark ground in both themes, and no upright lines."""
        pen, area, thin = self.pen, self.area, self.pen.thin()
        grounds = theme.DARK if of_cars else pen.palette
        pen.fill(area, grounds.well)
        ticks = _ticks(self.x, area.width / pen.px(52), self._words)
        widest = max((pen.width(text, 11) for _, text in ticks), default=0)
        for value, text in ticks[:: 1 + (len(ticks) * (widest + pen.px(6)) > area.width + widest)]:
            x = self.point(value, self.y.low)[0]
            if not of_cars:
                pen.fill((round(x), area.top, thin, area.height), grounds.grid)
            x = min(x, self._panel.right - pen.px(4) - pen.width(text, 11) / 2)
            pen.text(text, (x, area.bottom + pen.px(10)), 11, pen.palette.muted, "center")
        for value, text in _ticks(self.y, area.height / pen.px(28), self._words):
            y = self.point(self.x.low, value)[1]
            pen.fill((area.left, round(y), area.width, thin), grounds.grid)
            pen.text(text, (area.left - pen.px(5), y), 11, pen.palette.muted, "midright")
        room = self._panel.width - pen.px(34)
        half = min(pen.width(self.x.label, 11), room) / 2
        below = min(area.centerx, self._panel.right - pen.px(6) - half), area.bottom + pen.px(25)
        pen.text(self.x.label, below, 11, pen.palette.muted, "center", room=room)
        room = area.height + pen.px(34)
        half = min(pen.width(self.y.label, 11), room) / 2
        beside = self._panel.left + pen.px(14), max(area.centery, area.top - pen.px(4) + half)
        pen.text(self.y.label, beside, 11, pen.palette.muted, "center", room=room, upright=True)
        for key, x, y in self._keys:
            self._paint_key(key, x, y)
        for line, x, y in self._notes:
            pen.text(line, (x, y), 11, pen.palette.note)

    def _paint_key(self, key: Key, x: int, y: int) -> None:
        pen = self.pen
        ends = (x, y), (x + pen.px(15), y)
        if key.style == "dot":
            pen.dot((x + pen.px(3.5), y), 3.2, key.colour)
        elif key.style == "dotted":
            pen.dotted([(x + pen.px(1.5), y), ends[1]], key.colour)
        elif key.style == "dashed":
            pen.dashed(*ends, key.colour)
        else:
            pen.fill((x, y - pen.px(1), pen.px(15), pen.thin(2)), key.colour)
        pen.text(
            key.label, (x + pen.px(11 if key.style == "dot" else 20), y), 11, pen.palette.muted
        )
