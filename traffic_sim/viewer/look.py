"""What the user has chosen to see. None of it changes the road."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from traffic_sim.scenario import Scenario
from traffic_sim.scenario.showing import UnitsSection
from traffic_sim.viewer.languages import ENGLISH, Language
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.session import Notice
from traffic_sim.viewer.wording import Words

CLOSE_UP_CELLS = 12
_USUAL_UNITS = UnitsSection()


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
    layout: str = "lab"
    theme: str = "dark"
    language: Language = ENGLISH
    languages: tuple[Language, ...] = (ENGLISH,)  # among which a visitor can switch
    controls: bool = True
    kiosk: bool = False
    public: bool = False  # a kiosk or a video
    unattended: bool = False
    wording: str | None = None  # None: as the scenario says
    data: RoadData | None = None
    tool: str = "brake"
    dock: str = "home"  # which set of controls is on show
    plant_size: int | None = None
    enlarged: str | None = None  # on the stage: the visitor's choice of plot
    slot: str = "sizes"  # or "landscape": they share one place in the lab
    overlay: str | None = None
    menu: list[Scenario] = field(default_factory=list)
    chosen: int = 0
    scroll: float = 0.0
    page: int = 0
    close_up_at: float | None = None  # as a share of the ring; None: a slow stretch, or the top
    close_up_cells: int = CLOSE_UP_CELLS
    tracking: bool | None = None  # the close-up stays on the largest cluster; None: if it is tiny
    pointer: tuple[float, float] | None = None
    pointer_since: float = 0.0
    focus: str | None = None  # the control that the keyboard is on
    cursor: float = 0.0  # where the keyboard points on the road, as a share of the ring
    held: dict[str, float] = field(default_factory=dict)  # sliders that are ahead of the road
    ripple: tuple[tuple[float, float], float] | None = None
    explained: str | None = None  # the control whose tip is on show
    explained_until: float = 0.0
    notice: Notice | None = None
    notice_until: float = 0.0
    clock: float = 0.0  # seconds
    births: int = 0  # of jams, as far as they have been shown in either layout
    born_at: float = -math.inf  # the clock at the last of them

    def words(self, scenario: Scenario) -> Words:
        """As the user says, or else the scenario. The public and real roads get plain words."""
        real = self.data is not None or scenario.units != _USUAL_UNITS
        usual = "plain" if self.public or real or self.layout == "stage" else "physics"
        plain = (self.wording or scenario.view.wording or usual) == "plain"
        return Words(plain, scenario.units.cell_metres, scenario.units.time_seconds, self.language)

    @property
    def next_language(self) -> Language:
        place = self.languages.index(self.language) if self.language in self.languages else -1
        return self.languages[(place + 1) % len(self.languages)]
