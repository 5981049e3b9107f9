"""Short replicas on a small plain ring, many at once. The rows are those of `replica.work`."""

from __future__ import annotations

import math

from traffic_sim.batch.packed_scenario import PackedScenario, unpack_scenario
from traffic_sim.nucleation.replica import Findings, Goal, Task
from traffic_sim.scenario.fleet import first_road
from traffic_sim.schema.waits import ReplicaRow
from zrp_core import passages

_MOST_HOPS = 20_000_000  # a replica that needs more is left to a worker, where it can pause


def work_at_once(packed: PackedScenario, tasks: list[Task]) -> list[ReplicaRow | None]:
    """The rows of tasks that differ in their seed alone, with None for each that was not done."""
    scenario, goal = unpack_scenario(packed), tasks[0].goal
    if not (
        goal == Goal(goal.threshold)
        and all(task.changes.keys() == {"seed"} for task in tasks)
        and all(task.goal == goal for task in tasks)
        and scenario.engine == "kernel"
        and scenario.uniform
        and not scenario.changes_road
        and passages.fits(scenario.cells, scenario.cars)
    ):
        return [None] * len(tasks)
    seeds, cap = [int(task.changes["seed"]) for task in tasks], scenario.run.time
    roads = [first_road(scenario, seed) for seed in seeds]
    times = passages.first_passages(
        roads, seeds, scenario.rate_law, goal.threshold, cap, _MOST_HOPS
    )
    return [
        None if math.isnan(time) else Findings(time if time <= cap else None).row(cap)
        for time in times.tolist()
    ]
