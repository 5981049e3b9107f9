"""The lab's picture, of which only the parts that have changed are drawn again."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pygame import Rect, Surface

from traffic_sim.viewer.commands import showing
from traffic_sim.viewer.commands.navigating import (
    Enlarge,
    Explain,
)
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.buttons import Style, button
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.lab import controls, messages, sheets
from traffic_sim.viewer.drawing.lab.layout import Layout, arrange
from traffic_sim.viewer.drawing.lab.road import RoadPanel
from traffic_sim.viewer.drawing.pen import OverPen, Pen, Point
from traffic_sim.viewer.drawing.plots.boxes import BoxesPanel
from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.drawing.widgets import draw_playback, draw_pointing
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.state.situation import Control
from traffic_sim.viewer.state.sliders import Slider
from traffic_sim.viewer.state.view import SHARING_A_PLACE, Sheet, ViewState

# These change slowly, so a live window redraws each in only some of every four frames.
_TURNS = {name: panel.turns for name, panel in PANELS.items()} | {"timeline": (3,), "sliders": (3,)}


class Lab:
    def __init__(self, *, live: bool) -> None:
        self._panels = {name: panel.painter() for name, panel in PANELS.items()}
        self.road = RoadPanel()
        self.boxes: BoxesPanel = self._panels["boxes"]
        self._live, self._turn = live, 0
        self._setting: object = None
        self._captions: tuple[object, object, int] = None, None, 0
        self._parts: dict[str, tuple[object, object, list[Control]]] = {}
        self._over: OverPen | None = None

    def pen_for(self, surface: Surface, view: ViewState) -> Pen:
        scale = arrange(surface.get_size(), view.settings.controls).scale
        return Pen(surface, scale, theme.THEMES[view.settings.theme])

    def forget(self) -> None:
        self._setting = None

    def point_of(self, share: float) -> Point:
        return self.road.ring.point(share)

    def place_at(self, point: Point, cells: int) -> float | None:
        return self.road.place_at(point, cells)

    def car_at(self, place: float, frame: Frame) -> int | None:
        """The label of the car that a click means."""
        ring = self.road.ring
        pitch = 2 * math.pi * ring.radius / frame.lookup.cells
        return frame.lookup.nearest_car(place, min(math.ceil(ring.width / 2 / pitch), 50))

    def aimed_place(self, context: Context) -> float:
        return self.road.close_up.centre

    def next_plot(self, context: Context) -> str | None:
        """The one to enlarge next. After the last, all are shown again."""
        order = [None, *PANELS, None]
        return order[order.index(context.view.navigation.enlarged) + 1]

    def draw(self, context: Context) -> None:
        pen, frame, view = context.pen, context.frame, context.view
        layout, highlight = self._arrange(context), frame.cues.highlight
        if view.navigation.sheet:
            context.view = replace(view, pointer=replace(view.pointer, at=None))
        context.lit_box = self._box_pointed_at(context, layout)
        setting = pen.surface, pen.palette, layout, context.words, frame.scenario
        if setting != self._setting or self._over is None:
            self._setting, self._parts = setting, {}
            pen.surface.fill(pen.palette.background)
            pen.box(layout.ring, pen.palette.panel, 10)
        else:
            self._over.undo()
        self._turn = (self._turn + 1) % 4
        self._draw_parts(context, layout)
        context.pen = self._over = OverPen(pen)
        if lit := {"ring": layout.ring, **layout.panels}.get(highlight):
            context.pen.box(lit.inflate(pen.px(2), pen.px(2)), pen.palette.accent, 11, 2.5)
        foot = (layout.tools.top if layout.tools else layout.ring.bottom) - pen.px(4)
        draw_playback(context, (layout.ring.right - pen.px(8), foot), "bottomright")
        floor = max(rect.bottom for rect in layout.panels.values())
        caption = messages.draw_caption(context, layout.caption, floor)
        context.view = view
        if view.navigation.sheet is Sheet.HELP:
            sheets.draw_help(context)
        elif view.navigation.sheet is Sheet.MENU:
            sheets.draw_menu(context)
        draw_pointing(context, self.point_of)
        messages.draw_notice(context, floor)
        messages.draw_tip(context, caption)

    def _arrange(self, context: Context) -> Layout:
        size, view, frame = context.pen.surface.get_size(), context.view, context.frame
        bare = arrange(size, view.settings.controls)
        if self._captions[0] is not frame.scenario or self._captions[1] != (bare, context.words):
            lines = messages.most_caption_lines(context, bare.caption.width)
            self._captions = frame.scenario, (bare, context.words), lines
        highlight = frame.cues.highlight
        slot = (
            highlight
            if highlight in SHARING_A_PLACE and not view.settings.controls
            else view.settings.shared_plot
        )
        return arrange(
            size,
            view.settings.controls,
            view.navigation.enlarged,
            highlight,
            slot,
            self._captions[2],
        )

    def _draw_parts(self, context: Context, layout: Layout) -> None:
        frame, view, futures = context.frame, context.view, context.futures
        # Whatever happens on the road gives the gauges a new series.
        news = frame.gauges.series.tobytes(), frame.span, context.theory
        part = partial(self._part, context, ground=context.pen.palette.background)
        pulse = view.unattended and (view.clock // 0.1,), view.settings.next_language
        part("header", layout.header, pulse, None, controls.draw_header)
        floor = layout.tools.top if layout.tools else layout.ring.bottom
        self.road.draw(context, layout.ring, floor)
        if layout.tools and layout.transport and layout.sliders:
            state, ground = controls.tools_state(context), context.pen.palette.panel
            part("tools", layout.tools, state, None, controls.draw_tools, ground=ground)
            state = controls.transport_state(context)
            part("transport", layout.transport, state, None, controls.draw_transport)
            timeline = next(c.rect for c in context.controls if c.target is Slider.TIMELINE)
            state = (
                self._parts["transport"][0],
                view.pointer.held.get(Slider.TIMELINE),
            )  # it was drawn over
            part("timeline", timeline, state, news, controls.draw_timeline)
            ring = frame.rates, frame.lookup.cells, frame.lookup.cars
            state = context.theory, frame.attempt is None, ring
            part("sliders", layout.sliders, dict(view.pointer.held), state, controls.draw_sliders)
        zoomed = replace(context, pen=context.pen.scaled(layout.scale * layout.zoom))
        for name, rect in layout.panels.items():
            key: object = name == "boxes" and context.lit_box is None
            seen: object = news, context.lit_box if name == "boxes" else frame.followed is None
            if name == "landscape":
                found = context.surveyor.landscape(view.clock)
                seen = news, context.landscape(), found, frame.moving
            elif name == "getaway":
                seen = news, frame.roster
            elif name == "flux":
                seen = seen, context.surveyor.curve(view.clock)
            elif name == "largest":
                seen = news, context.critical_size
            if name == "largest" and futures is not None:
                key, seen = futures, (news, len(futures.done))
            self._part(zoomed, name, rect, key, seen, partial(self._draw_panel, name))

    def _part(
        self,
        context: Context,
        name: str,
        rect: Rect,
        state: object,
        news: object,
        draw: Callable[[Context, Rect], None],
        ground: theme.Colour | None = None,
    ) -> None:
        """Redraw at once for another `state` or pointer, and for `news` when it is its turn."""
        state = state, context.view.pointer.at if context.pointing_at(rect) else None
        before = self._parts.get(name)
        waits = self._live and name in _TURNS and self._turn not in _TURNS[name]
        if before is not None and before[0] == state and (waits or before[1] == news):
            context.controls += before[2]
            return
        count = len(context.controls)
        if ground is not None:
            context.pen.fill(rect, ground)
        with context.pen.clipped(rect):
            draw(context, rect)
        self._parts[name] = state, news, context.controls[count:]

    def _draw_panel(self, name: str, context: Context, rect: Rect) -> None:
        pen, words = context.pen, context.words
        self._panels[name].draw(context, rect)
        if not context.view.settings.controls:
            return
        context.controls.append(Control(Explain(name), rect, words(PANELS[name].tip)))
        size, large = pen.px(24), context.view.navigation.enlarged == name
        corner = Rect(rect.right - size - pen.px(4), rect.top + pen.px(4), size, size)
        button(context, Enlarge(name), corner, Style.RAISED if large else Style.QUIET)
        if name in SHARING_A_PLACE and not large:
            button(context, showing.swap, corner.move(-size, 0), Style.QUIET)

    def _box_pointed_at(self, context: Context, layout: Layout) -> int | None:
        pointer, lookup = context.view.pointer.at, context.frame.lookup
        if pointer is None or context.view.pointer.held:
            return None
        place = self.road.place_at(pointer, lookup.cells)
        if place is not None:
            return lookup.box_at(int(place // 1))
        return self.boxes.box_at(pointer, lookup) if "boxes" in layout.panels else None
