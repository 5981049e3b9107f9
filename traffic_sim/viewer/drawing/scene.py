"""The whole picture, in either layout."""

from __future__ import annotations

import math
from functools import partial

from pygame import Surface

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.lab.scene import Lab
from traffic_sim.viewer.drawing.pen import Pen, Point
from traffic_sim.viewer.drawing.stage.scene import Stage
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.state.situation import Control
from traffic_sim.viewer.state.view import ViewState


class Scene:
    """Draws a session. Afterwards `context` says what was drawn, and where it can be clicked.

    It counts on the surface keeping its pixels from one picture to the next. A `live` one redraws
    the slow plots in turns.
    """

    def __init__(self, *, live: bool = False) -> None:
        self._live = live
        self.start_afresh()

    def start_afresh(self) -> None:
        """Drop all that was drawn. Each layout and plot keeps megabytes once it has been shown."""
        self.lab, self.stage = Lab(live=self._live), Stage(live=self._live)
        self.layout: Lab | Stage = self.lab
        self.context: Context | None = None

    @property
    def shown(self) -> Context:
        """`context`, once a road has been drawn."""
        assert self.context is not None
        return self.context

    def picture(self) -> Surface:
        return self.shown.pen.surface.copy()

    def car_at(self, place: float, frame: Frame) -> int | None:
        return self.layout.car_at(place, frame)

    def aimed_place(self) -> float:
        return self._chosen(self.shown.view).aimed_place(self.shown)

    def next_plot(self) -> str | None:
        return self._chosen(self.shown.view).next_plot(self.shown)

    def _chosen(self, view: ViewState) -> Lab | Stage:
        return self.stage if view.settings.on_stage else self.lab

    def control_at(self, point: Point) -> Control | None:
        found = reversed(self.context.controls if self.context else [])
        return next((control for control in found if control.rect.collidepoint(point)), None)

    def forget(self) -> None:
        """The surface has lost its pixels."""
        self.lab.forget()

    def draw(self, surface: Surface, session: Session, view: ViewState, seconds: float) -> None:
        frame = session.frame
        pair = frame.pair if frame else None
        view.settings.two_roads = pair is not None
        layout = self._chosen(view)
        if layout is not self.layout:
            self.layout = layout
            self.forget()
        pen = layout.pen_for(surface, view)
        if frame is None:
            _draw_splash(pen, view)
            return
        if frame.births > view.notices.births:
            view.notices.born_at = view.clock
        if frame.rewinds > view.notices.rewinds:
            view.notices.rewound_at = view.clock
        view.notices.births, view.notices.rewinds = frame.births, frame.rewinds
        landscape, words = partial(session.landscape, frame), view.settings.words(frame.scenario)
        context = Context(
            pair.sides[view.navigation.road].frame if pair else frame,
            session.theory,
            landscape,
            session.surveyor,
            session.futures,
            view,
            words,
            pen,
            seconds,
            pair=pair,
        )
        layout.draw(context)
        self.context = context


def _draw_splash(pen: Pen, view: ViewState) -> None:
    """What is shown until the first road is ready."""
    window, seconds, words = pen.surface.get_rect(), view.clock, view.settings.words(Scenario())
    x, y = window.center
    pen.surface.fill(pen.palette.background)
    for car in range(24):
        angle = 2 * math.pi * car / 24 + seconds
        angle += 0.55 * math.sin(angle + 0.6 * seconds)
        at = x + pen.px(64) * math.sin(angle), y - pen.px(50) - pen.px(64) * math.cos(angle)
        level = round((1 - math.cos(angle + 0.6 * seconds)) / 2 * (theme.LEVELS - 1))
        pen.dot(at, 3.5, theme.SCALE_COLOURS[level])
    room = window.width - pen.px(24)
    pen.text(
        words("Building the road…"), (x, y + pen.px(52)), 19, None, "center", bold=True, room=room
    )
    if seconds > 3:
        text = words(
            "The first start compiles the engine for this machine. Later starts are quick."
        )
        for row, line in enumerate(pen.wrap(text, 14, room)):
            pen.text(line, (x, y + pen.px(82 + 20 * row)), 14, pen.palette.muted, "center")
