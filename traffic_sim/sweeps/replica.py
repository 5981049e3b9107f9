"""One run of a sweep. This runs in a worker, a turn at a time."""

from __future__ import annotations

from typing import TypedDict

import cloudpickle

from traffic_sim.batch import Paused, Turn
from traffic_sim.batch.grid import Point, road_at
from traffic_sim.batch.packed_scenario import PackedScenario, unpack_scenario
from traffic_sim.batch.tasks import Row
from traffic_sim.runs.measurement import Measurement
from traffic_sim.runs.precision import Goal, Pursuit
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.steps import Epoch
from traffic_sim.simulation.pairing import with_epochs
from traffic_sim.storage.checkpoints import Saved
from traffic_sim.sweeps import profile as sweep_profile
from traffic_sim.sweeps import series as sweep_series
from traffic_sim.sweeps import tables
from traffic_sim.sweeps.clusters import packed_clusters
from traffic_sim.sweeps.rounds import Pilot
from traffic_sim.sweeps.seeds import Seeding, replica_seed


class Task(TypedDict):
    """One run. A `pilot` only chooses lengths, and a run with a `goal` chooses its own."""

    point: Point
    replica: int
    seeding: Seeding
    epochs: list[tuple[float, int]]  # which keep it paired: the time and the number of each
    series: bool
    clusters: bool
    block_errors: bool
    observe: bytes | None  # the user's functions, pickled
    goal: Goal | None
    pilot: bool


def work(roads: tuple[PackedScenario, ...], task: Task, turn: Turn) -> Row | Paused:
    """Give one run of a sweep a turn, in a worker."""
    scenario = road_at([unpack_scenario(road) for road in roads], task["point"])
    run = scenario.run.model_copy(update={"threads": scenario.run.threads or turn.threads})
    seed = replica_seed(scenario, task["replica"], task["seeding"])
    scenario = scenario.model_copy(update={"seed": seed, "run": run})
    if task["epochs"]:
        scenario = with_epochs(scenario, [Epoch(at=at, number=n) for at, n in task["epochs"]])
    so_far = turn.saved[1].get("series") if turn.saved else None
    sink = sweep_series.SeriesSink(so_far) if task["series"] else None
    observe = cloudpickle.loads(task["observe"]) if task["observe"] else None

    def build(chosen: Scenario, saved: Saved | None, after: Measurement | None) -> Measurement:
        return Measurement(
            chosen.resolved(), sink, saved, after=after, observe=observe, series_only=True,
            block_errors=task["block_errors"],
        )  # fmt: skip

    pursuit = Pursuit(scenario, task["goal"], build, turn.saved)
    pursuit.advance(lambda time: turn.poll(time / pursuit.expected_end), turn.seconds)
    if not pursuit.done:
        values, arrays = pursuit.save()
        return Paused(values, {**arrays, "series": sink.array} if sink else arrays)
    summary = pursuit.conclude(None)
    if task["pilot"]:
        return Pilot(warmup=summary["warmup"], time=summary["time"], two_states=pursuit.two_states)
    row, measurement = tables.measured_row(summary), pursuit.measurement
    if task["goal"]:
        row |= {
            "warmup": summary["warmup"],
            "time": summary["time"],
            "two_states": pursuit.two_states,
        }
    if profile := measurement.profile_columns():
        row |= sweep_profile.packed_profile(profile)
    if task["clusters"]:
        row |= packed_clusters(measurement.box_times.columns())
    return row | sink.packed() if sink else row
