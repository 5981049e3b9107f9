"""Results depend neither on the unit of time nor on how a time is rounded."""

import numpy as np
import pytest

import traffic_sim
from traffic_sim import Scenario, Simulation
from traffic_sim.scenario import Step
from traffic_sim.simulation import Snapshot


def in_unit(unit, time, **more):
    rates = {"w1": 5 * unit, "w_inf": unit}
    return traffic_sim.run(
        cells=20, cars=6, time=time / unit, profile=True, seed=1, **rates, **more
    )


@pytest.mark.parametrize("engine", ["kernel", "agents"])
@pytest.mark.parametrize("time", [2e-4, 0.05, 3, 50.3])
def test_profile_and_cluster_sizes_are_the_same_in_any_unit(time, engine):
    usual = in_unit(1, time, engine=engine)
    for unit in (1e-6, 3, 1e6):
        found = in_unit(unit, time, engine=engine)
        density, sizes = found.profile.density, found.clusters.probability
        assert density.between(0, 1).all()
        assert (density.sum(), sizes.sum()) == pytest.approx((6, 1), rel=1e-12)
        # Each hop is rounded by at most 2^-15 of the run, and a cell sees few in a short one.
        assert density.to_numpy() == pytest.approx(usual.profile.density, abs=2e-4)
        assert sizes.to_numpy() == pytest.approx(usual.clusters.probability, abs=2e-4)


def test_a_run_too_short_for_a_hop_has_the_profile_of_its_start():
    found = traffic_sim.run(pattern="##..#...", w1=1e-6, w_inf=1e-6, time=200, profile=True, seed=1)
    assert found.profile.density.tolist() == [1, 1, 0, 0, 1, 0, 0, 0]
    assert found.clusters.probability.tolist() == [0.6, 0.2, 0.2]


def test_a_very_short_run_that_is_extended_equals_a_long_one(tmp_path, figures, data_of):
    road = {"cells": 20, "cars": 6, "sample_every": 0.01, "profile": True, "seed": 1}
    traffic_sim.run(out=tmp_path / "whole", time=9, **road)
    traffic_sim.run(out=tmp_path / "short", time=0.05, **road)
    traffic_sim.resume(tmp_path / "short", time=9)
    assert data_of(tmp_path / "short") == data_of(tmp_path / "whole")


def one_car_a_step(steps, **tables):
    steps = [step | {"add_cars": 1} for step in steps]
    return Scenario(seed=1, road={"cells": 99, "cars": 1}, step=steps, **tables)


# 3 × 0.1 is above 0.3, and 3 × 0.3 below 0.9. Sums of `after` fall on either side too.
@pytest.mark.parametrize("every", [0.1, 0.3])
@pytest.mark.parametrize("timing", ["at", "after"])
@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_a_row_comes_before_a_step_at_its_time_and_a_snapshot_after(every, timing, engine):
    times = [round(k * every, 9) for k in range(1, 31)]
    steps = [{"at": time} if timing == "at" else {"after": every} for time in times]
    run = {"time": round(30.5 * every, 9), "sample_every": every, "engine": engine}
    found = traffic_sim.run(one_car_a_step(steps, run=run, measure={"snapshot_every": every}))
    assert found.series.time.tolist() == [*times, run["time"]]
    assert found.series.cars.tolist() == list(range(1, 32))
    assert found.spacetime().sum(axis=1).tolist() == [*range(1, 32), 31]


@pytest.mark.parametrize("rows", [{"sample_every": 0.1}, {"sample_every": 0.2}, {"sample_log": 4}])
def test_the_last_row_too_comes_before_a_step_at_its_time(rows):
    found = traffic_sim.run(one_car_a_step([{"at": 0.3}], run={"time": 0.3, **rows}))
    assert found.series.cars.unique().tolist() == [1] and found.series.time.is_unique
    assert (found.series.time.iloc[-1], found.summary["cars"]) == (0.3, 2)


def test_that_row_comes_once_after_an_intervention_and_a_checkpoint():
    simulation = Simulation(one_car_a_step([], run={"sample_every": 0.1}))
    reports = [simulation.advance(0.3), simulation.intervene(Step(add_cars=1))]
    stored = Snapshot.from_data(simulation.scenario, *simulation.snapshot().to_data())
    reports.append(Simulation.restore(stored).advance(0.55))
    samples = np.concatenate([report.recording.samples for report in reports])
    assert samples["cars"].tolist() == [1, 1, 1, 2, 2]
