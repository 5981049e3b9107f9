"""How fast a run is played, and how much of its past is on show."""

from __future__ import annotations

from traffic_sim.scenario import Scenario
from traffic_sim.simulation import Simulation
from traffic_sim.viewer.playback.gauges import LARGEST, TIME
from traffic_sim.viewer.playback.lookup import Floats

LEAD_UP_SECONDS = 14.0
BRAKE_SECONDS = 4.0
_VISIBLE_HOPS = 18  # a second, of a free car that the eye can follow


def default_speed(scenario: Scenario) -> float:
    """As the scenario says, or a lap of a jam in ten seconds, but no blur on a short ring."""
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
    """Eight seconds of play, but less, down to four, where a jam would lap more than twice."""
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
