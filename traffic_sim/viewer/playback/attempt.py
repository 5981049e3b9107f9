"""A visitor's attempt at a challenge: to clear the jam, and keep it away."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from traffic_sim.scenario import Step
from traffic_sim.scenario.showing import Challenge
from traffic_sim.scenario.steps import Effect, has_effect
from traffic_sim.settling.efforts import LONGEST_FOR_JAMS
from traffic_sim.settling.jams import share_after_a_jam
from traffic_sim.settling.ring import Ring
from traffic_sim.simulation import Simulation
from traffic_sim.simulation.simulation import jam_rule_of
from zrp_core.errors import InputError

_FEWEST_HOPS = 20  # of a car, for a mean speed that is worth quoting


def check_move(step: Step) -> None:
    """Refuse a step that would clear the jam by decree."""
    if has_effect(step, Effect.RESET):
        raise InputError("Not in this challenge. Use roadworks, a light or other drivers.")


class Verdict(Enum):
    WON = auto()
    LOST = auto()


@dataclass(frozen=True)
class Attempt:
    """How the attempt stands. It begins with the first move on a jammed road. Speeds are in cells
    per unit time."""

    challenge: Challenge
    began: float | None = None
    moves: int = 0
    calm_since: tuple[float, int] | None = None  # the time, and the hops by then
    verdict: Verdict | None = None
    seconds: float = 0.0  # on the screen, since it began
    took: float = math.nan  # the same, until the jam last went
    jammed_share: float = math.nan  # in the long run, of the road as it was at the verdict
    speed_before: float = math.nan
    speed_after: float = math.nan
    ended: float = math.inf  # the time of the verdict

    @property
    def running(self) -> bool:
        return self.began is not None and self.verdict is None

    def moved(self, simulation: Simulation) -> Attempt:
        if self.verdict or (self.began is None and simulation.jam_since is None):
            return self
        if self.began is not None:
            return replace(self, moves=self.moves + 1)
        hops = simulation.hops / simulation.car_count
        before = hops / simulation.time if hops >= _FEWEST_HOPS else math.nan
        return replace(self, began=simulation.time, moves=1, speed_before=before)

    def judged(self, simulation: Simulation, ring: Ring, seconds: float) -> Attempt:
        """The attempt so many `seconds` on. Ask at each birth and end of a jam, and at
        `next_moment`."""
        time = simulation.time
        if self.verdict or self.began is None:
            return self
        now = replace(self, seconds=self.seconds + seconds * (time > self.began))
        if self.calm_since is not None and time >= self.next_moment:
            hops = simulation.hops - self.calm_since[1]
            after = hops / max(simulation.car_count, 1) / self.challenge.calm
            return replace(now, speed_after=after)._ended(Verdict.WON, simulation, ring)
        if simulation.jam_since is None:
            if self.calm_since is not None:
                return now
            return replace(now, calm_since=(time, simulation.hops), took=now.seconds)
        now = replace(now, calm_since=None)
        late = time >= self.began + self.challenge.time
        return now._ended(Verdict.LOST, simulation, ring) if late else now

    def _ended(self, verdict: Verdict, simulation: Simulation, ring: Ring) -> Attempt:
        """The order of the drivers counts, so it is this very ring that is tried."""
        rule, share = jam_rule_of(simulation), math.nan
        if ring.lap and ring.cells <= LONGEST_FOR_JAMS and not ring.has_classes:
            share = share_after_a_jam(ring, (rule.size + rule.release) // 2)
        return replace(self, verdict=verdict, ended=simulation.time, jammed_share=share)

    @property
    def next_moment(self) -> float:
        """When the verdict falls, unless a jam comes or goes first."""
        if self.verdict or self.began is None:
            return math.inf
        if self.calm_since is not None:
            return self.calm_since[0] + self.challenge.calm
        return self.began + self.challenge.time
