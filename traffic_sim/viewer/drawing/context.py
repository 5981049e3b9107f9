"""What every part of the picture is given: the frame, the user's choices, and a pen."""

from __future__ import annotations

from dataclasses import dataclass

from pygame import Rect

from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.state.situation import Control, Situation


@dataclass
class Context(Situation):
    pen: Pen
    seconds: float  # since the last picture
    lit_box: int | None = None  # the one that is pointed at

    def ink_of(self, frame: Frame) -> Colour:
        """The colour of the frame's headline."""
        return self.pen.palette.status[narration.tone(frame, self.words)]

    def pointing_at(self, rect: Rect) -> bool:
        return self.view.pointer.at is not None and rect.collidepoint(self.view.pointer.at)

    @property
    def explained(self) -> Control | None:
        """The control that was just tapped, or that the keyboard is on."""
        view = self.view
        tapped = view.clock < view.notices.explained_until
        target = view.notices.explained if tapped else view.pointer.focus
        return next((c for c in reversed(self.controls) if c.target == target and c.tip), None)


def _news(frame: Frame) -> tuple[object, ...]:
    verdict = frame.attempt and (frame.attempt.verdict, frame.attempt.calm_since)
    return frame.status, frame.sight, frame.cues, verdict, frame.rewinds


class Steady:
    """Keeps a frame for some `seconds`, since numbers that change in every picture cannot be read.
    News, such as a jam or a change of the road, comes through at once."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._since = seconds, 0.0
        self._kept: Frame | None = None

    def frame(self, context: Context) -> Frame:
        frame, kept, clock = context.frame, self._kept, context.view.clock
        if (
            kept is None
            or not (frame.moving and 0 < clock - self._since < self._seconds)
            or kept.roster is not frame.roster
            or _news(kept) != _news(frame)
        ):
            kept = self._kept = frame
            self._since = clock
        return kept
