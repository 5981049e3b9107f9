"""The ring road. Cell 0 is at the top, and the cars drive clockwise."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Rect, Surface

from traffic_sim.viewer.drawing import theme, vehicles
from traffic_sim.viewer.drawing.cars import bars, shading, vehicle_of
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.easing import Glider, Shown
from traffic_sim.viewer.drawing.lights import draw_signal, draw_stop_line, is_green
from traffic_sim.viewer.drawing.pen import Pen, Point
from traffic_sim.viewer.drawing.theme import Colour

_MOST_MARKS = 40


def _heading(share: float) -> int:
    return round(-180 * share) % 180 * 2


class Annulus:
    """A band round a centre, filled from a row of colours by looking each pixel up."""

    def __init__(self, radius: float, width: float) -> None:
        half = math.ceil(radius + width / 2) + 1
        steps = np.arange(-half, half, dtype=np.float32) + 0.5
        cover = width / 2 + 0.5 - np.abs(np.hypot(steps[:, None], steps) - radius)
        down, across = np.nonzero(cover > 0)
        self.length = max(round(2 * math.pi * radius), 8)
        shares = np.arctan2(steps[across], -steps[down]) / (2 * math.pi) % 1
        self._columns = (shares * 2 * self.length + 0.5).astype(np.intp)
        self._alpha = (np.minimum(cover[down, across], 1) * 255).astype(np.uint32) << 24
        self._where = down * 2 * half + across
        self._pixels = np.zeros(4 * half * half, np.uint32)
        self._surface = pygame.image.frombuffer(self._pixels.data, (2 * half, 2 * half), "BGRA")

    def painted(self, colours: NDArray[np.uint32]) -> Surface:
        """`colours` has `length` entries. Between two of them lies their mean, against moiré."""
        fine = np.empty(2 * self.length + 1, np.uint32)
        fine[1::2] = colours
        closed = np.concatenate([colours[-1:], colours, colours[:1]]) >> 1 & 0x7F7F7F
        fine[::2] = closed[1:] + closed[:-1]
        self._pixels[self._where] = fine.take(self._columns) | self._alpha
        return self._surface


@lru_cache(maxsize=2)
def _plain_band(radius: float, width: float, colour: Colour) -> Surface:
    band = Annulus(radius, width)
    return band.painted(np.full(band.length, theme.packed(np.array(colour))))


class Ring:
    def __init__(self) -> None:
        self.centre: Point = (0, 0)
        self.radius = self.width = 0.0
        self._band = Annulus(1, 1)
        self._glider = Glider()

    def fit(self, area: Rect) -> None:
        """Fill the area, but for a margin for marks."""
        outer = min(area.size) / 2
        self.centre = area.center
        if self.radius != outer * 0.895:
            self.radius, self.width = outer * 0.895, outer * 0.125
            self._band = Annulus(self.radius, self.width * 0.6)

    @property
    def inner(self) -> float:
        return self.radius - self.width / 2

    def share_at(self, point: Point, *, anywhere: bool = False) -> float | None:
        """How far round the ring a point lies, if it is on the road or near it."""
        x, y = point[0] - self.centre[0], point[1] - self.centre[1]
        if not anywhere and abs(math.hypot(x, y) - self.radius) >= 0.8 * self.width:
            return None
        return math.atan2(x, -y) / (2 * math.pi) % 1

    def point(self, share: float, out: float = 0.0) -> Point:
        """`out` is the distance outwards from the middle of the road, in widths of the road."""
        radius, angle = self.radius + out * self.width, 2 * math.pi * share
        return self.centre[0] + radius * math.sin(angle), self.centre[1] - radius * math.cos(angle)

    def draw_arc(
        self, pen: Pen, first: float, length: float, out: float, colour: Colour, width: float
    ) -> None:
        """A line along the ring, `width` points wide. It is never too short to be seen."""
        least = self.width / (8 * math.pi * self.radius)
        first, length = first - max(least - length, 0) / 2, max(length, least)
        pieces = 1 + int(length * 120)
        angles = [2 * math.pi * (first + length * i / pieces) for i in range(pieces + 1)]
        ways = [(math.sin(angle), -math.cos(angle)) for angle in angles]
        x, y, half = self.centre[0] - 0.5, self.centre[1] - 0.5, max(width * pen.scale - 1, 0) / 2
        radius = self.radius + out * self.width
        gaps = max(math.ceil(2.6 * half), 1)  # between hairlines, less than a pixel each
        for r in (radius - half + 2 * half * line / gaps for line in range(gaps + 1)):
            points = [(x + r * dx, y + r * dy) for dx, dy in ways]
            pen.hairline(points, colour)

    def paint_road(self, context: Context) -> None:
        pen, cells = context.pen, context.frame.lookup.cells
        pen.place(_plain_band(self.radius, self.width + pen.thin(3), theme.KERB), self.centre)
        pen.place(_plain_band(self.radius, self.width, theme.ASPHALT), self.centre)
        for stretch in context.frame.roster.features.stretches:
            first, length = stretch.start / cells, min(stretch.length / cells, 1)
            for out in (-0.5, 0.5):
                self.draw_arc(pen, first, length, out, theme.SLOW_STRETCH, 2)
            for share in np.arange(first, first + length, 0.006).tolist():
                stripe = [
                    self.point(share, -0.5),
                    self.point(min(share + 0.008, first + length), 0.5),
                ]
                pen.line(stripe, theme.mix(theme.ASPHALT, theme.SLOW_STRETCH, 0.45), 1.5)
        if 2 * math.pi * self.radius / cells >= pen.px(12):
            for cell in range(cells):
                for side in (-1, 1):
                    ends = [self.point(cell / cells, side * out) for out in (0.38, 0.5)]
                    pen.line(ends, theme.KERB)
        for share in (0.375, 0.625):
            self.draw_arc(pen, share - 0.015, 0.03, 1.05, pen.palette.faint, 1.3)
            head = [self.point(share + 0.0105, 0.9), self.point(share + 0.015, 1.05)]
            pen.line([*head, self.point(share + 0.0105, 1.2)], pen.palette.faint, 1.3)

    def draw_cars(self, context: Context) -> None:
        pen, frame, band = context.pen, context.frame, self._band
        cells = frame.lookup.cells
        pitch = band.length / cells
        if pitch < 2:
            colours = shading(frame.lookup, frame.colour_top, 0, cells, band.length)
            pen.place(band.painted(colours), self.centre)
        elif pitch < pen.px(9):
            cars = self._glider.cars(frame, 0, cells + 5, context.seconds)
            pen.place(band.painted(bars(frame, cars, 0, cells, band.length)), self.centre)
        else:
            self._draw_each(context, self._glider.cars(frame, 0, cells, context.seconds), pitch)
        self._draw_marks(context, pitch >= pen.px(9))

    def draw_lights(self, context: Context, room: Rect) -> None:
        """Each signal stands outside the ring if there is room, and else inside."""
        pen, frame = context.pen, context.frame
        room = room.inflate(-self.width, -1.2 * self.width)
        for light in frame.roster.features.lights:
            share, green = (light.cell + 1) / frame.lookup.cells, is_green(light, frame.time)
            draw_stop_line(pen, [self.point(share, out) for out in (-0.5, 0.5)], green)
            place = self.point(share, 1.3 if room.collidepoint(self.point(share, 1.3)) else -1.35)
            draw_signal(pen, place, 0.23 * self.width / pen.scale, green)

    def _draw_each(self, context: Context, cars: Shown, pitch: float) -> None:
        cells = context.frame.lookup.cells
        length = round(min(pitch * vehicles.LENGTH, self.width * 1.45))
        for label, place, level in zip(*(column.tolist() for column in cars), strict=True):
            share = (place + 0.5) / cells
            vehicle = vehicle_of(context.frame, label, length, level | 1)
            context.pen.place(vehicles.turned(vehicle, _heading(share)), self.point(share))

    def _draw_marks(self, context: Context, large: bool) -> None:
        """What must be found at a glance, however small: a jam, held cars, other drivers."""
        pen, frame, lookup = context.pen, context.frame, context.frame.lookup
        cells, roster = lookup.cells, frame.roster
        if frame.status == "jammed":
            for front, size in lookup.longest(frame.jam_size, _MOST_MARKS):
                self.draw_arc(pen, (front - size) / cells, size / cells, 0.5, theme.JAM, 2.5)
        if context.lit_box is not None:
            front, size = lookup.cluster(context.lit_box)
            for out in (-0.5, 0.5):
                first, length = (front - size) / cells, (size + 1) / cells
                self.draw_arc(pen, first, length, out, theme.MARK, 2.5)
        marked: list[int] = []
        if roster.any_held or frame.roster.features.drivers:
            others = (
                np.flatnonzero(roster.kind) if frame.roster.features.drivers else np.zeros(0, int)
            )
            few = others if others.size <= _MOST_MARKS else others[:0]
            marked = np.union1d(few, np.flatnonzero(roster.held)[:_MOST_MARKS]).tolist()
        for label in marked:
            self._mark_car(context, label, large)
        if frame.followed is not None and frame.followed.number not in roster.number[marked]:
            at = self.point((frame.followed.cell + 0.5) / cells)
            pen.dot(at, self.width / pen.scale * (0.9 if large else 0.45), theme.MARK, 2)

    def _mark_car(self, context: Context, label: int, large: bool) -> None:
        """Draw a tiny car larger than life, and ring it if it is held or followed."""
        lookup, roster = context.frame.lookup, context.frame.roster
        share, length = (lookup.cell_of(label) + 0.5) / lookup.cells, round(self.width * 0.95)
        held = bool(roster.held[label])
        at = self.point(share if large else share + 0.4 * length / self._band.length)
        if not large:
            vehicle = vehicle_of(context.frame, label, length, 0)
            context.pen.place(vehicles.turned(vehicle, _heading(share)), at)
        followed = context.frame.followed
        if held or (followed is not None and followed.number == roster.number[label]):
            context.pen.dot(
                at,
                self.width / context.pen.scale * (0.9 if large else 0.7),
                theme.BRAKE if held else theme.MARK,
                2.5,
            )


def paint_legend(context: Context, rect: Rect) -> None:
    """The colour scale in one top corner, and other drivers and stretches in the other."""
    pen, frame = context.pen, context.frame
    bar = Rect(rect.left + pen.px(12), rect.top + pen.px(26), pen.px(76), pen.thin(6))
    title = context.words("cars in queue", "cluster size")
    pen.text(title, (bar.left, bar.top - pen.px(10)), 11, pen.palette.muted)
    for x in range(bar.width):
        colour = theme.SCALE_COLOURS[x * theme.LEVELS // bar.width]
        pen.fill((bar.left + x, bar.top, 1, bar.height), colour)
    y = bar.bottom + pen.px(9)
    pen.text("1", (bar.left, y), 11, pen.palette.muted)
    pen.text(
        context.words.number(f"{frame.colour_top:,}+"),
        (bar.right, y),
        11,
        pen.palette.muted,
        "midright",
    )
    features = frame.roster.features
    entries = [(kind, d.name) for kind, d in enumerate(features.drivers, start=1)][:3]
    entries += [(0, name) for name in dict.fromkeys(s.name for s in features.stretches)]
    for row, (kind, name) in enumerate(entries[:4]):
        at = rect.right - pen.px(12), rect.top + pen.px(17 + 17 * row)
        _paint_sample(context, at, kind)
        name, room = context.words.language.of_scenario(name), pen.px(115 - 16 * row)
        pen.text(name, (at[0] - pen.px(28), at[1]), 11, pen.palette.muted, "midright", room=room)


def _paint_sample(context: Context, at: Point, kind: int) -> None:
    """A kind of driver's vehicle or, for the kind 0, the stripes of a stretch."""
    pen = context.pen
    pen.box(Rect(at[0] - pen.px(23), at[1] - pen.px(7), pen.px(26), pen.px(14)), theme.ASPHALT, 3)
    if kind:
        shape = vehicles.shape_of(kind, context.frame.roster.features)
        vehicle = vehicles.Vehicle(pen.px(20), vehicles.driver_colour(kind), shape)
        pen.place(vehicles.picture(vehicle), at, "midright")
        return
    for x in range(4):
        left = at[0] - pen.px(20 - 5 * x)
        stripe = [(left, at[1] + pen.px(4)), (left + pen.px(4), at[1] - pen.px(4))]
        pen.line(stripe, theme.SLOW_STRETCH, 1.5)
