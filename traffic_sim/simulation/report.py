"""What an advance returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from traffic_sim.scenario.model import Step
from zrp_core.recording import Recording


@dataclass(frozen=True)
class Event:
    """jam: one has taken hold. clear: it has gone. step: `step` fired. change: the road or its
    rates were changed, by a step, by a stage of a ramp or by the release of a held car."""

    time: float
    kind: Literal["jam", "clear", "step", "change"]
    step: Step | None = None


@dataclass(frozen=True)
class Report:
    """The stretch of time from `start` to `end`. The simulation itself keeps no history.

    `cell_time` and `box_time` integrate the number of cells and of boxes over that time, so
    `hops / cell_time` is the flux and `hops / box_time` the mean rate, whatever changed on the way.
    A sample that falls on a step's time shows the road before the step.
    """

    start: float
    end: float
    hops: int = 0
    cell_time: float = 0.0
    box_time: float = 0.0
    recording: Recording = field(default_factory=Recording)
    events: tuple[Event, ...] = ()
