"""Everything that is drawn of one moment. A frame never changes, so threads can share it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario import Scenario, Step
from traffic_sim.scenario.features import Features
from traffic_sim.settling.ring import Ring
from traffic_sim.viewer.playback.attempt import Attempt
from traffic_sim.viewer.playback.changes import Change
from traffic_sim.viewer.playback.gauges import JAMMED, TIME, Followed, Gauges
from traffic_sim.viewer.playback.headline import Sight
from traffic_sim.viewer.playback.lookup import Floats, Ints, RoadLookup
from traffic_sim.viewer.playback.modes import Mode
from traffic_sim.viewer.playback.story import Cues
from zrp_core.rates import Rates


@dataclass(frozen=True, eq=False)
class Roster:
    """Each car's number and kind, and whether it is held, by its label. And the road's features."""

    number: Ints
    kind: Ints
    held: NDArray[np.bool_]
    any_held: bool
    features: Features
    ring: Ring

    @property
    def mixed(self) -> Ring | None:
        """The road, unless it is plain."""
        return None if self.ring.plain else self.ring

    @property
    def uniform(self) -> bool:
        """Whether these are identical drivers on a plain road, which is what the theory covers."""
        return self.mixed is None


@dataclass(frozen=True, eq=False)
class Frame:
    scenario: Scenario  # as opened, without the interventions
    time: float
    hops: int
    lookup: RoadLookup
    roster: Roster
    rates: Rates
    status: str
    jam_size: int
    jam_release: int  # a jam is over once the largest cluster is below this
    jam_since: float | None
    births: int  # rises whenever the moment of a jam's birth is shown
    rewinds: int  # rises whenever the clock is put back
    gauges: Gauges
    span: float  # the time that the space-time diagram covers
    followed: Followed | None
    cues: Cues
    change: Change | None
    attempt: Attempt | None
    speed: float  # as asked, in time units a second; infinite for as fast as possible
    pace: float  # as reached
    mode: Mode
    paused: bool  # now, or once the wait or the rush is over
    lead_up: bool
    outline: Floats  # the series as far as this history is known, beyond `time` after a rewind
    furthest: float  # the time up to which it is known
    extent: float  # the end of the timeline
    changes: tuple[float, ...]  # when the user intervened
    pair: Pair | None = None  # while a second road runs beside this one

    @property
    def moving(self) -> bool:
        return self.mode not in (Mode.PAUSED, Mode.WAITING)

    @property
    def waiting(self) -> bool:
        return self.mode is Mode.WAITING

    @property
    def frozen(self) -> bool:
        """No car can ever move."""
        return self.lookup.cars in (0, self.lookup.cells)

    @property
    def flux(self) -> float:
        return 0.0 if self.frozen else self.gauges.flux

    @property
    def mean_speed(self) -> float:
        """The mean speed of the cars in cells per unit time, or NaN if it is not known."""
        return self.gauges.mean_speed(self.roster.ring)

    @property
    def jam_line(self) -> int:
        """The size at which the road turns next: where a jam begins, or below which it is over."""
        return self.jam_size if self.jam_since is None else self.jam_release

    @property
    def sight(self) -> Sight:
        return self.gauges.headline.sight

    @property
    def jam_in_sight(self) -> bool:
        """There is a jam now, or, after a rewind, in the future that is already known."""
        return self.jam_since is not None or bool(
            self.outline[self.outline[:, TIME] > self.time, JAMMED].any()
        )

    @property
    def colour_top(self) -> int:
        return colour_top(self.jam_size, self.lookup.cars)


@dataclass(frozen=True, eq=False)
class Side:
    """One of two roads that run side by side."""

    frame: Frame
    name: str  # from its file, or empty
    moves: tuple[Step, ...]  # the user's, since the roads parted
    driven: float  # the cells that a car has covered since then, on average
    leads: Ints | None  # by label: 1 for a car that is ahead of its double, and -1 for one behind


@dataclass(frozen=True, eq=False)
class Pair:
    """Two roads at one moment. They were `split` in the window, or else came from files."""

    sides: tuple[Side, Side]
    split: bool

    @property
    def rings(self) -> tuple[Ring, Ring]:
        first, second = (side.frame.roster.ring for side in self.sides)
        return first, second

    @property
    def marked(self) -> Side:
        """The road on which the cars that differ are marked: the changed one, or the second."""
        first, second = self.sides
        return first if first.moves and not second.moves else second


def colour_top(jam_size: int, cars: int) -> int:
    """The cluster size at the top of the colour scale."""
    return max(min(jam_size, cars), 4)
