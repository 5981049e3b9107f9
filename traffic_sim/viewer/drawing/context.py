"""What every part of the picture is given: the frame, the user's choices, and a pen."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pygame import Rect

from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.playback.frame import Frame, Pair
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
    return frame.roster, frame.status, frame.sight, frame.cues, verdict, frame.rewinds


def _frames(context: Context) -> list[Frame]:
    return [side.frame for side in context.pair.sides] if context.pair else [context.frame]


class Steady:
    """Keeps a frame for some `seconds`, since numbers that change in every picture cannot be read.
    News, such as a jam or a change of the road, comes through at once."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._since = seconds, 0.0
        self._news: object = None
        self._kept: tuple[Frame, Pair | None] | None = None

    def frame(self, context: Context) -> Frame:
        return self.context(context).frame

    def context(self, context: Context) -> Context:
        """The same context, with the frames that are kept."""
        clock, news = context.view.clock, [_news(frame) for frame in _frames(context)]
        recent = context.frame.moving and 0 < clock - self._since < self._seconds
        if self._kept is None or not recent or news != self._news:
            self._kept, self._news, self._since = (context.frame, context.pair), news, clock
        return replace(context, frame=self._kept[0], pair=self._kept[1])
