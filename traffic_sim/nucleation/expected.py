"""What the theory says of a wait before it is measured: its length, and what it will cost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from traffic_sim.helpers.text import option
from traffic_sim.predictions import predicted_clearing, predicted_wait
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.steps import Effect, has_effect
from traffic_sim.schema.waits import PredictedTimes
from zrp_core import theory

_CAP_IN_WAITS = 20
QUICK_HOPS = 5e8  # some seconds: a curve sits through a wait that costs no more
_UNCOVERED_HOPS = {"kernel": 3e9, "agents": 1e7}  # a minute or two of one core
_FEWEST_ENDED = 10  # replicas, for a mean
MOST_HOPS = 1e12  # a few hours of one core; more than that needs an explicit cap


@dataclass(frozen=True)
class ExpectedWaits:
    """`predicted` allows for correlations, and `mean_field` is the master equation without."""

    paper_time: float | None
    predicted: theory.WaitingTime | None
    mean_field: theory.WaitingTime | None

    @property
    def best_guess(self) -> float | None:
        return self.predicted.mean if self.predicted else self.paper_time

    def summary(self) -> PredictedTimes:
        return {
            "paper_time": self.paper_time,
            "predicted_time": predicted_mean(self.predicted),
            "mean_field_time": predicted_mean(self.mean_field),
        }


def predicted_mean(wait: theory.WaitingTime | None) -> float | None:
    """The mean to five digits. It is no more accurate, and the rest may depend on the machine."""
    return float(f"{wait.mean:.5g}") if wait and wait.mean < math.inf else None


def undisturbed(scenario: Scenario) -> bool:
    """Whether no step changes the road or holds a car."""
    changes = Effect.RESET | Effect.RAMP | Effect.HOLD
    return not any(has_effect(step, changes) for step in scenario.steps)


def covered(scenario: Scenario) -> bool:
    """Whether the theory describes this road for as long as it waits."""
    return scenario.uniform and undisturbed(scenario)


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


def expected_waits(scenario: Scenario, threshold: int, until: str = "jam") -> ExpectedWaits:
    """The predictions, all None for a road that the theory does not cover."""
    if not covered(scenario):
        return ExpectedWaits(None, None, None)
    return _expected_waits(Scenario(road=scenario.road, rates=scenario.rates), threshold, until)


@lru_cache(maxsize=64)
def _expected_waits(road: Scenario, threshold: int, until: str) -> ExpectedWaits:
    if until == "clear":
        return ExpectedWaits(None, predicted_clearing(road, threshold), None)
    return ExpectedWaits(
        theory.nucleation_time(road.rate_law, road.cars / road.cells, road.cells - road.cars),
        predicted_wait(road, threshold),
        predicted_wait(road, threshold, correlated=False),
    )


def log10_paper_time(scenario: Scenario) -> float | None:
    """The logarithm of the paper's T₁ / M, which soon leaves the range of a float."""
    state = theory.metastable_state(scenario.rate_law, scenario.cars / scenario.cells)
    if state is None or not covered(scenario):
        return None
    return state.log_single_box_time / math.log(10) - math.log10(scenario.cells - scenario.cars)


def direct_hops(scenario: Scenario, wait: float | None, replicas: int) -> float:
    """Roughly the work of sitting through this wait, or 0 if the wait is not known."""
    rate = theory.mean_rate(scenario.rate_law, scenario.cars / scenario.cells)
    return (wait or 0.0) * rate * (scenario.cells - scenario.cars) * replicas


def cap_for(scenario: Scenario, wait: float | None) -> float:
    """A time by which nearly all replicas should have ended."""
    return max(scenario.run.time, float(f"{_CAP_IN_WAITS * (wait or 0.0):.1g}"))


def cap_without_theory(scenario: Scenario, threshold: int, until: str, replicas: int) -> float:
    """A cap for a road that the theory does not cover, with the plain road's wait as a guess.

    It stays the scenario's time unless a minute or two of work would end some replicas.
    """
    plain = Scenario(road=scenario.road, rates=scenario.rates)
    wait = expected_waits(plain, threshold, until).best_guess
    affordable = _UNCOVERED_HOPS[scenario.engine] / direct_hops(scenario, 1.0, replicas)
    if not wait or replicas * affordable / wait < _FEWEST_ENDED:
        return scenario.run.time
    return cap_for(scenario, min(wait, affordable / _CAP_IN_WAITS))


def awaited(threshold: int, until: str) -> str:
    """What ends a wait, to follow "the wait for"."""
    if until == "clear":
        return f"the largest cluster to fall to {threshold:,}"
    return f"a cluster of {threshold:,}"


def out_of_reach(threshold: int, until: str, wait: float | None) -> str:
    length = "astronomically long" if wait in (None, math.inf) else f"{wait:.3g}"
    return f"The predicted wait for {awaited(threshold, until)} is {length}, which is out of reach."


def direct_notices(scenario: Scenario, threshold: int, until: str, replicas: int) -> list[str]:
    """What to tell the user before an ensemble starts."""
    if not covered(scenario):
        return [
            "There are no predictions: the theory covers identical drivers on a plain road that "
            "no step changes."
        ]
    found, goal = expected_waits(scenario, threshold, until), awaited(threshold, until)
    reason = why_not_metastable(scenario) if until == "jam" else None
    lines = [f"{reason}. Timing {goal} all the same."] if reason else []
    cap, wait = scenario.run.time, found.best_guess
    if wait is None:
        return lines
    if wait == 0:
        return [*lines, f"With this start, the wait for {goal} is 0."]
    share = 1 - float(found.predicted.survival(cap)) if found.predicted else min(cap / wait, 1.0)
    if share * replicas < 1 and share < 0.5:
        lines.append(
            f"{out_of_reach(threshold, until, wait)} Expect every replica to be censored at the "
            f"cap, {option('time', f'{cap:g}')}."
        )
    elif share < 0.9:
        lines.append(
            f"The predicted wait for {goal} is {wait:.3g}, so about {1 - share:.0%} of the "
            f"replicas will be censored at {cap:g}. Consider more {option('time')}."
        )
    else:
        lines.append(f"Predicted wait for {goal}: {wait:.3g}. Cap: {cap:g}.")
    return lines
