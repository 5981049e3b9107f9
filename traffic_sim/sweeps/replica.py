"""One run of a sweep. This runs in a worker, a turn at a time."""

from __future__ import annotations

from typing import TypedDict

from traffic_sim.batch import Paused, Turn
from traffic_sim.batch.grid import Point, road_at
from traffic_sim.batch.packed_scenario import PackedScenario, unpack_scenario
from traffic_sim.runs.measurement import Measurement
from traffic_sim.runs.summary import conclude
from traffic_sim.sweeps import profile as sweep_profile
from traffic_sim.sweeps import series as sweep_series
from traffic_sim.sweeps import tables
from traffic_sim.sweeps.seeds import Seeding, replica_seed


class Task(TypedDict):
    point: Point
    replica: int
    seeding: Seeding
    series: bool
    profile_errors: bool


def work(roads: tuple[PackedScenario, ...], task: Task, turn: Turn) -> tables.Row | Paused:
    """One run of a sweep, in a worker."""
    scenario = road_at([unpack_scenario(road) for road in roads], task["point"])
    run = scenario.run.model_copy(update={"threads": scenario.run.threads or turn.threads})
    seed = replica_seed(scenario, task["replica"], task["seeding"])
    scenario = scenario.model_copy(update={"seed": seed, "run": run}).resolved()
    so_far = turn.saved[1].get("series") if turn.saved else None
    sink = sweep_series.SeriesSink(so_far) if task["series"] else None
    measurement = Measurement(
        scenario, sink, turn.saved, series_only=True, profile_errors=task["profile_errors"]
    )
    measurement.advance(lambda time: turn.poll(time / scenario.end_time), turn.seconds)
    if not measurement.done:
        values, arrays = measurement.save()
        return Paused(values, arrays | ({"series": sink.array} if sink else {}))
    row = tables.measured_row(conclude(measurement, None))
    if profile := measurement.profile_columns():
        row |= sweep_profile.packed_profile(profile)
    return row | (sink.packed() if sink else {})
