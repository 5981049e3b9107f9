"""The chance that a road jams within a given time of its start.

A jam needs time to grow, so within a short time there are fewer than the mean wait suggests.
Direct runs show that by themselves. A wait from the rare method is combined with the predicted
*lag*, before which hardly any jam is complete.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from traffic_sim.nucleation.ensemble import times_and_ends
from traffic_sim.nucleation.estimates import survival
from traffic_sim.nucleation.expected import QUICK_HOPS, direct_hops, expected_waits
from traffic_sim.scenario import Scenario
from traffic_sim.schema.waits import RareSummary, ReplicaRow
from zrp_core.theory.waiting import Onset, onset_of

# The error of a predicted lag, as a share of the time that a jam needs to grow. It is the same for
# all starts, since a stationary one has jams half-grown. benchmarks/breakdown.py tries it.
_LAG_ERROR = 1 / 3
_SHORT_GROWTH = 0.1  # as a share of the time; so small an error is not worth direct runs
_MOST_RUNS = 5000
_FEWEST_JAMS = 20  # that direct runs would show if there were no lag


class Chance(NamedTuple):
    """A chance with its standard error, and the method by which it was found."""

    value: float
    error: float
    method: str


def chance_from_runs(rows: list[ReplicaRow], within: float) -> Chance:
    """The share of the replicas that jammed within a time."""
    waiting, error = map(float, survival(*times_and_ends(rows), within))
    if waiting in (0, 1):  # by the rule of three, the 95% interval then reaches 3 / runs
        error = 1.5 / len(rows)
    return Chance(1 - waiting, error, "direct")


def chance_from_wait(road: Scenario, found: RareSummary) -> Chance:
    """The chance within the road's time, if jams come at the measured rate once the lag is over."""
    within, rate = road.run.time, 10 ** -(found["log10_mean_time"] or 0.0)
    onset = _onset(road, found["threshold"], within)
    lag_error = _LAG_ERROR * _growth_time(road, found["threshold"])
    expected = (within - onset.lag) * rate
    error = math.hypot(expected * found["precision"], lag_error * rate)
    exposure = onset.exposure + expected
    return Chance(-math.expm1(-exposure), error * math.exp(-exposure), "rare")


def runs_for_chance(road: Scenario, threshold: int) -> int:
    """How many direct runs of the road's time should find its chance, in place of the rare method.

    It is 0 where the lag hardly matters, or where some seconds of runs would see too few jams.
    """
    within, wait = road.run.time, expected_waits(road, threshold).best_guess
    if not (within and wait) or _growth_time(road, threshold) < _SHORT_GROWTH * within:
        return 0
    runs = int(min(QUICK_HOPS / direct_hops(road, within, 1), _MOST_RUNS))
    return runs if runs * min(within / wait, 1) >= _FEWEST_JAMS else 0


def _onset(road: Scenario, threshold: int, time: float) -> Onset:
    predicted = expected_waits(road, threshold).predicted
    return onset_of(predicted, time) if predicted else Onset(0.0, 0.0)


def _growth_time(road: Scenario, threshold: int) -> float:
    """The time that a jam needs to grow, which is the whole lag of an even start."""
    even = Scenario(
        road={"cells": road.cells, "cars": road.cars, "start": "even"}, rates=road.rates
    )
    return abs(_onset(even, threshold, math.inf).lag)
