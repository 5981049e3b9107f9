"""A researcher's own quantities, and where the largest cluster stands."""

import math

import numpy as np
import pytest
from replay import cluster_at

import traffic_sim
from traffic_sim.errors import Failure
from zrp_core.errors import InputError

ROAD = {"cells": 40, "cars": 20, "warmup": 10, "time": 200, "sample_every": 1, "seed": 1}


def largest(simulation):
    return simulation.largest_cluster


def test_an_observer_sees_the_road_of_each_row_and_changes_nothing():
    observed, bare = traffic_sim.run(**ROAD, observe={"own": largest}), traffic_sim.run(**ROAD)
    series = observed.series
    assert series.own.tolist() == series.largest_cluster.tolist()
    assert series.drop(columns="own").equals(bare.series)
    found = observed.summary["observed"]["own"]
    assert found["mean"] == pytest.approx(series.own[series.measured].mean())
    assert found["error"] == pytest.approx(bare.summary["mean_largest_cluster_error"], rel=0.5)


def test_a_resumed_run_needs_its_observers_again(tmp_path):
    whole = traffic_sim.run(**ROAD | {"time": 400}, observe={"own": largest})
    traffic_sim.run(**ROAD, observe={"own": largest}, out=tmp_path)
    with pytest.raises(InputError, match="own"):
        traffic_sim.resume(tmp_path, time=400)
    resumed = traffic_sim.resume(tmp_path, time=400, observe={"own": largest})
    assert resumed.series.own.tolist() == whole.series.own.tolist()
    assert resumed.summary["observed"] == whole.summary["observed"]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda simulation: 1 / 0, "failed at time 1, with ZeroDivisionError"),
        (lambda simulation: "long", "must return a finite number"),
        (lambda simulation: math.inf, "must return a finite number"),
        (lambda simulation: simulation.advance(simulation.time + 1).hops, "may only look"),
    ],
)
def test_a_faulty_observer_is_named(function, message):
    with pytest.raises(Failure, match=f'observe\\["own"\\].*{message}'):
        traffic_sim.run(**ROAD, observe={"own": function})


@pytest.mark.parametrize("name", ["flux", "a,b", "own_error"])
def test_a_name_must_make_a_new_column(name):
    with pytest.raises(InputError, match="column"):
        traffic_sim.run(**ROAD, observe={name: largest})


@pytest.mark.parametrize(
    "keys",
    [
        {"driver": [{"count": 1, "factor": 0.3}]},
        {"step": [{"at": 50.5, "set": {"density": 0.7}}, {"at": 90.5, "plant": 9}]},
        {"cells": 3000, "cars": 600, "time": 20, "threads": 2},
        {"cars": 39},
    ],
)
def test_the_largest_cluster_stands_where_the_series_says(keys):
    result = traffic_sim.run(**ROAD | keys, snapshot_every=1)
    roads = dict(zip(result.snapshots.time, result.snapshots.road, strict=True))
    for row in result.series.itertuples():
        road, cell = roads[row.time], row.largest_cluster_cell
        assert (road + road)[cell : cell + 2] == "#."
        assert cluster_at(road, cell) == row.largest_cluster


def test_both_engines_take_the_same_of_equal_clusters():
    cells = [
        traffic_sim.run(**ROAD | {"cars": 5}, engine=engine).series.largest_cluster_cell
        for engine in ("kernel", "agents")
    ]
    assert cells[0].equals(cells[1])


@pytest.mark.parametrize("cars", [0, 40])
def test_an_empty_or_a_full_road_has_no_front_car(cars, tmp_path):
    for out in (None, tmp_path):
        series = traffic_sim.run(**ROAD | {"cars": cars}, out=out).series
        assert np.isnan(series.largest_cluster_cell).all()
