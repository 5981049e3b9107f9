"""What the theory says of an ensemble before it starts: its threshold, its wait and its chances."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from traffic_sim.predictions import predicted_wait
from traffic_sim.scenario import Scenario
from traffic_sim.text import option
from zrp_core import theory
from zrp_core.errors import InputError

_CAP_IN_WAITS = 20
_MOST_HOPS = 1e12  # a few hours of one core; more than that needs an explicit cap
_ROAD_CHANGES = ("set", "ramp", "add_cars", "remove_cars", "dissolve", "plant", "hold")


@dataclass(frozen=True)
class ExpectedWaits:
    """`predicted` allows for correlations, and `mean_field` is the master equation without."""

    paper_time: float | None
    predicted: theory.WaitingTime | None
    mean_field: theory.WaitingTime | None


def covered(scenario: Scenario) -> bool:
    """Whether the theory describes this road for as long as it waits for its first jam."""
    changes = (
        getattr(step, name) not in (None, False)
        for step in scenario.steps
        for name in _ROAD_CHANGES
    )
    return scenario.uniform and not any(changes)


def why_not_metastable(scenario: Scenario) -> str | None:
    rates, density = scenario.rate_law, scenario.cars / scenario.cells
    critical, end = theory.critical_density(rates), theory.branch_end_density(rates)
    if critical is None or end is None:
        return "These rates have no critical density, so no lasting jam forms on a large ring"
    if density <= critical:
        return (
            f"Density {density:.4g} is below the critical density {critical:.4g}, so no lasting "
            "jam forms"
        )
    if theory.metastable_state(rates, density) is None:
        return (
            f"Density {density:.4g} is past the end of the metastable branch at {end:.4g}, so "
            "jams grow at once"
        )
    return None


def choose_threshold(scenario: Scenario, threshold: int | None) -> int:
    """The given threshold if it makes sense, or twice the critical size."""
    if scenario.cars in (0, scenario.cells):
        raise InputError("Nothing moves on an empty or a full road. Choose another density.")
    if threshold is not None:
        if threshold > scenario.cars and covered(scenario):
            raise InputError(
                f"A cluster of {threshold:,} cannot form from {scenario.cars:,} cars. Lower "
                f"{option('threshold')}, or use a larger ring."
            )
        return threshold
    state = theory.metastable_state(scenario.rate_law, scenario.cars / scenario.cells)
    if state is None:
        raise InputError(
            f"{why_not_metastable(scenario)}, and there is no critical size. Change the density or "
            f"the rates, or give {option('threshold')} to time a cluster of that size."
        )
    return min(2 * state.critical_size, 2**53)


def expected_waits(scenario: Scenario, threshold: int) -> ExpectedWaits:
    """The predictions, all None for a road that the theory does not cover."""
    if not covered(scenario):
        return ExpectedWaits(None, None, None)
    return _expected_waits(Scenario(road=scenario.road, rates=scenario.rates), threshold)


@lru_cache(maxsize=4)
def _expected_waits(road: Scenario, threshold: int) -> ExpectedWaits:
    return ExpectedWaits(
        theory.nucleation_time(road.rate_law, road.cars / road.cells, road.cells - road.cars),
        predicted_wait(road, threshold),
        predicted_wait(road, threshold, correlated=False),
    )


def _best_guess(found: ExpectedWaits) -> float | None:
    return found.predicted.mean if found.predicted else found.paper_time


def _out_of_reach(scenario: Scenario, threshold: int, wait: float | None) -> str:
    if threshold > scenario.cars:
        return (
            f"A jam is out of reach: the threshold is {threshold:,} cars, and the ring has "
            f"{scenario.cars:,}."
        )
    length = "astronomically long" if wait in (None, math.inf) else f"{wait:.3g}"
    return f"The predicted wait for a cluster of {threshold:,} is {length}, which is out of reach."


def choose_cap(scenario: Scenario, threshold: int, replicas: int) -> float:
    """A time by which nearly all replicas should have ended. Refuses a wait out of reach."""
    wait = _best_guess(expected_waits(scenario, threshold))
    if wait is None and threshold <= scenario.cars:
        return scenario.run.time
    rate = theory.mean_rate(scenario.rate_law, scenario.cars / scenario.cells)
    if wait is None or wait * rate * (scenario.cells - scenario.cars) * replicas > _MOST_HOPS:
        reason = why_not_metastable(scenario)
        raise InputError(
            f"{reason + '. ' if reason else ''}{_out_of_reach(scenario, threshold, wait)} Raise "
            "--density or lower --threshold, or give --time to run up to that cap anyway."
        )
    return max(scenario.run.time, float(f"{_CAP_IN_WAITS * wait:.1g}"))


def notices(scenario: Scenario, threshold: int, replicas: int) -> list[str]:
    """What to tell the user before the work starts."""
    if not covered(scenario):
        return [
            "There are no predictions: the theory does not cover kinds of driver, slow stretches "
            "or steps that change the road."
        ]
    reason, found = why_not_metastable(scenario), expected_waits(scenario, threshold)
    lines = [f"{reason}. Timing a cluster of {threshold:,} all the same."] if reason else []
    cap, wait = scenario.run.time, _best_guess(found)
    if wait is None:
        return lines
    if wait == 0:
        return [*lines, f"This start already has a cluster of {threshold:,}, so the wait is 0."]
    share = 1 - float(found.predicted.survival(cap)) if found.predicted else min(cap / wait, 1.0)
    if share * replicas < 1 and share < 0.5:
        lines.append(
            f"{_out_of_reach(scenario, threshold, wait)} Expect every replica to be censored at "
            f"the cap, --time {cap:g}."
        )
    elif share < 0.9:
        lines.append(
            f"The predicted wait for a cluster of {threshold:,} is {wait:.3g}, so about "
            f"{1 - share:.0%} of the replicas will be censored at {cap:g}. Consider more --time."
        )
    else:
        lines.append(f"Predicted wait for a cluster of {threshold:,}: {wait:.3g}. Cap: {cap:g}.")
    return lines
