"""The cluster size at which a wait ends."""

from __future__ import annotations

from traffic_sim.helpers.text import option
from traffic_sim.nucleation.expected import undisturbed, why_not_metastable
from traffic_sim.scenario import Scenario
from traffic_sim.simulation import Simulation
from zrp_core import theory
from zrp_core.errors import InputError
from zrp_core.theory.waiting import default_threshold


def choose_threshold(scenario: Scenario, threshold: int | None, until: str) -> int:
    """The given threshold if it makes sense, or the default."""
    if scenario.cars in (0, scenario.cells):
        raise InputError("Nothing moves on an empty or a full road. Choose another density.")
    return (_to_clear if until == "clear" else _to_jam)(scenario, threshold)


def _mixed_jam_size(scenario: Scenario) -> int:
    """That of the road once its steps at time 0 have fired."""
    simulation = Simulation(scenario)
    simulation.advance(0)
    return simulation.jam_size


def _to_jam(scenario: Scenario, threshold: int | None) -> int:
    if threshold is None and not scenario.uniform:
        threshold = _mixed_jam_size(scenario)
    if threshold is None:
        threshold = default_threshold(scenario.rate_law, scenario.cells, scenario.cars)
    if threshold is None:
        raise InputError(
            f"{why_not_metastable(scenario)}, and there is no critical size. Change the density or "
            f"the rates, or give {option('threshold')} to time a cluster of that size."
        )
    if threshold > scenario.cars and undisturbed(scenario):
        raise InputError(
            f"A cluster of {threshold:,} cannot form from {scenario.cars:,} cars. Lower "
            f"{option('threshold')}, or use a larger ring."
        )
    return threshold


def _to_clear(scenario: Scenario, threshold: int | None) -> int:
    """By default, the size at which the status stops being "jammed"."""
    cars, boxes, size = scenario.cars, scenario.cells - scenario.cars, scenario.run.jam_size
    if threshold is None:
        size = size if scenario.uniform else _mixed_jam_size(scenario)
        scale = theory.jam_scale(scenario.rate_law, scenario.cells, cars)
        threshold = max(((size + 1) // 2 if size else scale.release) - 1, 1)
    least = -(-cars // boxes)
    if undisturbed(scenario) and not least <= threshold < cars:
        advice = f"Give a {option('threshold')} from {least:,} to {cars - 1:,}."
        raise InputError(
            f"With {cars:,} cars on {scenario.cells:,} cells, the largest cluster cannot fall to "
            f"{threshold:,}. {advice if least < cars else 'Use a larger ring.'}"
        )
    return threshold
