"""The same road as a zero-range process: a box for each vacancy, holding the cars behind it."""

from __future__ import annotations

import numpy as np
from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer, Pen, Point
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis, round_up
from traffic_sim.viewer.drawing.widgets import card, tag
from traffic_sim.viewer.playback.gauges import LARGEST
from traffic_sim.viewer.playback.lookup import RoadLookup

_FEW_CARS = 60
_FEW_BOXES, _FEW_CELLS = 14, 60  # up to which the stage gives gaps and boxes their numbers
_BADGES = (120, 200, 245), (140, 230, 170), (235, 225, 130), (240, 170, 220)


def numbers_boxes(context: Context) -> bool:
    road = context.frame.lookup.road
    return context.on_stage and road.vacancies <= _FEW_BOXES and road.cells <= _FEW_CELLS


def draw_number(pen: Pen, box: int, at: Point) -> None:
    """The badge that a gap on the road shares with its box."""
    pen.dot(at, 8, _BADGES[box % len(_BADGES)])
    pen.text(str(box), at, 11, theme.DARK.background, "center", bold=True)


class BoxesPanel:
    """Where boxes are narrower than pixels, each column shows the fullest of its boxes."""

    def __init__(self) -> None:
        self._layer = Layer()
        self._top = 0.0
        self.area = Rect(0, 0, 0, 0)

    def box_at(self, point: Point, lookup: RoadLookup) -> int | None:
        count = lookup.road.vacancies
        if not (count and self.area.collidepoint(point)):
            return None
        column, columns = int(point[0]) - self.area.left, self.area.width
        if count <= columns:
            return (2 * column + 1) * count // (2 * columns)
        first, last = max(column - 1, 0) * count // columns, (column + 2) * count // columns
        return first + int(lookup.road.boxes[first:last].argmax())

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame, words = context.pen, context.frame, context.words
        boxes = frame.lookup.road.boxes
        few = frame.lookup.cars <= _FEW_CARS
        record = frame.gauges.series[:, LARGEST].max()
        self._top = round(round_up(max(record, 4 if few else frame.colour_top)))
        label = words("gaps, round the ring", "box")
        badges = numbers_boxes(context) and rect.width >= pen.px(50 + 16 * boxes.size)
        axes = Axes(
            context,
            rect,
            Axis(-0.5, max(boxes.size, 1) - 0.5, label, whole=True, numbered=not badges),
            Axis(0, self._top, words("cars"), kind="linear" if few else "root", whole=True),
        )
        area = self.area = axes.area

        def paint() -> None:
            title = words("The queue behind each gap", "Zero-range boxes")
            card(context, rect, title, words("", "one for each vacancy"))
            axes.paint(of_cars=True)
            for box in range(boxes.size * badges):
                draw_number(pen, box, (axes.point(box, 0)[0], area.bottom + pen.px(10)))

        self._layer.show(pen, rect, axes.appearance, paint)
        if not boxes.size:
            text = words("A full road has no gaps.", "A full road has no boxes.")
            tag(pen, text, area.center, area, size=11)
            return
        columns = min(boxes.size, area.width)
        sizes = np.maximum.reduceat(boxes, np.arange(columns) * boxes.size // columns)
        edges = (area.left + np.arange(columns + 1) * area.width // columns).tolist()
        heights = np.ceil(axes.y.share(sizes) * area.height).astype(int).tolist()
        levels = theme.level_of(sizes, frame.colour_top).tolist()
        pitch = area.width / columns
        gap = int(pitch * 0.2 + 0.4)
        if context.lit_box is not None:
            lit = min(((context.lit_box + 1) * columns - 1) // boxes.size, columns - 1)
            column = Rect(edges[lit], area.top, edges[lit + 1] - edges[lit] - gap, area.height)
            pen.fill(column.inflate(2 * pen.thin(2), 0), theme.DARK.hover)
        if few and pitch >= pen.px(7) and area.height >= 2.5 * self._top:
            self._draw_stacks(context, edges, sizes.tolist(), levels, gap)
        else:
            fill = pen.surface.fill
            for index in np.flatnonzero(sizes).tolist():
                left, height = edges[index], heights[index]
                bar = left, area.bottom - height, edges[index + 1] - left - gap, height
                fill(theme.SCALE_COLOURS[levels[index]], bar)
        if context.lit_box is not None:
            height = max(heights[lit], pen.thin(2))
            pen.fill((column.left, area.bottom - height, column.width, height), theme.MARK)
            cars = words.cars(int(boxes[context.lit_box]))
            text = words("gap {box}: {cars}", "box {box}: {cars}", box=context.lit_box, cars=cars)
            right = column.centerx < area.centerx
            at = column.right + pen.px(6) if right else column.left - pen.px(6), area.top
            tag(pen, text, at, area, size=11, anchor="topleft" if right else "topright")

    def _draw_stacks(
        self, context: Context, edges: list[int], sizes: list[int], levels: list[int], gap: int
    ) -> None:
        """Few cars are drawn one by one, in open boxes."""
        pen, area = context.pen, self.area
        tier, wall = area.height / self._top, pen.thin()
        for index, size in enumerate(sizes):
            left, width = edges[index] + gap // 2, edges[index + 1] - edges[index] - gap
            pen.fill((left, area.bottom - wall, width, wall), theme.DARK.muted)
            for x in (left, left + width - wall):
                pen.fill((x, area.bottom - pen.px(12), wall, pen.px(12)), theme.DARK.muted)
            for car in range(size):
                top, bottom = (round(area.bottom - tier * k) for k in (car + 1, car))
                block = Rect(left + 2 * wall, top, width - 4 * wall, max(bottom - top - wall, 1))
                pen.box(block, theme.SCALE_COLOURS[levels[index]], 2)
