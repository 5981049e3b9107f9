"""The whole picture."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pygame import Rect, Surface

from traffic_sim.scenario.model import UnitsSection
from traffic_sim.viewer.drawing import controls, overlays, theme
from traffic_sim.viewer.drawing.boxes import BoxesPanel
from traffic_sim.viewer.drawing.layout import Layout, arrange
from traffic_sim.viewer.drawing.panels import PANELS
from traffic_sim.viewer.drawing.pen import OverPen, Pen, Point
from traffic_sim.viewer.drawing.road import RoadPanel
from traffic_sim.viewer.drawing.stage import Control, Look, Stage
from traffic_sim.viewer.drawing.widgets import button
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.wording import Words

# These change slowly, so a live window redraws each in only some of every four frames.
_TURNS = {name: panel.turns for name, panel in PANELS.items()} | {"timeline": (3,), "sliders": (3,)}
_USUAL_UNITS = UnitsSection()


def words_for(look: Look, frame: Frame) -> Words:
    """As the user says, or else the scenario. The public and real roads get the plain wording."""
    scenario = frame.scenario
    real = look.data is not None or scenario.units != _USUAL_UNITS
    wording = look.wording or scenario.view.wording or ("plain" if look.public or real else None)
    return Words(wording == "plain", scenario.units.cell_metres, scenario.units.time_seconds)


class Scene:
    """Draws a session. Afterwards `stage` says what was drawn, and where it can be clicked.

    It counts on the surface keeping its pixels, and redraws only the parts that have changed.
    """

    def __init__(self, *, live: bool = False) -> None:
        self._panels = {name: panel.painter() for name, panel in PANELS.items()}
        self.road = RoadPanel()
        self.boxes: BoxesPanel = self._panels["boxes"]
        self.stage: Stage | None = None
        self._live, self._turn = live, 0
        self._setting: object = None
        self._captions: tuple[object, object, int] = None, None, 0
        self._parts: dict[str, tuple[object, object, list[Control]]] = {}
        self._over: OverPen | None = None

    def control_at(self, point: Point) -> Control | None:
        found = reversed(self.stage.controls if self.stage else [])
        return next((control for control in found if control.rect.collidepoint(point)), None)

    def forget(self) -> None:
        """The surface has lost its pixels."""
        self._setting = None

    def draw(self, surface: Surface, session: Session, look: Look, seconds: float) -> None:
        frame = session.frame
        bare = arrange(surface.get_size(), look.controls, None, "none")
        pen = Pen(surface, bare.scale)
        if frame is None:
            overlays.draw_splash(pen, look.clock)
            return
        if self._captions[0] is not frame.scenario or self._captions[1] is not bare:
            lines = overlays.most_caption_lines(frame.scenario, pen, bare.caption.width)
            self._captions = frame.scenario, bare, lines
        highlight, lines = frame.cues.highlight, self._captions[2]
        layout = arrange(surface.get_size(), look.controls, look.enlarged, highlight, lines)
        below = replace(look, pointer=None) if look.overlay else look
        words = words_for(look, frame)
        stage = Stage(pen, frame, session.theory, session.futures, below, words, seconds)
        stage.lit_box = self._box_pointed_at(stage, layout)
        setting = surface, layout, words, frame.scenario
        if setting != self._setting or self._over is None:
            self._setting, self._parts = setting, {}
            surface.fill(theme.BACKGROUND)
            pen.box(layout.ring, theme.PANEL, 10)
        else:
            self._over.undo()
        self._turn = (self._turn + 1) % 4
        self._draw_parts(stage, layout)
        stage.pen = self._over = OverPen(surface, layout.scale)
        if lit := {"ring": layout.ring, **layout.panels}.get(highlight):
            stage.pen.box(lit.inflate(pen.px(2), pen.px(2)), theme.ACCENT, 11, 2.5)
        floor = max(rect.bottom for rect in layout.panels.values())
        overlays.draw_caption(stage, layout.caption, floor)
        stage.look = look
        if look.overlay == "help":
            overlays.draw_help(stage)
        elif look.overlay == "menu":
            overlays.draw_menu(stage)
        overlays.draw_messages(stage, floor)
        self.stage = stage

    def _draw_parts(self, stage: Stage, layout: Layout) -> None:
        frame, look, futures = stage.frame, stage.look, stage.futures
        # Whatever happens on the road gives the gauges a new series.
        news = frame.gauges.series.tobytes(), frame.span, stage.theory
        part = partial(self._part, stage)
        pulse = look.unattended and (look.clock // 0.1,)
        part("header", layout.header, pulse, None, controls.draw_header)
        self.road.draw(stage, layout.ring, layout.tools.top if layout.tools else layout.ring.bottom)
        if layout.tools and layout.transport and layout.sliders:
            state: object = controls.tools_state(stage)
            part("tools", layout.tools, state, None, controls.draw_tools, ground=theme.PANEL)
            state = controls.transport_state(stage)
            part("transport", layout.transport, state, None, controls.draw_transport)
            timeline = next(each.rect for each in stage.controls if each.name == "timeline")
            state = self._parts["transport"][0], look.held.get("timeline")  # it was drawn over
            part("timeline", timeline, state, news, controls.draw_timeline)
            state = stage.theory, frame.rates, frame.lookup.cells, frame.lookup.cars
            part("sliders", layout.sliders, dict(look.held), state, controls.draw_sliders)
        zoomed = replace(stage, pen=Pen(stage.pen.surface, layout.scale * layout.zoom))
        for name, rect in layout.panels.items():
            key: object = name == "boxes" and stage.lit_box is None
            seen = news, stage.lit_box if name == "boxes" else frame.followed is None
            if name == "largest" and futures is not None:
                key, seen = futures, (news, len(futures.done))
            self._part(zoomed, name, rect, key, seen, partial(self._draw_panel, name), ground=None)

    def _part(
        self,
        stage: Stage,
        name: str,
        rect: Rect,
        state: object,
        news: object,
        draw: Callable[[Stage, Rect], None],
        ground: theme.Colour | None = theme.BACKGROUND,
    ) -> None:
        """Redraw at once for another `state` or pointer, and for `news` when it is its turn."""
        state = state, stage.look.pointer if stage.pointing_at(rect) else None
        before = self._parts.get(name)
        waits = self._live and name in _TURNS and self._turn not in _TURNS[name]
        if before is not None and before[0] == state and (waits or before[1] == news):
            stage.controls += before[2]
            return
        count = len(stage.controls)
        if ground is not None:
            stage.pen.fill(rect, ground)
        with stage.pen.clipped(rect):
            draw(stage, rect)
        self._parts[name] = state, news, stage.controls[count:]

    def _draw_panel(self, name: str, stage: Stage, rect: Rect) -> None:
        self._panels[name].draw(stage, rect)
        if stage.look.controls:
            size, large = stage.pen.px(24), stage.look.enlarged == name
            corner = Rect(
                rect.right - size - stage.pen.px(4), rect.top + stage.pen.px(4), size, size
            )
            symbol, tip = (
                ("close", "Back to all plots (Esc)") if large else ("enlarge", "Enlarge (Tab)")
            )
            button(stage, f"enlarge:{name}", corner, symbol=symbol, tip=tip, quiet=not large)

    def _box_pointed_at(self, stage: Stage, layout: Layout) -> int | None:
        pointer, lookup = stage.look.pointer, stage.frame.lookup
        if pointer is None or stage.look.held:
            return None
        place = self.road.place_at(pointer, lookup.cells)
        if place is not None:
            return lookup.box_at(int(place // 1))
        return self.boxes.box_at(pointer, lookup) if "boxes" in layout.panels else None
