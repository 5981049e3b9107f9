"""What is written on the stage's road: the names of its features, and the numbers of its gaps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from pygame import Rect

from traffic_sim.scenario.features import Feature
from traffic_sim.viewer.drawing import theme, vehicles
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.plots.boxes import draw_number, numbers_boxes
from traffic_sim.viewer.drawing.stage.layout import SMALL
from traffic_sim.viewer.drawing.stage.track import Track
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.playback.frame import Frame

_MOST_NAMES = 12
_WIDEST = 130  # points
_HEIGHT = 14
_BEFORE_SIGNAL = 12  # points between a light's signal and its name
_WORKS = (255, 170, 110)

PlaceOf = Callable[[int, Frame], float]


def _named(frame: Frame, place_of: PlaceOf) -> Iterator[tuple[str, float, Colour, bool]]:
    """The name, place and colour of each feature, and whether it has a signal. One car stands for
    each kind of driver. What its author gave no name has none."""
    roster, features = frame.roster, frame.roster.features
    for stretch in features.stretches:
        if _has_name(stretch):
            yield stretch.name, stretch.start + stretch.length / 2, _WORKS, False
    for light in features.lights:
        if _has_name(light):
            yield light.name, light.cell + 1, theme.MARK, True
    for kind, driver in enumerate(features.drivers, start=1):
        labels = np.flatnonzero(roster.kind == kind)
        if labels.size and _has_name(driver):
            first = int(labels[roster.number[labels].argmin()])
            yield driver.name, place_of(first, frame), vehicles.driver_colour(kind), False


def _has_name(feature: Feature) -> bool:
    return feature.name != type(feature).model_fields["name"].default


def draw_names(context: Context, track: Track, place_of: PlaceOf, *, wide: bool) -> None:
    """Each lies along the inner edge of the road, and gives way to any that is there already."""
    pen, frame = context.pen, context.frame
    taken: list[Rect] = []
    across = track.width / 2 + pen.px(_HEIGHT / 2 + 1) if wide else 0
    for name, place, colour, signal in islice(_named(frame, place_of), _MOST_NAMES):
        text = context.words.language.of_scenario(name)
        length = min(pen.width(text, SMALL, True), pen.px(_WIDEST)) + pen.px(10)
        share = place / frame.lookup.cells
        share -= signal * (length / 2 + pen.px(_BEFORE_SIGNAL)) / track.length
        (point,), (heading,) = track.places([share], across)
        upright = 45 < abs(heading) < 135
        size = length, pen.px(_HEIGHT)
        rect = Rect((0, 0), size[::-1] if upright else size)
        rect.center = tuple(point)
        rect.clamp_ip(track.area)
        if rect.collidelist(taken) < 0:
            taken.append(rect)
            pen.box(rect, colour, 5)
            ink, room = theme.DARK.background, pen.px(_WIDEST)
            pen.text(text, rect.center, SMALL, ink, "center", bold=True, room=room, upright=upright)


def draw_gap_numbers(context: Context, track: Track) -> None:
    """Each gap bears the number of its box."""
    road = context.frame.lookup.road
    if numbers_boxes(context):
        points = track.places((road.vacancy_cells() + 0.5) / road.cells)[0]
        for box, (x, y) in enumerate(points.tolist()):
            draw_number(context.pen, box, (x, y))
