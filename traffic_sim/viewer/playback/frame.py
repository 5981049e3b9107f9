"""Everything that is drawn of one moment. A frame never changes, so threads can share it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario import Scenario, Step
from traffic_sim.scenario.features import Features
from traffic_sim.viewer.playback.gauges import JAMMED, TIME, Followed, Gauges
from traffic_sim.viewer.playback.lookup import Floats, Ints, RoadLookup
from zrp_core.rates import Rates

Errand = Literal["seek", "skip", "birth"]


@dataclass(frozen=True)
class Cues:
    """What the script has asked of the window so far."""

    caption: str = ""
    physics_caption: str = ""
    highlight: str = "none"
    speed: float = 1.0
    wait_at: float | None = None

    def after(self, step: Step, time: float) -> Cues:
        cues = self
        if step.caption is not None:
            cues = replace(cues, caption=step.caption, physics_caption=step.caption)
        return replace(
            cues,
            physics_caption=(
                cues.physics_caption if step.physics_caption is None else step.physics_caption
            ),
            highlight=step.highlight or cues.highlight,
            speed=step.speed or cues.speed,
            wait_at=time if step.wait else cues.wait_at,
        )

    @property
    def reading_seconds(self) -> float:
        """How long an unattended show stands still where the script waits for a key."""
        return min(2.0 + len(self.caption or self.physics_caption) / 18, 20.0)


@dataclass(frozen=True, eq=False)
class Roster:
    """Each car's number and kind, and whether it is held, by its label. And the road's features."""

    number: Ints
    kind: Ints
    held: NDArray[np.bool_]
    any_held: bool
    features: Features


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
    jam_since: float | None
    births: int  # rises whenever the moment of a jam's birth is shown
    gauges: Gauges
    span: float  # the time that the space-time diagram covers
    followed: Followed | None
    cues: Cues
    speed: float  # as asked, in time units a second; infinite for as fast as possible
    pace: float  # as reached
    paused: bool
    waiting: bool
    errand: Errand | None
    lead_up: bool
    outline: Floats  # the series as far as this history is known, beyond `time` after a rewind
    extent: float  # the end of the timeline
    changes: tuple[float, ...]  # when the user intervened

    @property
    def moving(self) -> bool:
        return self.errand is not None or not (self.paused or self.waiting)

    @property
    def jam_in_sight(self) -> bool:
        """There is a jam now, or, after a rewind, in the future that is already known."""
        return self.jam_since is not None or bool(
            self.outline[self.outline[:, TIME] > self.time, JAMMED].any()
        )

    @property
    def colour_top(self) -> int:
        """The cluster size at the top of the colour scale."""
        return max(min(self.jam_size, self.lookup.cars), 4)
