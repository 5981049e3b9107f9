"""The long run of any road, against tiny rings solved in full and rings that are all but plain."""

import json
import tracemalloc

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.agents import Car
from traffic_sim.helpers.text import number
from traffic_sim.scenario import Driver, Scenario, load_scenario
from traffic_sim.settling.curve import curve_of, rings_of_curve
from traffic_sim.settling.efforts import Effort
from traffic_sim.settling.outcome import outcome_of
from traffic_sim.settling.ring import Ring
from zrp_core import ZeroRangeProcess

W = plain.rates()
ALL_BUT_PLAIN = {"stretch": {"start": 0, "length": 1, "factor": 0.999999}}
TINY = {
    "cells": 9,
    "cars": 4,
    "driver": {"count": 1, "factor": 0.5},
    "stretch": {"start": 2, "length": 2, "factor": 0.3},
}
TINY_FLUX, _, TINY_CHANCES = plain.mixed_ring(W, 9, [0.5, 1, 1, 1], [1, 1, 0.3, 0.3, 1, 1, 1, 1, 1])
VALUES = ("flux", "flux_error", "mean_speed", "mean_speed_error", "largest_cluster_distribution")


def walked(ring, hops, seed=0):
    return outcome_of(ring, Effort.in_all(ring, hops), seed)


def ring_of(**overrides):
    return Ring.of(load_scenario(**overrides))


def distance(one, other):
    return np.abs(np.subtract(one, other)).sum() / 2


def test_a_plain_ring_is_exact_and_a_long_one_is_the_infinite_ring():
    found = traffic_sim.long_run(cells=40, cars=24)
    assert (found["method"], found["settled"], found["flux_error"]) == ("exact", True, 0)
    assert found["flux"] == pytest.approx(plain.ring_flux(W, 40, 24))
    assert found["mean_speed"] == pytest.approx(found["flux"] / 0.6)
    assert distance(found["largest_cluster_distribution"], plain.largest_shares(W, 40, 24)) < 1e-9
    long = traffic_sim.long_run(cells=10_001, density=0.6)
    assert (long["method"], long["largest_cluster_distribution"]) == ("infinite ring", None)
    assert long["flux"] == pytest.approx(0.4, 1e-3)


@pytest.mark.parametrize(
    ("features", "w"),
    [
        ({"driver": {"share": 1, "factor": 0.5}}, W / 2),
        ({"driver": {"share": 1, "b": 1}}, plain.rates(b=1)),
        ({"driver": {"count": 0, "factor": 0.5}}, W),
        ({"stretch": {"start": 0, "length": 5, "factor": 1}}, W),
        ({"light": {"cell": 0, "green": 5, "red": 0}}, W),
    ],
)
def test_a_road_whose_drivers_and_cells_are_alike_after_all_is_exact(features, w):
    found = traffic_sim.long_run(cells=40, cars=24, **features)
    assert found["method"] == "exact" and found["flux"] == pytest.approx(plain.ring_flux(w, 40, 24))


def test_a_tiny_mixed_ring_meets_its_full_generator_and_not_a_slightly_wrong_one():
    found = traffic_sim.long_run(**TINY)
    assert (found["method"], found["settled"], found["from_jam"]) == ("measured", True, None)
    assert abs(found["flux"] - TINY_FLUX) < 3 * found["flux_error"]
    assert found["mean_speed_error"] == pytest.approx(found["flux_error"] * 9 / 4)
    # 130,000 samples know each of four chances to 0.002.
    assert distance(found["largest_cluster_distribution"], TINY_CHANCES) < 0.008
    wrong = traffic_sim.long_run(**TINY, w1=5.1)
    assert abs(wrong["flux"] - TINY_FLUX) > 3 * wrong["flux_error"]
    assert found == traffic_sim.long_run(**TINY) != traffic_sim.long_run(**TINY, seed=1)


def test_the_errors_match_the_scatter_over_seeds():
    states = [walked(ring_of(**TINY), 100_000, seed).states[0] for seed in range(200)]
    misses = np.array([(state.flux - TINY_FLUX) / state.flux_error for state in states])
    # 200 values know their own deviation to 5%, and their mean to 0.07.
    assert 0.85 < misses.std() < 1.15 and abs(misses.mean()) < 0.21


