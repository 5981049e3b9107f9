"""The same road as a zero-range process: a box for each vacancy, holding the cars behind it."""

from __future__ import annotations

import numpy as np
from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.axes import Axes, Axis, round_up
from traffic_sim.viewer.drawing.pen import Layer, Point
from traffic_sim.viewer.drawing.stage import Stage
from traffic_sim.viewer.drawing.widgets import card, tag
from traffic_sim.viewer.playback.gauges import LARGEST
from traffic_sim.viewer.playback.lookup import RoadLookup
from traffic_sim.viewer.wording import counted

_FEW_CARS = 60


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

    def draw(self, stage: Stage, rect: Rect) -> None:
        pen, frame, words = stage.pen, stage.frame, stage.words
        boxes = frame.lookup.road.boxes
        few = frame.lookup.cars <= _FEW_CARS
        record = frame.gauges.series[:, LARGEST].max()
        self._top = round(round_up(max(record, 4 if few else frame.colour_top)))
        label = words("gaps, in order round the ring", "box")
        axes = Axes(
            pen,
            rect,
            Axis(-0.5, max(boxes.size, 1) - 0.5, label, whole=True),
            Axis(0, self._top, "cars", kind="linear" if few else "root", whole=True),
        )
        area = self.area = axes.area

        def paint() -> None:
            title = words("The queue behind each gap", "Zero-range boxes")
            card(pen, rect, title, words("", "one for each vacancy"))
            axes.paint(upright_grid=False)

        self._layer.show(pen, rect, (words, axes.x, axes.y), paint)
        if not boxes.size:
            text = words("A full road has no gaps.", "A full road has no boxes.")
            tag(pen, text, area.center, area, ink=theme.MUTED, ground=theme.WELL)
            return
        columns = min(boxes.size, area.width)
        sizes = np.maximum.reduceat(boxes, np.arange(columns) * boxes.size // columns)
        edges = (area.left + np.arange(columns + 1) * area.width // columns).tolist()
        heights = np.ceil(axes.y.share(sizes) * area.height).astype(int).tolist()
        levels = theme.level_of(sizes, frame.colour_top).tolist()
        pitch = area.width / columns
        gap = int(pitch * 0.2 + 0.4)
        if stage.lit_box is not None:
            lit = min(((stage.lit_box + 1) * columns - 1) // boxes.size, columns - 1)
            column = Rect(edges[lit], area.top, edges[lit + 1] - edges[lit] - gap, area.height)
            pen.fill(column.inflate(2 * pen.thin(2), 0), theme.HOVER)
        if few and pitch >= pen.px(7) and area.height >= 2.5 * self._top:
            self._draw_stacks(stage, edges, sizes.tolist(), levels, gap)
        else:
            fill = pen.surface.fill
            for index in np.flatnonzero(sizes).tolist():
                left, height = edges[index], heights[index]
                bar = left, area.bottom - height, edges[index + 1] - left - gap, height
                fill(theme.SCALE_COLOURS[levels[index]], bar)
        if stage.lit_box is not None:
            height = max(heights[lit], pen.thin(2))
            pen.fill((column.left, area.bottom - height, column.width, height), theme.MEASURED)
            text = f"{words('gap', 'box')} {stage.lit_box:,}: "
            text += counted(int(boxes[stage.lit_box]), "car")
            right = column.centerx < area.centerx
            at = column.right + pen.px(6) if right else column.left - pen.px(6), area.top
            tag(pen, text, at, area, size=11, anchor="topleft" if right else "topright")

    def _draw_stacks(
        self, stage: Stage, edges: list[int], sizes: list[int], levels: list[int], gap: int
    ) -> None:
        """Few cars are drawn one by one, in open boxes."""
        pen, area = stage.pen, self.area
        tier, wall = area.height / self._top, pen.thin()
        for index, size in enumerate(sizes):
            left, width = edges[index] + gap // 2, edges[index + 1] - edges[index] - gap
            pen.fill((left, area.bottom - wall, width, wall), theme.MUTED)
            for x in (left, left + width - wall):
                pen.fill((x, area.bottom - pen.px(12), wall, pen.px(12)), theme.MUTED)
            for car in range(size):
                top, bottom = (round(area.bottom - tier * k) for k in (car + 1, car))
                block = Rect(left + 2 * wall, top, width - 4 * wall, max(bottom - top - wall, 1))
                pen.box(block, theme.SCALE_COLOURS[levels[index]], 2)
