"""The long run of a scenario's road, as plain values and a sentence."""

from __future__ import annotations

import math
import os
from typing import Any

from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.schema.theory import Lasting, LongRun
from traffic_sim.settling.efforts import LONGEST_FOR_LONG_RUN, for_long_run
from traffic_sim.settling.outcome import Outcome, State, outcome_of
from traffic_sim.settling.ring import Ring
from zrp_core.arguments import checked

BEFORE_STEPS = "This is the road as it starts, before its steps change it."


@checked
def long_run(
    scenario: str | os.PathLike[str] | Scenario | None = None, **overrides: Any
) -> LongRun:
    """Find where a road settles: exactly if it is plain, and else by measuring it from two starts.

    It takes the road as the scenario starts it, before any step. A mixed road takes up to a few
    seconds, and gives the same numbers each time. Another seed gives another measurement.

    Args:
        scenario: As for `load_scenario`.
        **overrides: As for `load_scenario`.

    Returns:
        A dict with the [keys of `long_run`](theory.md#the-long-run-of-any-road).

    Examples:
        >>> found = long_run(cells=40, cars=8, stretch=[dict(start=0, length=2, factor=0.5)])
        >>> found["method"], found["settled"], round(found["flux"], 1)
        ('measured', True, 0.6)
    """
    chosen = load_scenario(scenario, **overrides)
    return values_of(outcome_for(chosen), chosen)


def outcome_for(scenario: Scenario) -> Outcome:
    too_long = scenario.cells > LONGEST_FOR_LONG_RUN
    ring = Ring.outline_of(scenario) if too_long else Ring.of(scenario)
    return outcome_of(ring, for_long_run(ring), scenario.seed or 0)


def values_of(outcome: Outcome, scenario: Scenario) -> LongRun:
    ring = outcome.ring
    scripted = any(step.features or step.set or step.ramp for step in scenario.steps)
    remark = f"{remark_on(outcome)} {BEFORE_STEPS}" if scripted else remark_on(outcome)
    states = [_lasting(ring, state) for state in outcome.states]
    even, jam = states if len(states) == 2 else (None, None)
    return {
        "method": outcome.method,
        "settled": outcome.settled,
        **(states[0] if outcome.settled else _lasting(ring, State(math.nan, math.nan, None))),
        "two_states": outcome.two_states,
        "from_even": even,
        "from_jam": jam,
        "remark": remark,
    }


def _lasting(ring: Ring, state: State) -> Lasting:
    def known(value: float) -> float | None:
        return None if math.isnan(value) else value

    cells_a_car = ring.cells / ring.cars if ring.cars else math.nan
    return {
        "flux": known(state.flux),
        "flux_error": known(state.flux_error),
        "mean_speed": known(state.flux * cells_a_car),
        "mean_speed_error": known(state.flux_error * cells_a_car),
        "largest_cluster_distribution": None if state.chances is None else state.chances.tolist(),
    }


def remark_on(outcome: Outcome) -> str:
    if outcome.method == "exact":
        return "These values are exact."
    if outcome.method == "infinite ring":
        return "This ring is too long for an exact solution, so these are the infinite ring's."
    if outcome.ring.has_classes:
        return "Drivers with classes of their own are too slow to measure here. Use a long run."
    if not outcome.states:
        return (
            f"A mixed road of more than {LONGEST_FOR_LONG_RUN:,} cells is too long to measure, so "
            "it has not settled. Use fewer cells."
        )
    if outcome.settled:
        return "Measured from an even start and from a jam, which lead to the same state."
    if outcome.two_states:
        return "As measured, this road has two lasting states: free flow stays, and so does a jam."
    return (
        "This road has not settled in the hops that were made, so the values from the two starts "
        "may still change. Use fewer cells, or a long run."
    )
