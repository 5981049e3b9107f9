"""A curve's chances beside direct runs, and its thresholds on mixed roads."""

import math

import numpy as np
import pytest

import traffic_sim
from traffic_sim import load_scenario, measure_nucleation
from traffic_sim.nucleation import breakdown, expected
from traffic_sim.nucleation.choosing import Request
from traffic_sim.scenario.fleet import first_road
from zrp_core.passages import first_passages

ROAD = {"cells": 100, "seed": 1, "time": 15}  # a jam of 30 takes about 30 to grow
ALL_BUT_PLAIN = {"stretch": [{"start": 0, "length": 1, "factor": 0.999999}]}


def share_that_jams(road, threshold, runs=20_000):
    starts = [first_road(road, seed) for seed in range(runs)]
    ends = first_passages(starts, range(runs), road.rate_law, threshold, road.run.time, 10**9)
    share = np.mean(ends <= road.run.time)
    return share, math.sqrt(share * (1 - share) / runs)


@pytest.mark.parametrize("start", ["random", "stationary", "jam"])
def test_the_chance_from_a_rare_wait_agrees_with_direct_runs(inline, start):
    curve = measure_nucleation(
        vary="cars=54", threshold=30, method="rare", precision=0.1, start=start, **ROAD
    )
    (point,) = curve["points"]
    share, error = share_that_jams(load_scenario(cars=54, start=start, **ROAD), 30)
    allowed = 3 * math.hypot(error, point["breakdown_chance_error"])
    assert point["breakdown_method"] == "rare"
    assert abs(point["breakdown_chance"] - share) <= allowed


@pytest.mark.parametrize("start", ["random", "stationary"])
def test_a_time_near_the_lag_gets_direct_runs_beside_the_rare_wait(
    cli, tmp_path, monkeypatch, figures, start
):
    monkeypatch.setattr(expected, "QUICK_HOPS", 1e6)  # so that this small ring's wait is a slow one
    monkeypatch.setattr(breakdown, "_MOST_RUNS", 2500)
    line = "nucleation --vary cars=54 --threshold 30 --cells 100 --time 15 --seed 1 --precision 0.1"
    _, printed, _ = cli(f"{line} --start {start} --out", tmp_path)
    (point,) = traffic_sim.load(tmp_path).summary["points"]
    assert (point["method"], point["breakdown_method"]) == ("rare", "direct")
    share, error = share_that_jams(load_scenario(cars=54, start=start, **ROAD), 30)
    allowed = 3 * math.hypot(error, point["breakdown_chance_error"])
    assert abs(point["breakdown_chance"] - share) < allowed
    assert abs(1 - math.exp(-15 / point["mean_time"]) - share) > allowed  # it ignores the lag
    assert "a cluster reaches 30 cars" in printed
    assert ["rare", "direct"] in [line.split()[:2] for line in printed.splitlines()]


def test_no_jam_among_the_runs_is_not_a_certain_zero():
    rows = [{"time": 5.0, "nucleated": False}] * 100
    chance = breakdown.chance_from_runs(rows, 5)
    # A true chance of 2.9% would still give none in 5% of such ensembles.
    assert chance.value == 0 and (1 - 1.96 * chance.error) ** 100 == pytest.approx(0.05, rel=0.02)


def test_a_road_that_is_all_but_plain_has_the_plain_roads_thresholds():
    def thresholds(**features):
        curve = Request().study(None, {"time": 600, **features}, "density=0.48:0.62:3")
        return {
            (value, until): study.threshold if study.kind == "nucleation" else study.passage.goal
            for value, until, study in curve.parts
            if until != "chance"
        }

    plain, mixed = thresholds(), thresholds(**ALL_BUT_PLAIN)
    assert plain.items() <= mixed.items()
    assert {size for (_, until), size in mixed.items() if until == "jam"} == {96}


def test_a_road_that_is_all_but_plain_has_the_plain_roads_wait(inline):
    road = {"vary": "cars=50,56", "replicas": 80, "precision": 0.15, **ROAD}
    plain, mixed = (measure_nucleation(**road, **more)["points"] for more in ({}, ALL_BUT_PLAIN))
    for one, other in zip(plain, mixed, strict=True):
        assert one["mean_time"] > 10 * ROAD["time"]  # so the cap had to be raised
        error = math.hypot(one["mean_time_error"], other["mean_time_error"])
        assert abs(one["mean_time"] - other["mean_time"]) < 3 * error


def test_mixed_roads_with_no_plain_threshold_share_one_too():
    works = {"stretch": [{"start": 0, "length": 5, "factor": 0.2}], "time": 50}
    curve = Request().study(None, works, "density=0.15,0.25")
    assert len({part.study.threshold for part in curve.parts if part.until == "jam"}) == 1
