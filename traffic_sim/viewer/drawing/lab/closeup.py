"""A stretch of the ring, straightened and magnified."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pygame
from pygame import Rect

from traffic_sim.viewer.drawing import theme, vehicles
from traffic_sim.viewer.drawing.cars import bars, shading, vehicle_of
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.easing import Glider, glide_share
from traffic_sim.viewer.drawing.lights import draw_stop_line, is_green
from traffic_sim.viewer.drawing.pen import Pen, Point, canvas


class CloseUp:
    """It shows `count` cells from `first` on, and neither need be whole."""

    def __init__(self) -> None:
        self._glider = Glider()
        self.area = Rect(0, 0, 0, 0)
        self.first, self.count = 0.0, 1

    @property
    def centre(self) -> float:
        return self.first + self.count / 2

    def place_at(self, point: Point) -> float | None:
        if not self.area.collidepoint(point):
            return None
        return self.first + (point[0] - self.area.left + 0.5) / self.area.width * self.count

    def _x(self, place: float) -> float:
        return self.area.left + (place - self.first) / self.count * self.area.width

    def _span(self, start: float, length: float, cells: int) -> list[Rect]:
        """The parts of the picture that show these cells."""
        start = self.first + (start - self.first) % cells
        area, parts = self.area, []
        for begin in (start - cells, start):
            left, right = max(self._x(begin), area.left), min(self._x(begin + length), area.right)
            if right > left:
                parts.append(Rect(left, area.top, max(right - left, 2), area.height))
        return parts

    def _aim(self, context: Context) -> None:
        frame, view, lookup = context.frame, context.view, context.frame.lookup
        cells, centre = lookup.cells, self.centre
        self.count = min(view.aim.cells, cells)
        if frame.followed is not None:
            goal = frame.followed.cell + 0.5
        elif view.aim.tracks_jam(frame):
            front, size = lookup.cluster(lookup.largest_box)
            goal = front - min(size / 2, self.count / 6)
        else:
            features = frame.roster.features
            places = [s.start for s in features.stretches] + [s.cell for s in features.lights]
            centre = places[0] if places else 0
            centre = centre if view.aim.at is None else view.aim.at * cells
            self.first = centre - self.count / 2
            return
        way = (goal - centre + cells / 2) % cells - cells / 2
        lag = way * (1 - glide_share(frame, context.seconds)) if abs(way) <= 4 else 0
        self.first = (goal - lag) % cells - self.count / 2

    def draw(self, context: Context, area: Rect) -> None:
        pen, frame, self.area = context.pen, context.frame, area
        self._aim(context)
        cells, pitch = frame.lookup.cells, area.width / self.count
        with pen.clipped(area):
            pen.fill(area, theme.ASPHALT)
            for stretch in frame.roster.features.stretches:
                for part in self._span(stretch.start, stretch.length, cells):
                    _hatch(pen, part)
            if context.lit_box is not None:
                front, size = frame.lookup.cluster(context.lit_box)
                for part in self._span(front - size, size + 1, cells):
                    pen.veil(part, theme.MARK, 0.11)
                for part in self._span(front, 1, cells) if pitch >= pen.px(7) else ():
                    pen.box(part.inflate(-2, -area.height // 3), theme.MARK, 3, 1)
            if pitch >= pen.px(7):
                self._draw_cars(context, pitch)
            else:
                self._draw_band(context, pitch)
            for light in frame.roster.features.lights:
                x = self._x(self.first + (light.cell + 1 - self.first) % cells)
                draw_stop_line(pen, [(x, area.top), (x, area.bottom)], is_green(light, frame.time))
            if frame.followed is not None:
                for part in self._span(self.centre - 0.6, 1.2, cells):
                    part.height = min(max(round(pitch * 0.85), pen.px(18)), area.height - pen.px(8))
                    part.centery = area.centery
                    pen.box(part.inflate(pen.px(2), 0), theme.MARK, 5, 1.5)
        for y in (area.top, area.bottom - pen.thin(1.5)):
            pen.fill((area.left, y, area.width, pen.thin(1.5)), theme.KERB)

    def _draw_cars(self, context: Context, pitch: float) -> None:
        pen, frame, area = context.pen, context.frame, self.area
        first = math.floor(self.first) - 1
        ruler = _ruler(self.count + 3, pitch, pen.thin(), pen.thin(6))
        for y in (area.top, area.bottom - ruler.get_height()):
            pen.surface.blit(ruler, (round(self._x(first)), y))
        cars = self._glider.cars(frame, first, self.count + 7, context.seconds)
        length = round(min(pitch * vehicles.LENGTH, area.height * 1.3))
        for label, place, level in zip(*(column.tolist() for column in cars), strict=True):
            pen.place(
                vehicles.picture(vehicle_of(frame, label, length, level)),
                (self._x(place + 0.5), area.centery),
            )

    def _draw_band(self, context: Context, pitch: float) -> None:
        frame, area, first = context.frame, self.area, math.floor(self.first)
        if pitch >= 2:
            cars = self._glider.cars(frame, first - 1, self.count + 7, context.seconds)
            colours = bars(frame, cars, self.first, self.count, area.width)
        else:
            colours = shading(frame.lookup, frame.colour_top, first, self.count, area.width)
        band = canvas((area.width, area.height // 2))
        pygame.surfarray.blit_array(band, np.broadcast_to(colours[:, None], band.get_size()).copy())
        context.pen.place(band, area.center)


@lru_cache(maxsize=2)
def _ruler(cells: int, pitch: float, width: int, height: int) -> pygame.Surface:
    """A tick at the rear of each cell."""
    ruler = pygame.Surface((math.ceil(cells * pitch), height), pygame.SRCALPHA)
    for cell in range(cells):
        ruler.fill(theme.KERB, (round(cell * pitch), 0, width, height))
    return ruler


def _hatch(pen: Pen, rect: Rect) -> None:
    """Diagonal stripes, which mark a stretch with rates of its own."""
    colour, step = theme.mix(theme.ASPHALT, theme.SLOW_STRETCH, 0.3), pen.thin(10)
    with pen.clipped(rect):
        for x in range(rect.left - rect.height, rect.right, step):
            pen.line([(x, rect.bottom), (x + rect.height, rect.top)], colour, 2)
