"""The modes of playback, and the changes from one to another."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class Mode(Enum):
    PLAYING = auto()
    PAUSED = auto()
    WAITING = auto()  # the script waits for a key
    SEEKING = auto()  # at full speed to a time
    SKIPPING = auto()  # at full speed to the next jam, whose lead-up is then played

    @property
    def rushing(self) -> bool:
        return self in (Mode.SEEKING, Mode.SKIPPING)


@dataclass
class Transport:
    """The present mode. `resting`, playing or paused, is the one that follows a wait or a rush."""

    mode: Mode = Mode.PLAYING
    resting: Mode = Mode.PLAYING
    goal: float = 0.0  # the time at which the last rush was to end
    _until_jam: bool = False

    @property
    def stops_at_jam(self) -> bool:
        return self.mode.rushing and self._until_jam

    def rush(self, mode: Mode, goal: float, *, until_jam: bool = False) -> None:
        self.mode, self.goal, self._until_jam = mode, goal, until_jam

    def end(self, *modes: Mode) -> None:
        """Go back to playing or to the pause, if the present mode is one of these."""
        if self.mode in modes:
            self.mode = self.resting

    def set_paused(self, paused: bool) -> None:
        """Pause or play. A wait or a rush is finished first."""
        self.resting = Mode.PAUSED if paused else Mode.PLAYING
        self.end(Mode.PLAYING, Mode.PAUSED)

    def pause(self) -> None:
        """Pause, and call off a rush."""
        self.set_paused(True)
        self.end(Mode.SEEKING, Mode.SKIPPING)

    def toggle(self) -> None:
        """Play if the road stands still, which answers a wait. Otherwise pause."""
        still = self.mode in (Mode.PAUSED, Mode.WAITING)
        self.mode = self.resting = Mode.PLAYING if still else Mode.PAUSED
