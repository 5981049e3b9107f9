"""An unattended exhibit: a playlist in a loop, which a visitor may take over at any moment."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from copy import copy

from traffic_sim.scenario import Scenario
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.state.view import Settings, ViewState

SHORTEST_SHOW = 10.0  # seconds
LONGEST_SHOW = 180.0
_LONGEST_CHALLENGE = 600.0


class Kiosk:
    def __init__(self, playlist: Sequence[Scenario], idle: float) -> None:
        self.playlist, self._shows = playlist, itertools.cycle(playlist)
        self._idle = idle
        self._quiet = self._shown = self._read = self._awaited = 0.0
        self._usual = Settings()  # no visitor leaves other settings behind

    def start(self, session: Session, view: ViewState) -> None:
        self._usual = copy(view.settings)
        self._show_next(session, view)

    def touch(self, view: ViewState) -> None:
        view.unattended, self._quiet = False, 0.0

    def update(self, session: Session, view: ViewState, seconds: float) -> bool:
        """Let time pass, and say whether that has ended a show or a visit."""
        frame = session.frame
        if frame is None:
            return False
        if view.unattended:
            self._shown += seconds
            self._read = self._read + seconds if frame.waiting else 0.0
            if self._read >= frame.cues.reading_seconds:
                self._read = 0.0
                session.ask(lambda player: player.transport.toggle())
            ended = frame.time >= frame.scenario.end_time and not frame.waiting
            over = self._shown >= (SHORTEST_SHOW if ended else LONGEST_SHOW)
        else:
            self._quiet = self._quiet_after(seconds, frame)
            if over := self._quiet >= self._idle:
                session.surveyor.forget()  # a visitor's roads hardly ever come again
        if over:
            self._show_next(session, view)
        return over

    def _quiet_after(self, seconds: float, frame: Frame) -> float:
        """A visitor who waits for the end of a challenge is not idle, unless that takes ages."""
        attempt = frame.attempt
        self._awaited = self._awaited + seconds if attempt and attempt.running else 0.0
        if frame.moving and 0 < self._awaited < _LONGEST_CHALLENGE:
            return 0.0
        return self._quiet + seconds

    def _show_next(self, session: Session, view: ViewState) -> None:
        view.settings = copy(self._usual)
        view.unattended = True
        view.navigation.sheet = view.pointer.at = view.pointer.focus = None
        self._shown = self._read = 0.0
        scenario = next(self._shows)
        session.open(lambda: scenario)
