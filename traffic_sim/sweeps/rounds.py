"""Reaching a precision by adding replicas, where a longer run would not do.

A script fixes the length of its runs, and the two roads of a comparison must be equally long to
share their luck. So replicas are added in rounds, at all points alike, until every point is precise
enough. For roads that have a long run, a *pilot* at each point first chooses the lengths.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypedDict

from traffic_sim.batch.grid import MOST_RUNS, ROAD, ROAD_NAMES, Grid
from traffic_sim.helpers.text import option
from traffic_sim.runs.precision import Goal
from traffic_sim.sweeps.tables import Row
from zrp_core.statistics import FEWEST_VALUES

FEWEST_REPLICAS = FEWEST_VALUES  # from so many, their scatter alone gives the error
_MOST_REPLICAS = 10_000
_MARGIN = 1.3  # times the replicas that the error suggests, since that is uncertain
_COARSER = 10  # a single run's error may be so many times that of the difference


class Pilot(TypedDict):
    """The lengths that a point needs, and whether its road has two lasting states."""

    warmup: float
    time: float
    two_states: bool


def goal_of_pilots(goal: Goal) -> Goal:
    return Goal(min(_COARSER * goal.precision, 0.1), goal.least_warmup, goal.most_time)


def shared_by_pairs(pilots: Sequence[Pilot], goal: Goal) -> list[Pilot]:
    """For each point, the longer lengths of its two roads, within what may be spent."""
    shared: list[Pilot] = []
    for a, b in zip(pilots[::2], pilots[1::2], strict=True):
        warmup, time = max(a["warmup"], b["warmup"]), max(a["time"], b["time"])
        # What is left of the start does not average out over the pairs, so it gets longer to fade.
        warmup = max(warmup, time)
        if goal.most_time is not None and warmup + time > goal.least_warmup + goal.most_time:
            warmup, time = goal.least_warmup + goal.most_time / 2, goal.most_time / 2
        pilot: Pilot = {
            "warmup": warmup,
            "time": time,
            "two_states": a["two_states"] or b["two_states"],
        }
        shared += [pilot, pilot]
    return shared


def shortfalls(grid: Grid, points: Iterable[Row], precision: float) -> Iterator[float]:
    """For each point, its error over the one to reach. Both roads of a comparison have the same."""
    rows = iter(points)
    for row in rows:
        if ROAD in grid.keys:
            shortfall = _share(next(rows)["flux_difference_error"], row["flux"]) / precision
            yield from [shortfall] * len(ROAD_NAMES)
        else:
            yield _share(row["flux_error"], row["flux"]) / precision


def _share(error: float, flux: float) -> float:
    if error == 0:
        return 0.0
    return error / flux if flux > 0 and not math.isnan(error) else math.inf


def next_replicas(grid: Grid, worst_shortfall: float) -> int:
    """The replicas of the next round. They stay the same if no more are needed, or possible."""
    if worst_shortfall <= 1 or math.isinf(worst_shortfall):
        return grid.replicas
    wanted = math.ceil(_MARGIN * worst_shortfall**2 * grid.replicas)
    return max(min(wanted, _MOST_REPLICAS, MOST_RUNS // grid.points), grid.replicas)


def imprecise(points: int, grid: Grid, *, two_states: bool) -> list[str]:
    """The warnings of a sweep in which so many points have not reached their precision."""
    if not points:
        return []
    where = f"at {points:,} of {grid.points:,} points (column precision_reached)"
    if two_states:
        return [
            f"The precision was not reached {where}. Some roads have two lasting states, free flow "
            f"and a jam, and no run averages over both. For the other, change {option('start')}."
        ]
    return [
        f"The precision was not reached {where}. Allow more with {option('time')}, or ask for a "
        f"coarser {option('precision')}."
    ]
