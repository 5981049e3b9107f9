"""When each step of a scenario fires. It depends on the trajectory alone, never on the caller."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from traffic_sim.scenario.steps import Step

RAMP_STAGES = 100


@dataclass
class Ramp:
    """One parameter on its way from `first` to `last`, in equal stages."""

    name: str
    first: float
    last: float
    start: float
    duration: float
    stage: int = 0

    @property
    def next_time(self) -> float:
        return self.start + self.duration * ((self.stage + 1) / RAMP_STAGES)

    def take_stage(self) -> float:
        self.stage += 1
        if self.stage == RAMP_STAGES:
            return self.last
        return self.first + (self.last - self.first) * self.stage / RAMP_STAGES


@dataclass
class Script:
    """The steps that have not fired, by their index in the scenario.

    `timed` holds (time, index) for those whose time is known, in firing order; `waiting` holds the
    `when` steps, of which only the first is armed.
    """

    timed: list[tuple[float, int]] = field(default_factory=list)
    waiting: list[int] = field(default_factory=list)
    ramps: list[Ramp] = field(default_factory=list)
    armed_from: float = 0.0

    @classmethod
    def of(cls, steps: tuple[Step, ...]) -> Script:
        script = cls()
        for index, step in enumerate(steps):
            if step.when is not None:
                script.waiting.append(index)
            elif step.at is not None or index == 0:
                script.timed.append(((step.at or 0.0) + (step.after or 0.0), index))
        script.timed.sort()
        return script

    def armed(self, steps: tuple[Step, ...]) -> Step | None:
        """The step that waits for its condition now."""
        if not self.waiting or math.isinf(self.armed_from):
            return None
        return steps[self.waiting[0]]

    def trigger(self, steps: tuple[Step, ...], now: float) -> None:
        """The armed step's condition holds."""
        index = self.waiting.pop(0)
        self.schedule(index, max(now + (steps[index].after or 0.0), self.armed_from))
        self.armed_from = math.inf

    def schedule(self, index: int, time: float) -> None:
        self.timed.append((time, index))
        self.timed.sort()

    def next_time(self) -> float:
        times = [ramp.next_time for ramp in self.ramps] + [time for time, _ in self.timed[:1]]
        return min(times, default=math.inf)

    def pop_due(self, steps: tuple[Step, ...], now: float) -> Step | None:
        """Take the next step that is due, and schedule the one that follows it."""
        if not self.timed or self.timed[0][0] > now:
            return None
        index = self.timed.pop(0)[1]
        step = steps[index]
        # What follows a wait comes an instant later: after the key, and after anything that the
        # visitor did meanwhile, in the window and in a replay alike.
        earliest = math.nextafter(now, math.inf) if step.wait else now
        if step.when is not None:
            self.armed_from = earliest
        for follower in steps[index + 1 : index + 2]:
            if follower.at is None and follower.when is None:
                self.schedule(index + 1, max(now + (follower.after or 0.0), earliest))
        return step

    def cancel_ramps(self, names: set[str]) -> None:
        if names & {"density", "cars"}:
            names = names | {"density", "cars"}
        self.ramps = [ramp for ramp in self.ramps if ramp.name not in names]
