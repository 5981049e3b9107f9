"""Traffic lights: a stop line across the road, and a signal beside it."""

from __future__ import annotations

from pygame import Rect

from traffic_sim.scenario import Light
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.pen import Pen, Point

_GREEN, _DARK = (70, 230, 120), (8, 9, 12)


def is_green(light: Light, time: float) -> bool:
    return (time - light.offset) % (light.green + light.red) < light.green


def draw_stop_line(pen: Pen, ends: list[Point], green: bool) -> None:
    pen.line(ends, _GREEN if green else theme.BRAKE, 2.5 if green else 4)


def draw_signal(pen: Pen, centre: Point, radius: float, green: bool) -> None:
    """Red is the upper lamp, so it can be told without its colour. `radius` is a lamp's."""
    housing = Rect(0, 0, pen.px(3 * radius), pen.px(5.4 * radius))
    housing.center = round(centre[0]), round(centre[1])
    pen.box(housing, _DARK, radius)
    pen.box(housing, theme.DARK.muted, radius, 1)
    for side, colour, on in ((-1, theme.BRAKE, not green), (1, _GREEN, green)):
        lamp = housing.centerx, housing.centery + side * 1.2 * radius * pen.scale
        pen.dot(lamp, radius, theme.mix(_DARK, colour, 1 if on else 0.18))