@pytest.mark.parametrize(("green", "red"), [(2, 1), (40, 60)])
def test_the_beat_of_a_light_is_in_neither_the_error_nor_the_sizes(green, red):
    road = {"cells": 10, "cars": 4, "light": {"cell": 2, "green": green, "red": red}}
    states = [walked(ring_of(**road), 200_000, seed).states[0] for seed in range(60)]
    fluxes, errors, chances = map(np.array, zip(*states, strict=True))
    assert 0.72 < fluxes.std() / errors.mean() < 1.28  # three errors of a deviation of 60
    run = traffic_sim.run(**road, time=2e5, sample_every=np.pi, seed=1)
    assert (
        distance(
            chances.mean(axis=0)[1:], np.bincount(run.series.largest_cluster)[1:] / len(run.series)
        )
        < 0.01
    )
    assert fluxes.mean() == pytest.approx(run.summary["flux"], abs=3 * run.summary["flux_error"])


def test_a_ring_with_two_wells_that_is_all_but_plain_has_the_exact_landscape():
    found, w = traffic_sim.long_run("first-jam", **ALL_BUT_PLAIN), plain.rates(20, 1, 60, 1.1)
    assert abs(found["flux"] - plain.ring_flux(w, 120, 39)) < 3 * found["flux_error"]
    assert distance(found["largest_cluster_distribution"], plain.largest_shares(w, 120, 39)) < 0.03


def test_a_road_with_two_lasting_states_reports_both(command):
    keys = ("--set", "driver.0.share=0.05", "--set", "driver.0.factor=0.9")
    status, out, _ = command("theory", "--cells", 3000, "--density", 0.42, *keys, "--json")
    found = json.loads(out)["long_run"]
    assert status == 0 and not found["settled"] and found["two_states"]
    assert [found[key] for key in VALUES] == [None] * 5
    for start in ("even", "jam"):
        state = found[f"from_{start}"]
        run = traffic_sim.run(
            cells=3000, density=0.42, driver={"share": 0.05, "factor": 0.9}, start=start,
            warmup=4000, time=5000, seed=5,
        ).summary  # fmt: skip
        assert abs(state["flux"] - run["flux"]) < 3 * np.hypot(
            state["flux_error"], run["flux_error"]
        )
        assert sum(state["largest_cluster_distribution"]) == pytest.approx(1)
    assert found["from_even"]["flux"] > 1.1 * found["from_jam"]["flux"]


@pytest.mark.parametrize(
    "road",
    [
        {"cells": 20_000, "density": 0.1, **ALL_BUT_PLAIN},  # the jam is still melting
        {"cells": 50, "light": {"cell": 0, "green": 1e9, "red": 1e9}},  # it never sees a red
        {"cells": 50, "light": {"cell": 0, "green": 1, "red": 1e11}},
    ],
)
def test_a_road_that_is_too_long_or_too_slow_has_not_settled(road):
    outcome = walked(ring_of(**road), 2_000_000)
    assert len(outcome.states) == 2 and not outcome.two_states


def test_what_cannot_be_measured_says_so():
    class Patient(Car):
        pass

    for road, why in (
        ({"drivers": {Patient: 1}}, "too slow"),
        ({"driver": {"count": 1, "class_name": "Unknown"}}, "too slow"),
        ({"cells": 10**6 + 1, **ALL_BUT_PLAIN}, "too long"),
    ):
        found = traffic_sim.long_run(**road)
        assert why in found["remark"] and not found["settled"] and found["flux"] is None


@pytest.mark.parametrize("cars", [0, 7, 20])
def test_a_road_that_stands_still(cars):
    found = traffic_sim.long_run(cells=20, cars=cars, light={"cell": 3, "green": 0, "red": 1})
    assert found["settled"] and found["flux"] == 0
    assert found["largest_cluster_distribution"] == [0] * cars + [1]


def test_a_curve_keeps_the_number_of_lorries_and_the_share_of_others():
    drivers = [Driver(name="a", count=1, factor=0.5), Driver(name="b", share=0.25, factor=2)]
    rings = rings_of_curve(ring_of(cells=80, driver=drivers))
    assert [ring.counts for ring in rings] == [[0, 0], *([1, k] for k in range(1, 21))]


