"""The whole picture."""

from __future__ import annotations

from dataclasses import replace

from pygame import Rect, Surface

from traffic_sim.viewer.drawing import controls, overlays, theme
from traffic_sim.viewer.drawing.boxes import BoxesPanel
from traffic_sim.viewer.drawing.largest import LargestPlot
from traffic_sim.viewer.drawing.layout import Layout, arrange
from traffic_sim.viewer.drawing.pen import Pen, Point
from traffic_sim.viewer.drawing.plots import FluxPlot, SizesPlot
from traffic_sim.viewer.drawing.road import RoadPanel
from traffic_sim.viewer.drawing.spacetime import SpaceTimePanel
from traffic_sim.viewer.drawing.stage import Control, Look, Stage
from traffic_sim.viewer.drawing.widgets import button
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.wording import Words


def words_for(look: Look, frame: Frame) -> Words:
    scenario = frame.scenario
    wording = look.wording or scenario.view.wording or ("plain" if look.kiosk else "physics")
    return Words(wording == "plain", scenario.units.cell_metres, scenario.units.time_seconds)


class Scene:
    """Draws a session. Afterwards `stage` says what was drawn, and where it can be clicked."""

    def __init__(self) -> None:
        self.road, self.boxes = RoadPanel(), BoxesPanel()
        self.stage: Stage | None = None
        self._panels: dict[
            str, BoxesPanel | SpaceTimePanel | SizesPlot | FluxPlot | LargestPlot
        ] = {
            "boxes": self.boxes,
            "spacetime": SpaceTimePanel(),
            "sizes": SizesPlot(),
            "flux": FluxPlot(),
            "largest": LargestPlot(),
        }

    def control_at(self, point: Point) -> Control | None:
        found = reversed(self.stage.controls if self.stage else [])
        return next((control for control in found if control.rect.collidepoint(point)), None)

    def draw(self, surface: Surface, session: Session, look: Look, seconds: float) -> None:
        frame = session.frame
        highlight = frame.cues.highlight if frame else "none"
        layout = arrange(surface.get_size(), look.controls, look.enlarged, highlight)
        pen = Pen(surface, layout.scale)
        if frame is None:
            overlays.draw_splash(pen, look.clock)
            return
        below = replace(look, pointer=None) if look.overlay else look
        words = words_for(look, frame)
        stage = Stage(pen, frame, session.forecast, session.futures, below, words, seconds)
        stage.lit_box = self._box_pointed_at(stage, layout)
        surface.fill(theme.BACKGROUND)
        controls.draw_header(stage, layout.header)
        self.road.draw(stage, layout.ring)
        for name, rect in layout.panels.items():
            self._draw_panel(
                replace(stage, pen=Pen(surface, layout.scale * layout.zoom)), name, rect
            )
        if lit := {"ring": layout.ring, **layout.panels}.get(highlight):
            pen.box(lit.inflate(pen.px(2), pen.px(2)), theme.ACCENT, 11, 2.5)
        if layout.transport and layout.sliders:
            controls.draw_transport(stage, layout.transport, layout.narrow)
            controls.draw_sliders(stage, layout.sliders, layout.narrow)
        floor = max(rect.bottom for rect in layout.panels.values())
        overlays.draw_caption(stage, layout.caption, floor)
        stage.look = look
        if look.overlay == "help":
            overlays.draw_help(stage)
        elif look.overlay == "menu":
            overlays.draw_menu(stage)
        overlays.draw_messages(stage, floor)
        self.stage = stage

    def _draw_panel(self, stage: Stage, name: str, rect: Rect) -> None:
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
        pointer, survey = stage.look.pointer, stage.frame.survey
        if pointer is None or stage.look.held:
            return None
        place = self.road.place_at(pointer, survey.cells)
        if place is not None:
            return survey.box_at(int(place // 1))
        return self.boxes.box_at(pointer, survey) if "boxes" in layout.panels else None
