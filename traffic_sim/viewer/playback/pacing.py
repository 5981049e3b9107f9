"""How fast a run is played, and how much of its past is on show."""

from __future__ import annotations

from traffic_sim.scenario import Scenario
from traffic_sim.simulation import Simulation
from traffic_sim.viewer.playback.gauges import LARGEST, TIME
from traffic_sim.viewer.playback.lookup import Floats

LEAD_UP_SECONDS = 14.0


def default_speed(scenario: Scenario) -> float:
    """As the scenario says, or a lap of a jam in ten seconds, but no blur on a short ring."""
    return scenario.view.speed or min(max(scenario.cells / 10, 2), 60) / scenario.rate_law.limit


def span_at(pace: float, simulation: Simulation, whole_run: float) -> float:
    """Eight seconds of play, but less, down to four, where a jam would lap more than twice."""
    wait = 1 / simulation.rates.limit
    span = max(min(8 * pace, 2 * simulation.cells * wait), 4 * pace)
    return max(min(span, whole_run), 30 * wait)


def lead_up(
    birth: float, series: Floats, simulation: Simulation, usual_speed: float
) -> tuple[float, float]:
    """The time from which to show how a jam was born, and the speed."""
    before = series[series[:, TIME] < birth]
    calm = before[before[:, LARGEST] <= 0.3 * simulation.jam_size, TIME]
    began = calm[-1] if calm.size else 0.0
    lead = max(1.15 * (birth - began), 20 / simulation.rates.limit)
    speed = min(lead / LEAD_UP_SECONDS, usual_speed / 2)
    return birth - min(lead, 2 * LEAD_UP_SECONDS * speed), speed