def test_the_curve_of_a_ring_that_is_all_but_plain_is_the_exact_one():
    rings = rings_of_curve(ring_of(cells=40, **ALL_BUT_PLAIN))
    curve = curve_of(rings, outcome_of)
    exact = [0, *(plain.ring_flux(W, 40, cars) for cars in range(2, 40, 2)), 0]
    assert (abs(curve.fluxes - exact) <= 3.5 * curve.errors).all()  # 19 tries
    assert curve.errors.max() < 0.01 and np.isnan(curve.from_even).all()


def test_theory_prints_and_draws_this_road_and_names_the_plain_one(command, figures, tmp_path):
    keys = (f"--set=stretch.0.{key}={value}" for key, value in TINY["stretch"].items())
    status, out, _ = command("theory", "--cells=9", "--cars=4", *keys, "--plot", tmp_path / "t.png")
    found = traffic_sim.long_run(cells=9, cars=4, stretch=TINY["stretch"])
    own, other = (line for line in out.splitlines() if " road, " in line)
    assert (
        status == 0
        and "this road, measured" in own
        and number(found["flux"], found["flux_error"]) in own
    )
    assert "a plain road" in other and f"{plain.ring_flux(W, 9, 4):.6g}" in other
    for axes in figures["t.png"].axes:
        labels = axes.get_legend_handles_labels()[1]
        assert all("measured" in label or "plain road" in label for label in labels)
        assert len(labels) > 1


def test_it_says_when_steps_will_change_the_road():
    assert "before its steps" in traffic_sim.long_run("traffic-light")["remark"]
    assert "steps" not in traffic_sim.long_run(Scenario(step=[{"caption": "Hello"}]))["remark"]


@pytest.mark.parametrize(
    ("features", "plain"),
    [
        ({"stretch": [{"start": 0, "length": 5, "factor": 1}]}, True),
        ({"light": [{"cell": 0, "green": 5, "red": 0}]}, True),
        ({"driver": [{"share": 0.5, "factor": 1}]}, True),
        ({"driver": [{"count": 0, "factor": 0.5}]}, True),
        ({"driver": [{"count": 1, "factor": 0.5}]}, False),
        ({"driver": [{"share": 1, "b": 0}]}, False),
        ({"stretch": [{"start": 0, "length": 5, "factor": 0.99}]}, False),
    ],
)
def test_every_part_agrees_on_whether_a_road_is_plain(features, plain):
    scenario = traffic_sim.load_scenario(cells=20, cars=6, time=5, seed=1, **features)
    ring, applies = Ring.of(scenario), traffic_sim.run(scenario).theory["applies"]
    assert [scenario.uniform, ring.plain, ring.mixture.plain, applies] == [plain] * 4


@pytest.mark.parametrize(("green", "red"), [(1e7, 1e7), (1e11, 1e11), (1e-12, 1), (1e-12, 1e12)])
def test_an_extreme_light_takes_few_hops_and_gives_plain_values(monkeypatch, green, red):
    made, advance = [], ZeroRangeProcess.advance

    def counted(process, *given, **options):
        made.append(process.hops)
        assert process.hops < 3e7  # of the 4e6 that are planned
        return advance(process, *given, **options)

    monkeypatch.setattr(ZeroRangeProcess, "advance", counted)
    light = {"cell": 0, "green": green, "red": red, "offset": red}
    found = traffic_sim.long_run(cells=20, cars=6, light=[light])
    assert made and json.loads(json.dumps(found, allow_nan=False)) == found
    assert not found["settled"]


@pytest.mark.parametrize(
    ("road", "flux"),
    [
        ({"density": 0.3, "driver": [{"share": 0.1, "factor": 0.5}]}, None),
        ({"density": 0.5, "driver": [{"share": 1, "factor": 0.5}]}, 0.25),
        ({"density": 1}, 0),
    ],
)
def test_a_huge_ring_is_answered_with_no_memory_for_its_cars(road, flux):
    traffic_sim.long_run(cells=20_000, density=0.5)  # loads what the theory needs
    tracemalloc.start()
    try:
        found = traffic_sim.long_run(cells=10**8, **road)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found["flux"] == flux and peak < 2e7
