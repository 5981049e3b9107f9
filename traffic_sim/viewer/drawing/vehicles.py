"""Cars, lorries and the pods of attentive drivers, from above."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

import pygame
from pygame import Surface

from traffic_sim.scenario.features import Features
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.pen import smooth
from traffic_sim.viewer.drawing.theme import Colour, mix

LENGTH = 0.9  # of a vehicle, in cells
_GLASS, _TYRE, _LAMP = (20, 26, 40), (8, 9, 12), (255, 250, 220)

Shape = Literal["car", "lorry", "pod"]
# A colour, the left, top, length and width as shares of the vehicle's, and the corners' radius.
Part = Callable[[Colour, float, float, float, float, float], None]


class Vehicle(NamedTuple):
    length: int  # pixels
    paint: Colour
    shape: Shape = "car"
    braking: bool = False


def driver_colour(kind: int) -> Colour:
    return theme.OTHER_DRIVERS[(kind - 1) % len(theme.OTHER_DRIVERS)]


def shape_of(kind: int, features: Features) -> Shape:
    """Drivers with a factor below 1 have lorries, and all other kinds have pods."""
    if not kind:
        return "car"
    return "lorry" if (features.drivers[kind - 1].factor or 1) < 1 else "pod"


def _car(part: Part, paint: Colour) -> None:
    for x in (0.14, 0.66):
        part(_TYRE, x, 0.04, 0.18, 0.92, 0.06)
    part(paint, 0, 0.09, 1, 0.82, 0.28)
    part(_GLASS, 0.17, 0.19, 0.55, 0.62, 0.18)
    part(mix(paint, theme.MARK, 0.16), 0.27, 0.22, 0.3, 0.56, 0.08)


def _lorry(part: Part, paint: Colour) -> None:
    """A box in the driver's colour, and a white cab."""
    for x in (0.06, 0.2, 0.76):
        part(_TYRE, x, 0, 0.12, 1, 0.04)
    part(theme.MARK, 0.72, 0.1, 0.28, 0.8, 0.14)
    part(_GLASS, 0.84, 0.18, 0.09, 0.64, 0.04)
    part(_TYRE, 0, 0.04, 0.7, 0.92, 0.02)
    part(paint, 0.02, 0.08, 0.65, 0.84, 0.02)
    for y in (0.3, 0.62):
        part(mix(paint, _GLASS, 0.35), 0.08, y, 0.53, 0.08, 0)


def _pod(part: Part, paint: Colour) -> None:
    part(paint, 0, 0.03, 1, 0.94, 0.47)
    part(_GLASS, 0.32, 0.18, 0.36, 0.64, 0.32)
    part(theme.MARK, 0.42, 0.36, 0.16, 0.28, 0.14)


_BODIES = {"car": _car, "lorry": _lorry, "pod": _pod}


@lru_cache(maxsize=1024)
def picture(vehicle: Vehicle) -> Surface:
    """Facing right."""

    def draw(large: Surface) -> None:
        w, h = large.get_size()

        def part(colour: Colour, x: float, y: float, dx: float, dy: float, radius: float) -> None:
            rect = (x * w, y * h, dx * w, dy * h)
            pygame.draw.rect(large, colour, rect, border_radius=round(radius * h))

        _BODIES[vehicle.shape](part, vehicle.paint)
        for y in (0.18, 0.64):
            part(_LAMP, 0.93, y, 0.05, 0.18, 0.05)
            part((120, 30, 34), 0.01, y, 0.04, 0.18, 0.03)
            if vehicle.braking:
                part(theme.BRAKE, 0, y - 0.08, 0.13, 0.34, 0.1)

    size = max(vehicle.length, 2), max(round(vehicle.length * 0.62), 2)
    return smooth(size, vehicle.paint, draw)


@lru_cache(maxsize=4096)
def turned(vehicle: Vehicle, degrees: int) -> Surface:
    """Turned anticlockwise."""
    if degrees % 90 == 0:
        return pygame.transform.rotate(picture(vehicle), degrees)
    large = picture(vehicle._replace(length=2 * vehicle.length))
    # A clear margin lets the edges be smoothed as well.
    padded = Surface((large.get_width() + 4, large.get_height() + 4), pygame.SRCALPHA)
    padded.blit(large, (2, 2))
    return pygame.transform.rotozoom(padded, degrees, 0.5)
