"""How fast a run is played, and how much of its past is on show."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from traffic_sim.scenario import Scenario
from traffic_sim.simulation import Simulation
from traffic_sim.viewer.playback.gauges import LARGEST, TIME
from traffic_sim.viewer.playback.lookup import Floats

LEAD_UP_SECONDS = 14.0
BRAKE_SECONDS = 4.0
_VISIBLE_HOPS = 18  # a second, of a free car that the eye can follow


def default_speed(scenario: Scenario) -> float:
    """The speed of play: as the scenario says, or a lap of a jam in ten seconds.
    A short ring is slower, so that its cars are no blur."""
    return scenario.view.speed or min(max(scenario.cells / 10, 2), 60) / scenario.rate_law.limit


def _jam_wait(simulation: Simulation) -> float:
    """The mean time between two cars that leave a jam."""
    return 1 / simulation.rates.rate(max(min(simulation.jam_size, simulation.car_count), 2))


def braking(speed: float, simulation: Simulation) -> tuple[float, float]:
    """A speed at which a car can be seen to stop and its queue to build, and how long it stands."""
    hop = 1 / simulation.rates.fastest
    slow = min(speed, _VISIBLE_HOPS * hop)
    return slow, float(f"{max(BRAKE_SECONDS * slow, 2.5 * hop):.2g}")


def span_at(pace: float, simulation: Simulation, whole_run: float) -> float:
    """The stretch of time that the plots show. It is eight seconds of play, but less, down to
    four, where a jam would lap more than twice."""
    wait = 1 / simulation.rates.limit
    span = max(min(8 * pace, 2 * simulation.cells * wait), 4 * pace)
    return max(min(span, whole_run), 30 * _jam_wait(simulation))


def lead_up(
    birth: float, series: Floats, simulation: Simulation, usual_speed: float
) -> tuple[float, float]:
    """The time from which to show how a jam was born, and the speed."""
    before = series[series[:, TIME] < birth]
    calm = before[before[:, LARGEST] <= 0.3 * simulation.jam_size, TIME]
    began = calm[-1] if calm.size else 0.0
    lead = max(1.15 * (birth - began), 20 * _jam_wait(simulation))
    speed = min(lead / LEAD_UP_SECONDS, usual_speed / 2)
    return birth - min(lead, 2 * LEAD_UP_SECONDS * speed), speed


class SlowMotion(NamedTuple):
    speed: float
    until: float  # on the road's clock


class Pacing:
    """The speed that is asked for, the `pace` that is reached, and the `span` of time on show.

    `scripted_speed` gives the speed that the script wants now, and `span_at` the span for a pace.
    """

    def __init__(
        self, scripted_speed: Callable[[], float], span_at: Callable[[float], float]
    ) -> None:
        self._scripted_speed, self._span_at = scripted_speed, span_at
        self.chosen: float | None = None  # by the user, which overrules the script
        self.lead_up: SlowMotion | None = None  # to the birth of a jam
        self.braking: SlowMotion | None = None  # round a car that was made to brake
        self.pace = self.span = 0.0

    @property
    def speed(self) -> float:
        """In time units a second. It is infinite for as fast as the machine goes."""
        slow = self.braking or self.lead_up
        return slow.speed if slow else self.chosen or self._scripted_speed()

    def set_speed(self, speed: float) -> None:
        """Play at the user's speed. From now on the script's speeds are ignored."""
        self.chosen, self.lead_up, self.braking = speed, None, None
        self.expect(speed)

    def end_lead_up(self) -> None:
        self.lead_up = None
        self.expect(self.speed)

    def expect(self, speed: float) -> None:
        """Take it that this speed will be reached, until the pace has been measured."""
        self.pace = speed if math.isfinite(speed) else max(self._scripted_speed(), self.pace)
        self.span = self._span_at(self.pace)

    def end_slow_motion_by(self, time: float) -> None:
        if self.lead_up and time >= self.lead_up.until:
            self.lead_up = None
        if self.braking and time >= self.braking.until:
            self.braking = None

    def measure(self, played: float, seconds: float) -> None:
        """Average the pace over half a second. The span follows only if it is off twofold."""
        self.pace += (played / seconds - self.pace) * min(2 * seconds, 1)
        if not 0.5 < self._span_at(self.pace) / self.span < 2:
            self.span = self._span_at(self.pace)
