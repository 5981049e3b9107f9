"""The main panel: the ring, with the status, the close-up and the readings inside it."""

from __future__ import annotations

from dataclasses import replace

from pygame import Rect

from traffic_sim.viewer.commands import hands_on
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.buttons import Style, button
from traffic_sim.viewer.drawing.context import Context, Steady
from traffic_sim.viewer.drawing.lab.closeup import CloseUp
from traffic_sim.viewer.drawing.lab.ring import Ring, paint_legend
from traffic_sim.viewer.drawing.pen import Layer, Point
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.state.situation import Control, Region

BIRTH_SECONDS = 3.0
_INNER_RADIUS = 186  # points, at which everything inside the ring has its full size


class RoadPanel:
    def __init__(self) -> None:
        self.ring, self.close_up = Ring(), CloseUp()
        self._layer = Layer()
        self._steady = Steady(0.07)

    def place_at(self, point: Point, cells: int) -> float | None:
        """The place on the road, in cells, that a point on the ring or the close-up shows."""
        share = self.ring.share_at(point)
        return self.close_up.place_at(point) if share is None else share * cells

    def draw(self, context: Context, panel: Rect, floor: int) -> None:
        """What lies below `floor` is left to the tools."""
        pen, frame, ring = context.pen, context.frame, self.ring
        rect = Rect(panel.topleft, (panel.width, floor - panel.top))
        area = rect.inflate(-pen.px(8), -pen.px(4)).move(0, pen.px(2))
        ring.fit(area)
        cells = frame.lookup.cells

        def paint() -> None:
            pen.fill(rect, pen.palette.background)
            pen.box(panel, pen.palette.panel, 10)
            ring.paint_road(context)
            paint_legend(context, rect)

        features = frame.roster.features
        shape = cells if cells < 400 or features.stretches else None
        key = shape, context.words, frame.colour_top, features, ring.radius
        self._layer.show(pen, rect, key, paint)
        context.controls.append(Control(Region.ROAD, area))
        with pen.clipped(rect):
            ring.draw_cars(context)
            inside = pen.scaled(ring.inner / _INNER_RADIUS)
            small = 12 * min(max(pen.scale / inside.scale, 1), 1.25)  # the least legible size
            age = self._birth_age(context)
            self._draw_inside(replace(context, pen=inside), small, newborn=age is not None)
            shown = self.close_up.first / cells, self.close_up.count / cells
            ring.draw_arc(pen, *shown, -0.72, pen.palette.accent, 2.5)
            ring.draw_lights(context, rect)
            if age is not None:
                self._draw_ripples(context, age)

    def _draw_inside(self, context: Context, small: float, *, newborn: bool) -> None:
        pen, frame, words, view = context.pen, context.frame, context.words, context.view
        x, y = (round(value) for value in self.ring.centre)
        title, detail = narration.status(frame, words, with_queue=False)
        colour = context.ink_of(frame)
        if newborn:
            title, colour = words("A jam takes hold"), pen.palette.background
            banner = Rect(x - pen.px(112), y - pen.px(128), 2 * pen.px(112), pen.px(40))
            pen.box(banner, pen.palette.jam, 20)
        at, size = (x, y - pen.px(107)), 23 if newborn else 26
        pen.text(title, at, size, colour, "center", bold=True, room=pen.px(208))
        pen.text(detail, (x, y - pen.px(76)), small + 1, pen.palette.muted, "center")
        area = Rect(x - pen.px(166), y - pen.px(24), 2 * pen.px(166), pen.px(52))
        self.close_up.draw(context, area)
        label = words("close-up: {length}", length=words.length(self.close_up.count))
        pen.text(label, (area.left + pen.px(2), area.top - pen.px(13)), small, pen.palette.accent)
        if view.settings.controls:
            side = pen.px(24)
            for slot, command in enumerate((hands_on.zoom_in, hands_on.zoom_out, hands_on.track)):
                box = Rect(area.right - (slot + 1) * (side + 2), area.top - side - 2, side, side)
                button(context, command, box, Style.QUIET)
        frame = self._steady.frame(context)
        readings = (
            (-106, words.clock(frame.time), words("time")),
            (0, words.flux(frame.flux), words("cars an hour", "flux")),
            (
                106,
                words.number(f"{frame.lookup.largest:,}"),
                words("longest queue", "largest cluster"),
            ),
        )
        for offset, value, name in readings:
            pen.counter(value, (x + pen.px(offset), y + pen.px(58)), small + 5)
            pen.text(
                name,
                (x + pen.px(offset), y + pen.px(77)),
                small,
                pen.palette.muted,
                "center",
                room=pen.px(102),
            )
        for row, (line, ink) in enumerate(self._footnote(context)):
            pen.text(line, (x, y + pen.px(112 + 18 * row)), small + 0.5, ink, "center")

    def _footnote(self, context: Context) -> list[tuple[str, theme.Colour]]:
        frame, words, car = context.frame, context.words, context.frame.followed
        if car is None:
            return [(narration.fleet(frame, words), context.pen.palette.muted)]
        lap = words("first lap: {percent}% done", percent=int(100 * car.lap_share))
        if car.lap_time is not None:
            time = (words.clock if words.plain else words.duration)(car.lap_time)
            lap = words("last lap: {time}", time=time)
        return [(line, context.pen.palette.text) for line in (narration.followed(car, words), lap)]

    def _birth_age(self, context: Context) -> float | None:
        """Seconds since a jam took hold, for as long as that is news."""
        frame = context.frame
        if not frame.jam_since or not frame.lookup.road.vacancies:
            return None
        age = context.view.clock - context.view.notices.born_at
        return age if age <= BIRTH_SECONDS or frame.time == frame.jam_since else None

    def _draw_ripples(self, context: Context, age: float) -> None:
        lookup, palette = context.frame.lookup, context.pen.palette
        front, size = lookup.cluster(lookup.largest_box)
        first, length = (front - size) / lookup.cells, size / lookup.cells
        for wave in (age / 1.2 - 0.33 * k for k in range(5)):
            if 0 < wave < 1:
                arc = first - 0.02 * wave, length + 0.04 * wave, 0.6 + 1.3 * wave
                self.ring.draw_arc(
                    context.pen, *arc, theme.mix(palette.jam, palette.panel, wave), 2
                )
