"""Smooth shapes and text on a surface. Places are in pixels, and sizes in points that scale."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
import pygame
from numpy.typing import ArrayLike
from pygame import Rect, Surface

from traffic_sim.viewer.drawing import text as lettering
from traffic_sim.viewer.drawing.theme import Colour, Palette, mix

Point = tuple[float, float]
FINE = 4  # shapes are drawn this many times too large, and then shrunk


def canvas(size: Sequence[int]) -> Surface:
    """An opaque surface whose pixels are 0xRRGGBB."""
    return Surface((max(size[0], 1), max(size[1], 1)), 0, 32, (0xFF0000, 0xFF00, 0xFF, 0))


def smooth(size: tuple[int, int], colour: Colour, paint: Callable[[Surface], object]) -> Surface:
    """A picture with soft edges. `paint` draws it at FINE times the size."""
    large = Surface((size[0] * FINE, size[1] * FINE), pygame.SRCALPHA)
    large.fill((*colour, 0))
    paint(large)
    return pygame.transform.smoothscale(large, size)


@lru_cache(maxsize=512)
def disc(diameter: int, colour: Colour, line: int = 0) -> Surface:
    radius = diameter * FINE / 2
    return smooth(
        (diameter, diameter),
        colour,
        lambda large: pygame.draw.circle(large, colour, (radius, radius), radius, line * FINE),
    )


class Pen:
    """`least` is the size to which a text may shrink before it is cut short."""

    def __init__(self, surface: Surface, scale: float, palette: Palette, least: float = 9) -> None:
        self.surface, self.scale, self.palette, self.least = surface, scale, palette, least

    def scaled(self, scale: float) -> Pen:
        return Pen(self.surface, scale, self.palette, self.least)

    def px(self, points: float) -> int:
        return round(points * self.scale)

    def thin(self, points: float = 1) -> int:
        return max(self.px(points), 1)

    def fill(self, rect: Rect | tuple[float, float, float, float], colour: Colour) -> None:
        self.surface.fill(colour, self.surface.get_clip().clip(rect))

    @contextmanager
    def clipped(self, rect: Rect) -> Iterator[None]:
        before = self.surface.get_clip()
        self.surface.set_clip(rect.clip(before))
        try:
            yield
        finally:
            self.surface.set_clip(before)

    def width(self, text: str, size: float, bold: bool = False) -> int:
        return lettering.width(text, self.px(size), bold)

    def wrap(self, text: str, size: float, room: int, bold: bool = False) -> tuple[str, ...]:
        return lettering.wrapped(text, self.px(size), room, bold)

    def text(
        self,
        text: str,
        at: Point,
        size: float,
        colour: Colour | None = None,
        anchor: str = "midleft",
        *,
        bold: bool = False,
        room: int | None = None,
        upright: bool = False,
    ) -> Rect:
        """One line. If it is wider than `room` it is set smaller, and at last cut short."""
        pixels = self.px(size)
        if room is not None:
            while pixels > self.px(self.least) and lettering.width(text, pixels, bold) > room:
                pixels -= 1
            text = lettering.shortened(text, pixels, room, bold)
        line = lettering.Line(text, pixels, colour or self.palette.text, bold, upright)
        return self.write(line, at, anchor)

    def lines(
        self,
        lines: Sequence[str],
        middle: Point,
        size: float,
        leading: int,
        colour: Colour | None = None,
        anchor: str = "midleft",
        *,
        bold: bool = False,
        room: int | None = None,
    ) -> None:
        """Write lines `leading` pixels apart, as a block that reaches equally far up and down."""
        for index, line in enumerate(lines):
            at = middle[0], middle[1] + leading * (index - (len(lines) - 1) / 2)
            self.text(line, at, size, colour, anchor, bold=bold, room=room)

    def counter(self, text: str, at: Point, size: float, anchor: str = "center") -> Rect:
        """A number that keeps changing."""
        line = lettering.Line(text, self.px(size), self.palette.text, True, steady=True)
        return self.write(line, at, anchor)

    def write(self, line: lettering.Line, at: Point, anchor: str) -> Rect:
        """All text goes through here."""
        return self.place(line.picture(), at, anchor)

    def place(self, picture: Surface, at: Point, anchor: str = "center") -> Rect:
        rect = picture.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        self.surface.blit(picture, rect)
        return rect

    def dot(self, centre: Point, radius: float, colour: Colour, line: float = 0) -> None:
        diameter = max(self.px(2 * radius), 2)
        self.place(disc(diameter, colour, self.thin(line) if line else 0), centre)

    def box(self, rect: Rect, colour: Colour, radius: float = 6, line: float = 0) -> None:
        """A rectangle with round corners, filled or as an outline."""
        x, y, width, height = rect
        r = min(self.px(radius), width // 2, height // 2)
        t = self.thin(line) if line else 0
        if r > 0:
            corners = disc(2 * r, colour, t)
            for right in (0, 1):
                for low in (0, 1):
                    at = (x + right * (width - r), y + low * (height - r))
                    self.surface.blit(corners, at, (right * r, low * r, r, r))
        self.fill((x + r, y, width - 2 * r, t or r), colour)
        self.fill((x + r, y + height - (t or r), width - 2 * r, t or r), colour)
        self.fill((x, y + r, t or width, height - 2 * r), colour)
        self.fill((x + width - t, y + r, t, height - 2 * r), colour)

    def veil(self, rect: Rect, colour: Colour, opacity: float) -> None:
        rect = rect.clip(self.surface.get_clip())
        if rect.width and rect.height:
            self.surface.fill([round(255 * (1 - opacity))] * 3, rect, pygame.BLEND_RGB_MULT)
            self.surface.fill(mix((0, 0, 0), colour, opacity), rect, pygame.BLEND_RGB_ADD)

    def line(self, points: ArrayLike, colour: Colour, width: float = 1) -> None:
        """A smooth line through points, one to a row."""
        path = np.asarray(points, dtype=np.float64)
        if len(path) < 2:
            return
        spread = width * self.scale - 1
        if spread < 0.3:
            self.hairline(path.tolist(), colour)
            return
        # Hairlines side by side: each point is moved in a few directions round a small circle.
        count = 3 if spread < 1.6 else min(2 + 2 * math.ceil(spread), 10)
        if spread >= 1.5:
            pygame.draw.lines(self.surface, colour, False, (path + 0.5).tolist(), int(spread))
        for angle in (2 * math.pi * turn / count for turn in range(count)):
            offset = spread / 2 * math.cos(angle), spread / 2 * math.sin(angle)
            self.hairline((path + offset).tolist(), colour)

    def hairline(self, points: Sequence[Point], colour: Colour) -> None:
        """A smooth line of one pixel. Given two points, pygame's `aalines` reads a third from
        whatever is in memory, and the picture would not repeat."""
        if len(points) == 2:
            pygame.draw.aaline(self.surface, colour, points[0], points[1])
        else:
            pygame.draw.aalines(self.surface, colour, False, points)

    def dotted(self, points: ArrayLike, colour: Colour, radius: float = 1.4) -> None:
        path = np.asarray(points, dtype=np.float64)
        if len(path) < 2:
            return
        along = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
        marks = np.arange(0, along[-1], 4.2 * radius * self.scale)
        dot = disc(max(self.px(2 * radius), 2), colour)
        corners = np.rint([np.interp(marks, along, axis) for axis in path.T]) - dot.get_width() // 2
        self.surface.fblits([(dot, corner) for corner in corners.T.tolist()])

    def dashed(self, start: Point, end: Point, colour: Colour) -> None:
        """A level or upright dashed line, rightwards or downwards."""
        (x, y), dash, thick = (round(start[0]), round(start[1])), self.thin(5), self.thin()
        length = round(end[0] - start[0] + end[1] - start[1])
        for offset in range(0, length, dash + self.thin(4)):
            piece = min(dash, length - offset)
            level = start[1] == end[1]
            self.fill(
                (x + offset, y, piece, thick) if level else (x, y + offset, thick, piece), colour
            )


class OverPen(Pen):
    """Draws over a finished picture, and can take that back. Text must lie on a box or a veil."""

    def __init__(self, pen: Pen) -> None:
        super().__init__(pen.surface, pen.scale, pen.palette, pen.least)
        self._covered: list[tuple[Surface, Rect]] = []

    def _keep(self, rect: Rect) -> None:
        rect = rect.clip(self.surface.get_rect())
        if rect.width and not any(kept.contains(rect) for _, kept in self._covered):
            self._covered.append((self.surface.subsurface(rect).copy(), rect))

    def box(self, rect: Rect, colour: Colour, radius: float = 6, line: float = 0) -> None:
        self._keep(rect)
        super().box(rect, colour, radius, line)

    def veil(self, rect: Rect, colour: Colour, opacity: float) -> None:
        self._keep(rect)
        super().veil(rect, colour, opacity)

    def dot(self, centre: Point, radius: float, colour: Colour, line: float = 0) -> None:
        self._keep(Rect(centre, (0, 0)).inflate(2 * self.px(radius) + 4, 2 * self.px(radius) + 4))
        super().dot(centre, radius, colour, line)

    def undo(self) -> None:
        while self._covered:
            self.surface.blit(*self._covered.pop())


class Layer:
    """The part of a picture that seldom changes. It is painted again only when its key does."""

    def __init__(self) -> None:
        self._key: Hashable = None
        self._rect = Rect(0, 0, 1, 1)
        self._surface = canvas((1, 1))

    def show(self, pen: Pen, rect: Rect, key: Hashable, paint: Callable[[], object]) -> None:
        """`paint` draws with `pen`, and must cover `rect`."""
        key = (key, tuple(rect), pen.scale, pen.palette)
        if key == self._key:
            pen.surface.blit(self._surface, rect)
            return
        with pen.clipped(rect):
            paint()
        self._key, self._rect = key, rect
        self.keep(pen)

    def keep(self, pen: Pen) -> None:
        """Make what has been drawn over the layer a part of it."""
        if self._surface.get_size() != self._rect.size:
            self._surface = canvas(self._rect.size)
        self._surface.blit(pen.surface, (0, 0), self._rect)
