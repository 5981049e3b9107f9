"""What the user has chosen to see, and is in the middle of doing. None of it changes the road."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np

from traffic_sim.scenario import Scenario
from traffic_sim.scenario.showing import UnitsSection
from traffic_sim.schema.choices import Layout, Theme, Wording
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.previews import Preview
from traffic_sim.viewer.playback.session import Notice
from traffic_sim.viewer.tools import Tool, brake
from traffic_sim.viewer.words.languages import ENGLISH, Language
from traffic_sim.viewer.words.wording import Words

_USUAL_UNITS = UnitsSection()
_TINY_CARS = 5000  # cells from which a jam is hard to find by eye


SHARING_A_PLACE = ("sizes", "landscape", "getaway")  # plots of which the lab shows one


class Dock(Enum):
    """A set of controls. The lab has only the first two."""

    HOME = auto()
    TOOLS = auto()
    SLIDERS = auto()
    MORE = auto()


class Sheet(Enum):
    MENU = auto()
    HELP = auto()


@dataclass(frozen=True, eq=False)
class RoadData:
    """Detector readings of one lane, in cars per km and cars an hour."""

    density: Floats
    flow: Floats

    @cached_property
    def most_flow(self) -> float:
        """The highest flow to draw, which leaves out a few wild readings."""
        return min(float(self.flow.max()), 1.3 * float(np.quantile(self.flow, 0.99)))


@dataclass
class Settings:
    """What stays as it is from one scenario to the next."""

    layout: Layout = Layout.LAB
    theme: Theme = Theme.DARK
    language: Language = ENGLISH
    languages: tuple[Language, ...] = (ENGLISH,)  # among which a visitor can switch
    wording: Wording | None = None  # None: as the scenario says
    shared_plot: str = "sizes"  # of those that share one place in the lab
    controls: bool = True
    full_screen: bool = False
    kiosk: bool = False
    public: bool = False  # a kiosk or a video
    data: RoadData | None = None
    two_roads: bool = False  # are on show, which only the stage can do

    @property
    def on_stage(self) -> bool:
        return self.layout == Layout.STAGE or self.two_roads

    def words(self, scenario: Scenario) -> Words:
        """The wording of the user, or else of the scenario. The public and real roads get plain."""
        real = self.data is not None or scenario.units != _USUAL_UNITS or scenario.road.length
        usual = Wording.PLAIN if self.public or real or self.on_stage else Wording.PHYSICS
        plain = (self.wording or scenario.view.wording or usual) == Wording.PLAIN
        return Words(plain, scenario.units.cell_metres, scenario.units.time_seconds, self.language)

    @property
    def next_language(self) -> Language:
        place = self.languages.index(self.language) if self.language in self.languages else -1
        return self.languages[(place + 1) % len(self.languages)]


@dataclass
class Navigation:
    """Which controls, plot and sheet are open."""

    tool: Tool = brake
    road: int = 1  # of two, the one that the tools and sliders change
    plant_size: int | None = None  # None: twice the critical size
    dock: Dock = Dock.HOME
    dock_page: int = 0  # of a dock with more buttons than places
    enlarged: str | None = None  # a plot. On the stage, it is the visitor's choice of one
    sheet: Sheet | None = None
    menu: list[Scenario] = field(default_factory=list)
    previews: list[Preview] = field(default_factory=list)  # of the menu, as far as they are ready
    chosen: int = 0  # in the menu
    scroll: float = 0.0  # points, down the text about the chosen scenario
    help_page: int = 0

    def choose(self, index: int) -> None:
        """Mark an entry of the menu. Its ends join up."""
        self.chosen, self.scroll = index % len(self.menu), 0.0


@dataclass
class Aim:
    """Where the lab's close-up points."""

    at: float | None = None  # as a share of the ring; None: a slow stretch, or the top
    cells: int = 12
    tracking: bool | None = None  # None: if the cars are tiny

    def tracks_jam(self, frame: Frame) -> bool:
        """Whether it stays on the largest cluster. A followed car comes first."""
        wanted = frame.lookup.cells > _TINY_CARS if self.tracking is None else self.tracking
        return wanted and frame.followed is None


@dataclass
class Pointer:
    """Where the mouse and the keyboard are."""

    at: tuple[float, float] | None = None
    since: float = 0.0  # on the view's clock
    focus: Hashable = None  # the target of the control that the keyboard is on
    cursor: float = 0.0  # where the keyboard points on the road, as a share of the ring
    held: dict[Hashable, float] = field(default_factory=dict)  # sliders ahead of the road


@dataclass
class Notices:
    """What is shown for some seconds. The times are on the view's clock."""

    notice: Notice | None = None
    notice_until: float = 0.0
    explained: Hashable = None  # the target of the control whose tip is on show
    explained_until: float = 0.0
    ripple: tuple[tuple[float, float], float] | None = None  # a tap on the road: where, and when
    births: int = 0  # of jams, as far as they have been shown in either layout
    born_at: float = -math.inf  # the last of them
    rewinds: int = 0  # the same for putting the clock back
    rewound_at: float = -math.inf


@dataclass
class ViewState:
    settings: Settings = field(default_factory=Settings)
    navigation: Navigation = field(default_factory=Navigation)
    aim: Aim = field(default_factory=Aim)
    pointer: Pointer = field(default_factory=Pointer)
    notices: Notices = field(default_factory=Notices)
    unattended: bool = False  # a kiosk runs by itself
    clock: float = 0.0  # seconds

    @property
    def notice(self) -> Notice | None:
        """The notice that is on show now."""
        return self.notices.notice if self.clock < self.notices.notice_until else None
