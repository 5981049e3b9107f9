"""All that moves on the stage's road."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Surface

from traffic_sim.viewer.drawing import theme, vehicles
from traffic_sim.viewer.drawing.cars import bars, shading
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.easing import Flow, Shown
from traffic_sim.viewer.drawing.lights import draw_signal, draw_stop_line, is_green
from traffic_sim.viewer.drawing.stage.track import Track
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.lookup import Floats, Ints

# From car to car, in pixels and in widths of the road. Closer cars are drawn as blocks.
_LEAST_PITCH, _LEAST_PITCH_IN_WIDTHS = 8, 0.3
_MOST_MARKS = 40
_LORRY_SIZE = 1.45  # times a car's, as far as the road is wide enough
_GLOW_SECONDS = 0.12
_SHADES = 3  # between a car's own paint and the jam's
# None is amber or red, which mean a jam and a brake, and none is green like other drivers.
_PAINTS = (
    (236, 240, 246), (84, 150, 245), (160, 172, 192), (120, 200, 245), (176, 150, 240),
    (236, 240, 246), (70, 120, 220),
)  # fmt: skip


@lru_cache(maxsize=256)
def _paint(own: int, shade: int) -> Colour:
    return theme.mix(_PAINTS[own], theme.JAM, shade / _SHADES)


@lru_cache(maxsize=2)
def _lane(track: Track) -> tuple[NDArray[np.intp], ...]:
    """The pixels in which a band of cars is drawn, and the place of each along it."""
    x, y, along, across = track.pixels
    on = np.abs(across) < 0.3 * track.width
    return x[on], y[on], np.clip(along[on].astype(np.intp), 0, int(track.length) - 1)


def _has_room_for_cars(track: Track, cells: int) -> bool:
    return track.length / cells >= max(_LEAST_PITCH, _LEAST_PITCH_IN_WIDTHS * track.width)


class Traffic:
    def __init__(self) -> None:
        self._flow = Flow()
        self._shown: tuple[Ints, Floats] | None = None  # labels and places, if cars are drawn
        self._glow: Floats = np.zeros(0)

    def car_at(self, place: float, frame: Frame, reach: float) -> int | None:
        """The label of the car that is shown nearest to a place, within `reach` cells."""
        if self._shown is None:
            return frame.lookup.nearest_car(place, math.ceil(reach))
        (labels, places), cells = self._shown, frame.lookup.cells
        away = np.abs((places - place + cells / 2) % cells - cells / 2)
        return int(labels[away.argmin()]) if away.min(initial=math.inf) <= reach else None

    def place_of(self, label: int, frame: Frame) -> float:
        """Where that car is shown, in cells."""
        if self._shown is None:
            return frame.lookup.cell_of(label) + 0.5
        return float(self._shown[1][self._shown[0] == label][0])

    def places(self, frame: Frame) -> tuple[Ints, Floats]:
        """The label of every car, and where it is shown."""
        if self._shown is None:
            labels, cells, _ = frame.lookup.cars_in(0, frame.lookup.cells)
            return labels, np.add(cells, 0.5, dtype=np.float64)
        return self._shown

    def paint_band(self, frame: Frame, track: Track, scenery: Surface) -> None:
        """Where cars are too small to be drawn one by one, they become part of the scenery."""
        cells, length = frame.lookup.cells, int(track.length)
        if _has_room_for_cars(track, cells):
            return
        if length >= 2 * cells:
            labels, places, sizes = frame.lookup.cars_in(0, cells)
            cars = Shown(labels, places.astype(np.float64), theme.level_of(sizes, frame.colour_top))
            colours = bars(frame, cars, 0, cells, length)
        else:
            colours = shading(frame.lookup, frame.colour_top, 0, cells, length)
        x, y, along = _lane(track)
        pygame.surfarray.pixels2d(scenery)[x, y] = colours.take(along)

    def draw(self, context: Context, track: Track) -> None:
        frame, self._shown = context.frame, None
        if frame.jam_since is not None:
            self._outline_jams(context, track)
        lights = frame.roster.features.lights
        greens = [is_green(light, max(frame.time - self._flow.delay, 0)) for light in lights]
        shares = [(light.cell + 1) / frame.lookup.cells for light in lights]
        for share, green in zip(shares, greens, strict=True):
            ends = [track.point(share, side * track.width / 2) for side in (-1, 1)]
            draw_stop_line(context.pen, ends, green)
        if _has_room_for_cars(track, frame.lookup.cells):
            self._draw_cars(context, track)
        self._ring_cars(context, track)
        for share, green in zip(shares, greens, strict=True):
            size = min(0.24 * track.width / context.pen.scale, 5)
            at = track.point(share, track.width / 2 + context.pen.px(2 * size))
            draw_signal(context.pen, at, size, green)

    def _draw_cars(self, context: Context, track: Track) -> None:
        frame, lookup, roster = context.frame, context.frame.lookup, context.frame.roster
        labels, cells, sizes = lookup.cars_in(0, lookup.cells)
        blocked = np.roll(cells, -1) == (cells + 1) % lookup.cells
        order = np.argsort(roster.number[labels])
        labels, cells, sizes, blocked = (each[order] for each in (labels, cells, sizes, blocked))
        numbers = roster.number[labels]
        lags = self._flow.lags(frame, numbers, cells, context.seconds)
        self._shown = labels, cells + 0.5 - lags
        points, headings = track.places(self._shown[1] / lookup.cells)
        braking = roster.held[labels] | (blocked & (lags < 0.8))
        length = round(min(vehicles.LENGTH * track.length / lookup.cells, 1.35 * track.width))
        kinds = range(len(roster.features.drivers) + 1)
        shapes = [vehicles.shape_of(kind, roster.features) for kind in kinds]
        lorry_length = round(min(_LORRY_SIZE * length, 1.6 * track.width))
        lengths = [lorry_length if shape == "lorry" else length for shape in shapes]
        degrees = np.rint(headings / 3).astype(int) % 120 * 3
        columns = points, degrees, numbers % len(_PAINTS), self._shades(context, sizes)
        others: list[tuple[Surface, tuple[int, int]]] = []
        lorries = others.copy()
        for (x, y), angle, own, shade, kind, brakes in zip(
            *(column.tolist() for column in (*columns, roster.kind[labels], braking)), strict=True
        ):
            paint = vehicles.driver_colour(kind) if kind else _paint(own, shade)
            vehicle = vehicles.Vehicle(lengths[kind], paint, shapes[kind], brakes)
            picture = vehicles.turned(vehicle, angle)
            width, height = picture.get_size()
            layer = lorries if shapes[kind] == "lorry" else others
            layer.append((picture, (round(x - width / 2), round(y - height / 2))))
        context.pen.surface.fblits(others + lorries)  # a lorry juts out of its cell

    def _shades(self, context: Context, sizes: Ints) -> Ints:
        """Cars turn amber in a jam, and only there."""
        frame = context.frame
        least = min(frame.jam_size, frame.lookup.largest)
        glow = ((sizes >= least) & (frame.jam_since is not None)).astype(np.float64)
        if self._glow.size == glow.size and frame.pace * frame.rates.fastest < 60:
            glow += (self._glow - glow) * math.exp(-context.seconds / _GLOW_SECONDS)
        self._glow = glow
        return np.rint(glow * _SHADES).astype(np.int64)

    def _outline_jams(self, context: Context, track: Track) -> None:
        frame, cells = context.frame, context.frame.lookup.cells
        for front, size in frame.lookup.longest(frame.jam_size, _MOST_MARKS):
            reach = max(size / cells, track.width / track.length)
            count = 2 + int(reach * track.length / (0.3 * track.width))
            shares = np.linspace(front / cells - reach, front / cells, count)
            for side in (-1, 1):
                edge = track.places(shares, side * 0.52 * track.width)[0]
                context.pen.line(edge - 0.5, theme.JAM, 0.12 * track.width / context.pen.scale)

    def _ring_cars(self, context: Context, track: Track) -> None:
        """A held car and a followed one must be found at a glance."""
        frame, roster, pen = context.frame, context.frame.roster, context.pen
        rings: dict[int, Colour] = {}
        if frame.followed is not None:
            found = np.flatnonzero(roster.number == frame.followed.number)
            rings |= dict.fromkeys(found.tolist(), theme.MARK)
        if roster.any_held:
            rings |= dict.fromkeys(np.flatnonzero(roster.held)[:_MOST_MARKS].tolist(), theme.BRAKE)
        for label, colour in rings.items():
            at = track.point(self.place_of(label, frame) / frame.lookup.cells)
            pen.dot(at, 0.8 * track.width / pen.scale, colour, 2.5)
