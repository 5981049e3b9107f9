"""What every part of the picture is given: the frame, the user's choices, and a pen."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pygame import Rect

from traffic_sim.figures.curves import RingTheory
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.look import Look
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.futures import Futures
from traffic_sim.viewer.wording import Words
from zrp_core.theory.landscape import Landscape

_QUICK_LANDSCAPE = 2000  # cells up to which it takes no time worth saving


class Control(NamedTuple):
    """A plot, or one that is switched off, is called `explain:…` and only shows its tip."""

    name: str
    rect: Rect
    tip: str = ""


@dataclass
class Context:
    """`controls` collects what can be clicked, the topmost last. `theory` may lag behind the road
    for a moment, and so may `landscape()`."""

    pen: Pen
    frame: Frame
    theory: RingTheory | None
    landscape: Callable[[], Landscape | None]
    futures: Futures | None
    look: Look
    words: Words
    seconds: float  # since the last picture
    controls: list[Control] = field(default_factory=list)
    lit_box: int | None = None

    def pointing_at(self, rect: Rect) -> bool:
        return self.look.pointer is not None and rect.collidepoint(self.look.pointer)

    @property
    def on_stage(self) -> bool:
        return self.look.layout == "stage"

    @property
    def own_ridge(self) -> bool:
        """Whether the critical size that is shown is this ring's, and not the infinite ring's."""
        return self.words.plain and self.frame.lookup.cells <= _QUICK_LANDSCAPE

    @property
    def critical_size(self) -> int | None:
        if not self.frame.roster.uniform:
            return None
        if self.own_ridge:
            found = self.landscape()
            return found.ridge if found else None
        return self.theory.critical_size if self.theory else None

    @property
    def explained(self) -> Control | None:
        """The control that was just tapped, or that the keyboard is on."""
        look = self.look
        name = look.explained if look.clock < look.explained_until else look.focus
        return next((c for c in reversed(self.controls) if c.name == name and c.tip), None)


class Steady:
    """Numbers that change in every picture cannot be read, so they come from a frame that is kept
    for some `seconds`. News, such as a jam or a change of the road, comes through at once."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._since = seconds, 0.0
        self._kept: Frame | None = None

    def frame(self, context: Context) -> Frame:
        frame, kept, clock = context.frame, self._kept, context.look.clock
        if (
            kept is None
            or not (frame.moving and 0 < clock - self._since < self._seconds)
            or kept.roster is not frame.roster
            or kept.status != frame.status
        ):
            kept = self._kept = frame
            self._since = clock
        return kept
