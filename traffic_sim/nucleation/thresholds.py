"""The cluster size at which a wait ends."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from traffic_sim.helpers.text import option
from traffic_sim.nucleation.expected import undisturbed, why_not_metastable
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.features import Features
from traffic_sim.settling.ring import Ring
from traffic_sim.simulation import Simulation
from traffic_sim.simulation.simulation import jam_rule_of
from traffic_sim.simulation.status import JamRule
from zrp_core import theory
from zrp_core.errors import InputError
from zrp_core.mixture import PLAIN
from zrp_core.theory.waiting import default_threshold


def choose_threshold(scenario: Scenario, threshold: int | None, until: str) -> int:
    """The given threshold if it makes sense, or the default."""
    if scenario.cars in (0, scenario.cells):
        raise InputError("Nothing moves on an empty or a full road. Choose another density.")
    return (_to_clear if until == "clear" else _to_jam)(scenario, threshold)


def _jam_rule(scenario: Scenario) -> JamRule:
    """The rule by which the status is "jammed", once the steps at time 0 have fired."""
    simulation = Simulation(scenario)
    simulation.advance(0)
    return jam_rule_of(simulation)


def _plain_rule(scenario: Scenario) -> JamRule:
    """The rule of the same ring with ordinary drivers on a plain road."""
    ring = Ring(scenario.rate_law, scenario.cells, scenario.cars, Features())
    return JamRule(ring, PLAIN, np.zeros(0, np.int64), scenario.run.jam_size)


def _to_jam(scenario: Scenario, threshold: int | None) -> int:
    """The threshold of a wait. A mixed road has that of the plain one, so that their waits compare.

    Where the plain road has none, it is the mixed road's jam size.
    """
    if threshold is None:
        threshold = default_threshold(scenario.rate_law, scenario.cells, scenario.cars)
    if threshold is None and not scenario.uniform:
        threshold = _jam_rule(scenario).size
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
    """The threshold of a lifetime. By default, the status stops being "jammed" at it.

    A mixed road has that of the plain one, wherever the plain one can hold a jam.
    """
    cars, boxes = scenario.cars, scenario.cells - scenario.cars
    if threshold is None:
        scale = theory.jam_scale(scenario.rate_law, scenario.cells, cars)
        rule = _plain_rule(scenario) if scenario.uniform or scale.can_hold else _jam_rule(scenario)
        threshold = max(rule.release - 1, 1)
    least = -(-cars // boxes)
    if undisturbed(scenario) and not least <= threshold < cars:
        advice = f"Give a {option('threshold')} from {least:,} to {cars - 1:,}."
        raise InputError(
            f"With {cars:,} cars on {scenario.cells:,} cells, the largest cluster cannot fall to "
            f"{threshold:,}. {advice if least < cars else 'Use a larger ring.'}"
        )
    return threshold


def common_threshold(roads: list[Scenario]) -> int | None:
    """The threshold of all waits of a curve: the largest default, or half of the fewest cars.

    The jam sizes of mixed roads count only where no plain road of the curve has a default.
    """
    moving = [road for road in roads if 0 < road.cars < road.cells]
    plain = [road for road in moving if default_threshold(road.rate_law, road.cells, road.cars)]
    sizes, halves = [], []
    for road in plain or moving:
        with suppress(InputError):
            sizes.append(_to_jam(road, None))
            halves.append((road.cars + 1) // 2)
    return min(max(sizes), min(halves)) if sizes else None
