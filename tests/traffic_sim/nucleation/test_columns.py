"""Each column of the tables of waits, against a value that is worked out another way."""

import json
import math
import pickle

import independent as plain
import numpy as np
import pytest
from replay import Replay, assert_columns

import traffic_sim
from traffic_sim import load_scenario, measure_nucleation
from traffic_sim.headless import Results
from traffic_sim.nucleation.breakdown import chance_from_wait
from traffic_sim.nucleation.curve import road_of
from zrp_core import RateLaw, theory

W = plain.rates()
ROAD = {"cells": 60, "density": 0.6, "start": "even", "time": 60}
pytestmark = pytest.mark.usefixtures("inline")


def paper_time(density, boxes, critical_size, w=W):
    rate = plain.metastable_rate(w, density, critical_size)
    assert w[critical_size + 1] < rate <= w[critical_size]
    return plain.passage_time(w, rate, critical_size + 1) / boxes


@pytest.fixture
def direct():
    return measure_nucleation(**ROAD, threshold=18, replicas=8, step=0.05, seed=1)


def test_the_replicas(direct):
    rows, steps = [], 0.05 * np.arange(1201)
    for seed in direct.replicas.seed.tolist():
        replay = Replay(load_scenario(**ROAD, seed=seed), 60)
        time = min([*replay.times[replay.largest >= 18], 60])
        hops = replay.hops(steps)
        largest = replay.largest[hops]
        slow = (
            (steps[k], largest[k])
            for k in range(50, steps.size)
            if W[largest[k - 49 : k + 1]].max() < (hops[k] - hops[k - 50]) / 2.5 / 24
        )
        rows.append((time < 60, time, *next(slow, (np.nan, np.nan))))
    names = "nucleated", "time", "criterion_time", "criterion_size"
    expected = dict(zip(names, np.transpose(rows), strict=True))
    assert 0 < expected["nucleated"].sum() < 8 and direct.replicas.seed.is_unique
    assert_columns(direct.replicas.drop(columns="seed"), expected | {"replica": range(8)})


def test_the_survival(direct):
    table, runs = direct.survival, direct.replicas
    times = np.union1d(runs.time, np.linspace(0, 60, 201))
    waiting = np.array([((runs.time > time) | ~runs.nucleated).mean() for time in times])
    waits = {
        name: theory.waiting_time(RateLaw(), 60, 36, threshold=18, start="even", correlated=full)
        for name, full in (("predicted", True), ("mean_field", False))
    }
    expected = {name: wait.survival(times).round(6) for name, wait in waits.items()}
    expected |= {"time": times, "survival": waiting}
    expected["survival_error"] = np.sqrt(waiting * (1 - waiting) / 8)
    expected["paper"] = np.exp(-times / paper_time(0.6, 24, 31))
    assert_columns(table, expected, 1e-5)


def test_the_shots_and_the_landscape():
    road = {"cells": 14, "cars": 9, "sigma": 1}
    found = measure_nucleation(**road, method="rare", threshold=9, precision=0.02, seed=1)
    w, shots = plain.rates(sigma=1), found.shots
    logs = np.log(plain.largest_shares(w, 14, 9)[2:])
    assert_columns(found.landscape, {"size": range(2, 10), "log_chance": logs}, 1e-5)
    assert list(shots) == ["task", "seed", "shots", "hits", "weight"]
    assert shots.task.tolist() == list(range(250)) and shots.seed.is_unique
    assert (shots.shots.sum(), shots.hits.sum()) == (found["shots"], found["hits"])
    # The wait is P / J times the weight for each hit, which the exact generator gives as well.
    states, rates = plain.generator(w, 5, 9)
    largest, chances = states.max(axis=1), plain.stationary(rates)
    below = largest < found["ridge"]
    current = chances[below] @ rates[below][:, ~below].sum(axis=1)
    wait = chances[below].sum() / current * shots.weight.sum() / shots.hits.sum()
    assert found["mean_time"] == pytest.approx(wait)
    exact = plain.wait_from_well(rates, largest <= found["well"], largest >= 9)
    assert abs(wait - exact) < 4 * found["mean_time_error"] < 0.1 * exact


@pytest.mark.parametrize("method", ["direct", "rare"])
def test_the_points_of_a_curve(method):
    how = {"method": method, "replicas": 12, "precision": 0.2}
    rates = {"w1": 14, "b": 20, "sigma": 1}  # with these, both rings have two wells
    road = {"cells": 100, "time": 40, "seed": 1, **rates}
    curve = measure_nucleation(vary={"density": [0.32, 0.33]}, threshold=22, **road, **how)
    for row in curve.points.to_dict("records"):
        density = row["density"]
        jam, clear = (
            measure_nucleation(
                load_scenario(road_of(curve.scenario, "density", density, until), time=1e4),
                until=until,
                threshold=threshold,
                **how,
            )
            for until, threshold in (("jam", 22), ("clear", None))
        )
        if method == "direct":
            chance = (jam.replicas.time <= 40).mean()
            error = math.sqrt(chance * (1 - chance) / 12)
        else:  # test_curve.py sets this chance beside direct runs
            chance, error, _ = chance_from_wait(load_scenario(density=density, **road), jam)
        assert 0.05 < chance < 0.95
        cars = round(100 * density)
        paper = paper_time(density, 100 - cars, jam["critical_size"], plain.rates(**rates))
        expected = {
            "density": density,
            "cells": 100,
            "cars": cars,
            "threshold": 22,
            "method": method,
            "mean_time": jam["mean_time"],
            "mean_time_error": jam["mean_time_error"],
            "log10_mean_time": math.log10(jam["mean_time"]),
            "predicted_time": jam["predicted_time"],
            "log10_paper_time": math.log10(paper),
            "breakdown_chance": chance,
            "breakdown_chance_error": error,
            "clear_threshold": clear["threshold"],
            "lifetime_method": method,
            "lifetime": clear["mean_time"],
            "lifetime_error": clear["mean_time_error"],
            "log10_lifetime": math.log10(clear["mean_time"]),
            "predicted_lifetime": clear["predicted_time"],
            "breakdown_method": method,
        }
        assert_columns(row, expected, 1e-6)


def test_a_wait_is_results_like_any_other_and_still_its_summary(direct, tmp_path):
    assert isinstance(direct, Results) and isinstance(traffic_sim.run(time=1), Results)
    assert direct["survival"] is direct.survival and direct.scenario.seed == 1
    assert direct.plot().axes and "survival" in direct._repr_html_() and "survival" in dir(direct)
    assert isinstance(direct, dict) and direct == direct.summary == json.loads(json.dumps(direct))
    assert (direct["replicas"], len(direct.replicas), list(direct)) == (8, 8, [*direct.summary])
    assert pickle.loads(pickle.dumps(direct)) == direct.summary
    with pytest.raises(KeyError, match="nothing"):
        direct["nothing"]
