"""What every part of the picture is given: the frame, the user's choices, and a pen."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pygame import Rect

from traffic_sim.figures.curves import RingTheory
from traffic_sim.scenario import Scenario
from traffic_sim.viewer.drawing.pen import Pen, Point
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.futures import Futures
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.session import Notice
from traffic_sim.viewer.wording import Words

CLOSE_UP_CELLS = 12


@dataclass(frozen=True, eq=False)
class RoadData:
    """Detector readings of one lane, in cars per km and cars an hour."""

    density: Floats
    flow: Floats

    @cached_property
    def most_flow(self) -> float:
        """A few wild readings do not get to set the scale."""
        return min(float(self.flow.max()), 1.3 * float(np.quantile(self.flow, 0.99)))


@dataclass
class Look:
    """What the user has chosen to see. None of it changes the road."""

    controls: bool = True
    kiosk: bool = False
    public: bool = False  # a kiosk or a video
    unattended: bool = False
    wording: str | None = None  # None: as the scenario says
    data: RoadData | None = None
    tool: str = "brake"
    plant_size: int | None = None
    enlarged: str | None = None
    overlay: str | None = None
    menu: list[Scenario] = field(default_factory=list)
    chosen: int = 0
    scroll: float = 0.0
    close_up_at: float | None = None  # as a share of the ring; None: a slow stretch, or the top
    close_up_cells: int = CLOSE_UP_CELLS
    tracking: bool | None = None  # the close-up stays on the largest cluster; None: if it is tiny
    pointer: Point | None = None
    pointer_since: float = 0.0
    held: dict[str, float] = field(default_factory=dict)  # sliders that are ahead of the road
    ripple: tuple[Point, float] | None = None
    notice: Notice | None = None
    notice_until: float = 0.0
    clock: float = 0.0  # seconds


class Control(NamedTuple):
    name: str
    rect: Rect
    tip: str = ""


@dataclass
class Stage:
    """`controls` collects what can be clicked, the topmost last."""

    pen: Pen
    frame: Frame
    theory: RingTheory | None
    futures: Futures | None
    look: Look
    words: Words
    seconds: float  # since the last picture
    controls: list[Control] = field(default_factory=list)
    lit_box: int | None = None

    def pointing_at(self, rect: Rect) -> bool:
        return self.look.pointer is not None and rect.collidepoint(self.look.pointer)

    @property
    def critical_size(self) -> int | None:
        return self.theory.critical_size if self.theory else None
