"""An unattended exhibit: a playlist in a loop, which a visitor may take over at any moment."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from traffic_sim.scenario import Scenario, bundled_scenarios, load_scenario
from traffic_sim.viewer.look import Look
from traffic_sim.viewer.playback.session import Session

SHORTEST_SHOW = 10.0  # seconds
LONGEST_SHOW = 180.0
_MOST_CELLS = 20_000  # of the default playlist: larger rings keep a visitor waiting
_CHOICES = ("layout", "theme", "language", "wording", "slot")  # which no visitor leaves behind


def default_playlist() -> list[Scenario]:
    scenarios = map(load_scenario, bundled_scenarios())
    return [scenario for scenario in scenarios if scenario.cells <= _MOST_CELLS]


class Kiosk:
    def __init__(self, playlist: Sequence[Scenario], idle: float) -> None:
        self.playlist, self._shows = playlist, itertools.cycle(playlist)
        self._idle = idle
        self._quiet = self._shown = self._read = 0.0
        self._usual: dict[str, object] = {}

    def start(self, session: Session, look: Look) -> None:
        self._usual = {name: getattr(look, name) for name in _CHOICES}
        self._show_next(session, look)

    def touch(self, look: Look) -> None:
        look.unattended, self._quiet = False, 0.0

    def update(self, session: Session, look: Look, seconds: float) -> None:
        frame = session.frame
        if frame is None:
            return
        if not look.unattended:
            self._quiet += seconds
            if self._quiet >= self._idle:
                self._show_next(session, look)
            return
        self._shown += seconds
        self._read = self._read + seconds if frame.waiting else 0.0
        if self._read >= frame.cues.reading_seconds:
            self._read = 0.0
            session.ask(lambda player: player.toggle())
        ended = frame.time >= frame.scenario.end_time and not frame.waiting
        if self._shown >= (SHORTEST_SHOW if ended else LONGEST_SHOW):
            self._show_next(session, look)

    def _show_next(self, session: Session, look: Look) -> None:
        vars(look).update(self._usual)
        look.unattended = True
        look.overlay = look.pointer = look.focus = None
        self._shown = self._read = 0.0
        scenario = next(self._shows)
        session.open(lambda: scenario)
