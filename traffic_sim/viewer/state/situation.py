"""The road and the view as one picture shows them. Commands and drawing both go by this."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from pygame import Rect

from traffic_sim.figures.curves import RingTheory
from traffic_sim.viewer.playback.frame import Frame, Pair
from traffic_sim.viewer.playback.futures import Futures
from traffic_sim.viewer.playback.surveyor import Surveyor
from traffic_sim.viewer.state.view import ViewState
from traffic_sim.viewer.words.wording import Words
from zrp_core.theory.landscape import Landscape

_QUICK_LANDSCAPE = 2000  # cells up to which it takes no time worth saving


class Region(Enum):
    ROAD = auto()
    SECOND_ROAD = auto()
    PLOT = auto()  # the stage's
    SHEET = auto()  # the blank parts of one, which take no click


ROADS = Region.ROAD, Region.SECOND_ROAD


class Control(NamedTuple):
    """A place that can be clicked. Its `target` is an action, a slider or a region."""

    target: Hashable
    rect: Rect
    tip: str = ""


@dataclass
class Situation:
    """`controls` collects what can be clicked, the topmost last. `theory` may lag behind the road
    for a moment, and so may `landscape()`. Of a `pair`, `frame` is the road that is aimed at."""

    frame: Frame
    theory: RingTheory | None
    landscape: Callable[[], Landscape | None]
    surveyor: Surveyor
    futures: Futures | None
    view: ViewState
    words: Words
    pair: Pair | None = field(default=None, kw_only=True)
    controls: list[Control] = field(default_factory=list, kw_only=True)

    @property
    def on_stage(self) -> bool:
        return self.view.settings.on_stage

    @property
    def critical_size(self) -> int | None:
        """The one to show: a small ring's own in plain words, and else the infinite ring's."""
        if not self.frame.roster.uniform:
            return None
        if self.words.plain and self.frame.lookup.cells <= _QUICK_LANDSCAPE:
            found = self.landscape()
            return found.ridge if found else None
        return self.theory.critical_size if self.theory else None

    @property
    def focus(self) -> Hashable:
        """The target that the keyboard is on, or None if its control has gone."""
        return self.view.pointer.focus if self.control_for(self.view.pointer.focus) else None

    def control_for(self, target: Hashable) -> Control | None:
        return next((each for each in reversed(self.controls) if each.target == target), None)
