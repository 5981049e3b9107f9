"""The main panel: the ring, with the status, the close-up and the readings inside it."""

from __future__ import annotations

import math
from dataclasses import replace

from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.closeup import CloseUp, is_tracking
from traffic_sim.viewer.drawing.pen import Layer, Pen, Point
from traffic_sim.viewer.drawing.ring import Ring, paint_legend
from traffic_sim.viewer.drawing.stage import Control, Stage
from traffic_sim.viewer.drawing.widgets import button
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.wording import counted

BIRTH_SECONDS = 3.0
_READING_SECONDS = 0.07  # numbers that change in every frame cannot be read
_INNER_RADIUS = 186  # points, at which everything inside the ring has its full size


def status_text(stage: Stage) -> tuple[str, str]:
    frame, words, lookup = stage.frame, stage.words, stage.frame.lookup
    if not lookup.cars:
        return "Empty road", "add some cars"
    if lookup.cars == lookup.cells:
        return "Jammed", "the road is full: nothing can move"
    if frame.jam_since is not None:
        return "Jammed", f"since {words('', 't = ')}{words.clock(frame.jam_since)}"
    if frame.status == "metastable":
        return words("Flowing, for now", "Metastable"), words(
            "metastable: a jam can form", "flowing, but a jam can take hold"
        )
    if frame.status == "congested":
        return "Congested", words("crowded, but with no jam", "dense, with no jam")
    return "Free flow", words("queues come and go", "clusters come and go")


class RoadPanel:
    def __init__(self) -> None:
        self.ring, self.close_up = Ring(), CloseUp()
        self._layer = Layer()
        self._read: Frame | None = None
        self._read_at = -math.inf
        self._births = 0
        self._born_at = -math.inf

    def place_at(self, point: Point, cells: int) -> float | None:
        """The place on the road, in cells, that a point on the ring or the close-up shows."""
        share = self.ring.share_at(point)
        return self.close_up.place_at(point) if share is None else share * cells

    def draw(self, stage: Stage, panel: Rect, floor: int) -> None:
        """What lies below `floor` is left to the tools."""
        pen, frame, ring = stage.pen, stage.frame, self.ring
        rect = Rect(panel.topleft, (panel.width, floor - panel.top))
        area = rect.inflate(-pen.px(8), -pen.px(4)).move(0, pen.px(2))
        ring.fit(area)
        cells = frame.lookup.cells

        def paint() -> None:
            pen.fill(rect, theme.BACKGROUND)
            pen.box(panel, theme.PANEL, 10)
            ring.paint_road(stage)
            paint_legend(stage, rect)

        features = frame.roster.features
        shape = cells if cells < 400 or features.stretches else None
        key = shape, stage.words, frame.colour_top, features, ring.radius
        self._layer.show(pen, rect, key, paint)
        stage.controls.append(Control("road", area))
        with pen.clipped(rect):
            ring.draw_cars(stage)
            inside = Pen(pen.surface, ring.inner / _INNER_RADIUS)
            small = 12 * min(max(pen.scale / inside.scale, 1), 1.25)  # the least legible size
            age = self._birth_age(stage)
            self._draw_inside(replace(stage, pen=inside), small, newborn=age is not None)
            shown = self.close_up.first / cells, self.close_up.count / cells
            ring.draw_arc(pen, *shown, -0.72, theme.ACCENT, 2.5)
            ring.draw_lights(stage, rect)
            if age is not None:
                self._draw_ripples(stage, age)

    def _draw_inside(self, stage: Stage, small: float, *, newborn: bool) -> None:
        pen, frame, words, look = stage.pen, stage.frame, stage.words, stage.look
        x, y = (round(value) for value in self.ring.centre)
        title, detail = status_text(stage)
        colour = theme.STATUS[frame.status]
        if newborn:
            title, colour = "A jam takes hold", theme.BACKGROUND
            banner = Rect(x - pen.px(112), y - pen.px(128), 2 * pen.px(112), pen.px(40))
            pen.box(banner, theme.JAM, 20)
        pen.text(title, (x, y - pen.px(107)), 23 if newborn else 26, colour, "center", bold=True)
        pen.text(detail, (x, y - pen.px(76)), small + 1, theme.MUTED, "center")
        area = Rect(x - pen.px(166), y - pen.px(24), 2 * pen.px(166), pen.px(52))
        self.close_up.draw(stage, area)
        label = f"close-up: {words.length(self.close_up.count)}"
        pen.text(label, (area.left + pen.px(2), area.top - pen.px(13)), small, theme.ACCENT)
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
        if not (frame.moving and 0 < look.clock - self._read_at < _READING_SECONDS):
            self._read, self._read_at = frame, look.clock
        frame = self._read or frame
        readings = (
            (-106, words.clock(frame.time), "time"),
            (0, words.flux(frame.gauges.flux), words("cars an hour", "flux")),
            (106, f"{frame.lookup.largest:,}", words("longest queue", "largest cluster")),
        )
        for offset, value, name in readings:
            pen.counter(value, (x + pen.px(offset), y + pen.px(58)), small + 5)
            pen.text(name, (x + pen.px(offset), y + pen.px(77)), small, theme.MUTED, "center")
        for row, (line, ink) in enumerate(self._footnote(stage)):
            pen.text(line, (x, y + pen.px(112 + 18 * row)), small + 0.5, ink, "center")

    def _footnote(self, stage: Stage) -> list[tuple[str, theme.Colour]]:
        frame, words, car = stage.frame, stage.words, stage.frame.followed
        if car is None:
            ring = f"{counted(frame.lookup.cars, 'car')} on {words.length(frame.lookup.cells)}"
            return [(ring, theme.MUTED)]
        lap = f"first lap: {car.lap_share:.0%} done"
        if car.lap_time is not None:
            lap = f"last lap: {words(words.clock(car.lap_time), words.duration(car.lap_time))}"
        return [
            (f"Car {car.number:,}: {words.car_speed(car.speed)}", theme.TEXT),
            (lap, theme.TEXT),
        ]

    def _birth_age(self, stage: Stage) -> float | None:
        """Seconds since a jam took hold, for as long as that is news."""
        frame, clock = stage.frame, stage.look.clock
        if frame.births > self._births:
            self._born_at = clock
        self._births = frame.births
        if not frame.jam_since or not frame.lookup.road.vacancies:
            return None
        age = clock - self._born_at
        return age if age <= BIRTH_SECONDS or frame.time == frame.jam_since else None

    def _draw_ripples(self, stage: Stage, age: float) -> None:
        lookup = stage.frame.lookup
        front, size = lookup.cluster(lookup.largest_box)
        first, length = (front - size) / lookup.cells, size / lookup.cells
        for wave in (age / 1.2 - 0.33 * k for k in range(5)):
            if 0 < wave < 1:
                arc = first - 0.02 * wave, length + 0.04 * wave, 0.6 + 1.3 * wave
                self.ring.draw_arc(stage.pen, *arc, theme.mix(theme.JAM, theme.PANEL, wave), 2)
