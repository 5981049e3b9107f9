"""The main panel: the ring, with the status, the close-up and the readings inside it."""

from __future__ import annotations

import math
from dataclasses import replace

from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.closeup import CloseUp, is_tracking
from traffic_sim.viewer.drawing.controls import draw_tools
from traffic_sim.viewer.drawing.pen import Layer, Pen, Point
from traffic_sim.viewer.drawing.ring import Ring, paint_legend
from traffic_sim.viewer.drawing.stage import Control, Stage
from traffic_sim.viewer.drawing.widgets import button, tag
from traffic_sim.viewer.wording import counted

BIRTH_SECONDS = 3.0
_INNER_RADIUS = 186  # points, at which everything inside the ring has its full size
_TOOLS = 78


def status_text(stage: Stage) -> tuple[str, str]:
    frame, words, survey = stage.frame, stage.words, stage.frame.survey
    if not survey.cars:
        return "Empty road", "add some cars"
    if survey.cars == survey.cells:
        return "Jammed", "the road is full: nothing can move"
    if frame.jam_since is not None:
        return "Jammed", f"since {words('', 't = ')}{words.clock(frame.jam_since)}"
    if frame.status == "metastable":
        return words("Flowing, for now", "Metastable"), words(
            "metastable: a jam can form", "flowing, but a jam can take hold"
        )
    return "Free flow", words("queues come and go", "clusters come and go")


class RoadPanel:
    def __init__(self) -> None:
        self.ring, self.close_up = Ring(), CloseUp()
        self._layer = Layer()
        self._births = 0
        self._born_at = -math.inf

    def place_at(self, point: Point, cells: int) -> float | None:
        """The place on the road, in cells, that a point on the ring or the close-up shows."""
        share = self.ring.share_at(point)
        return self.close_up.place_at(point) if share is None else share * cells

    def draw(self, stage: Stage, rect: Rect) -> None:
        pen, frame, ring = stage.pen, stage.frame, self.ring
        area = rect.inflate(-pen.px(8), -pen.px(8))
        area.height -= pen.px(_TOOLS) * stage.look.controls
        ring.fit(area)
        cells = frame.survey.cells

        def paint() -> None:
            pen.fill(rect, theme.BACKGROUND)
            pen.box(rect, theme.PANEL, 10)
            ring.paint_road(stage)
            paint_legend(stage, rect)

        scenario, few = frame.scenario, cells < 400
        shape = cells if few or scenario.stretches else None
        key = (
            shape,
            stage.words,
            frame.colour_top,
            scenario.drivers,
            scenario.stretches,
            ring.radius,
        )
        self._layer.show(pen, rect, key, paint)
        ring.draw_cars(stage)
        stage.controls.append(Control("road", area))
        inside = Pen(pen.surface, ring.inner / _INNER_RADIUS)
        self._draw_inside(replace(stage, pen=inside))
        shown = self.close_up.first / cells, self.close_up.count / cells
        pen.line(ring.arc(*shown, -0.72), theme.ACCENT, 2.5)
        with pen.clipped(rect):
            self._draw_birth(stage, rect)
        if stage.look.controls:
            left, height = rect.left + pen.px(10), pen.px(_TOOLS - 8)
            width = min(rect.width - pen.px(20), pen.px(520))
            tools = Rect(left, rect.bottom - pen.px(10) - height, width, height)
            tools.centerx = rect.centerx
            draw_tools(stage, tools)

    def _draw_inside(self, stage: Stage) -> None:
        pen, frame, words, look = stage.pen, stage.frame, stage.words, stage.look
        x, y = (round(value) for value in self.ring.centre)
        title, detail = status_text(stage)
        colour = theme.STATUS[frame.status]
        pen.text(title, (x, y - pen.px(104)), 26, colour, "center", bold=True)
        pen.text(detail, (x, y - pen.px(77)), 13, theme.MUTED, "center")
        area = Rect(x - pen.px(166), y - pen.px(24), 2 * pen.px(166), pen.px(52))
        self.close_up.draw(stage, area)
        label = f"close-up: {words.length(self.close_up.count)}"
        pen.text(label, (area.left + pen.px(2), area.top - pen.px(13)), 12, theme.ACCENT)
        if look.controls:
            size, queue = pen.px(24), words("longest queue", "largest cluster")
            for slot, (name, symbol, tip) in enumerate((
                ("zoom_in", "plus", "Zoom in (mouse wheel, or ])"),
                ("zoom_out", "minus", "Zoom out (mouse wheel, or [)"),
                ("track", "follow", f"Keep the close-up on the {queue} (T)"),
            )):  # fmt: skip
                at = Rect(
                    area.right - (slot + 1) * size - slot * 2, area.top - size - 2, size, size
                )
                on = name == "track" and is_tracking(look, frame) and frame.followed is None
                button(stage, name, at, symbol=symbol, tip=tip, quiet=True, on=on)
        readings = (
            (-106, words.clock(frame.time), "time"),
            (0, words.flux(frame.gauges.flux), words("cars an hour", "flux")),
            (106, f"{frame.survey.largest:,}", words("longest queue", "largest cluster")),
        )
        for offset, value, name in readings:
            pen.counter(value, (x + pen.px(offset), y + pen.px(58)), 17)
            pen.text(name, (x + pen.px(offset), y + pen.px(77)), 12, theme.MUTED, "center")
        for row, (line, ink) in enumerate(self._footnote(stage)):
            pen.text(line, (x, y + pen.px(112 + 18 * row)), 12.5, ink, "center")

    def _footnote(self, stage: Stage) -> list[tuple[str, theme.Colour]]:
        frame, words, car = stage.frame, stage.words, stage.frame.followed
        if car is None:
            ring = f"{counted(frame.survey.cars, 'car')} on {words.length(frame.survey.cells)}"
            return [(ring, theme.MUTED)]
        lap = f"first lap: {car.lap_share:.0%} done"
        if car.lap_time is not None:
            lap = f"last lap: {words(words.clock(car.lap_time), words.duration(car.lap_time))}"
        return [
            (f"Car {car.number:,}: {words.car_speed(car.speed)}", theme.TEXT),
            (lap, theme.TEXT),
        ]

    def _draw_birth(self, stage: Stage, rect: Rect) -> None:
        """Ripples spread from a jam in the moment that it takes hold."""
        pen, frame, ring, survey = stage.pen, stage.frame, self.ring, stage.frame.survey
        if frame.births > self._births:
            self._born_at = stage.look.clock
        self._births = frame.births
        age = stage.look.clock - self._born_at
        if frame.jam_since is None or (age > BIRTH_SECONDS and frame.time != frame.jam_since):
            return
        if frame.jam_since == 0 or survey.cars == survey.cells:
            return
        front, size = survey.cluster(survey.largest_box)
        first, length = (front - size) / survey.cells, size / survey.cells
        for wave in (age / 1.2 - 0.33 * k for k in range(5)):
            if 0 < wave < 1:
                colour = theme.mix(theme.JAM, theme.PANEL, wave)
                spread = 0.02 * wave
                pen.line(ring.arc(first - spread, length + 2 * spread, 0.6 + 1.3 * wave), colour, 2)
        at = ring.point(first + length / 2)
        text = "A jam takes hold"
        tag(pen, text, at, rect, size=15, ink=theme.BACKGROUND, ground=theme.TEXT, bold=True)
