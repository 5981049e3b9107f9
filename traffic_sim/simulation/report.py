"""What an advance returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from traffic_sim.scenario.steps import Step
from zrp_core.recording import Recording


@dataclass(frozen=True)
class Event:
    """Something that happened at one moment.

    Attributes:
        time: The exact time.
        kind: "jam": one has taken hold. "clear": it has gone. "step": one fired. "change": the road
            or its rates were changed, by a step, by a stage of a ramp or by the release of a held
            car.
        step: The step that fired.
    """

    time: float
    kind: Literal["jam", "clear", "step", "change"]
    step: Step | None = None


@dataclass(frozen=True)
class Report:
    """What happened in one advance. The simulation itself keeps no history.

    Attributes:
        start: The time at which it began.
        end: The time at which it ended.
        hops: The hops in between.
        cell_time: The number of cells, integrated over that time. So `hops / cell_time` is the
            flux, whatever changed on the way.
        box_time: The same for boxes, so `hops / box_time` is the mean rate.
        recording: What the probes measured. A sample that falls on a step's time shows the road
            before the step.
        events: In order of time.
    """

    start: float
    end: float
    hops: int = 0
    cell_time: float = 0.0
    box_time: float = 0.0
    recording: Recording = field(default_factory=Recording)
    events: tuple[Event, ...] = ()
