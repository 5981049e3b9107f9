"""Sweeps to a precision, with a researcher's own quantities and axes."""

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.agents import Car
from zrp_core.errors import InputError

pytestmark = pytest.mark.usefixtures("inline")
ROAD = {"cells": 30, "seed": 1}
SLOW = {"driver": [{"count": 1, "factor": 0.4}]}


class Brisk(Car):
    k = 1.0

    def rate(self):
        return self.k * super().rate()


def test_each_point_takes_the_time_that_it_needs():
    result = traffic_sim.sweep(vary={"cars": [3, 20]}, precision=0.01, **ROAD)
    points = result.points
    assert result.summary["precision_reached"] and points.precision_reached.all()
    assert points.time.nunique() == 2 and (points.flux_error <= 0.01 * points.flux).all()
    exact = [plain.ring_flux(plain.rates(), 30, cars) for cars in (3, 20)]
    assert (abs(points.flux - exact) < 3 * points.flux_error).all()


def test_a_sweep_says_where_its_time_was_not_enough():
    result = traffic_sim.sweep(vary={"cars": [0, 20]}, precision=1e-4, time=100, **ROAD)
    assert result.points.precision_reached.tolist() == [True, False]
    assert "1 of 2 points" in result.summary["warnings"][0]


def test_a_script_keeps_its_length_and_gets_more_replicas():
    story = traffic_sim.load_scenario(**ROAD, time=20, step={"at": 5, "plant": 12})
    result = traffic_sim.sweep(story, vary={"b": [2, 3]}, precision=0.04)
    points = result.points
    assert result.summary["replicas"] > 8 and set(result.results.time) == {20}
    assert points.precision_reached.all() and (points.flux_error <= 0.04 * points.flux).all()
    fixed = traffic_sim.sweep(story, vary={"b": [2, 3]}, replicas=result.summary["replicas"])
    assert fixed.results.flux.equals(result.results.flux)


def test_a_comparison_adds_pairs_and_can_be_repaired(tmp_path, data_of):
    a, b = (traffic_sim.load_scenario(cells=12, cars=5, seed=1, **more) for more in ({}, SLOW))
    summary = traffic_sim.compare(a, b, precision=0.005, out=tmp_path).summary
    found, weights = summary["difference"], plain.rates()
    assert summary["precision_reached"] and found["flux_error"] <= 0.005 * summary["a"]["flux"]
    exact = 0.54849524 - plain.ring_flux(weights, 12, 5)  # B's from its full generator
    assert abs(found["flux"] - exact) < 3 * found["flux_error"]
    before = data_of(tmp_path)
    (tmp_path / "summary.json").unlink()
    traffic_sim.resume(tmp_path)
    assert data_of(tmp_path) == before


def test_an_observer_is_pooled_and_its_failure_loses_no_other_run():
    def cars_squared(simulation):
        return simulation.car_count**2 / (simulation.car_count != 9)

    with pytest.warns(UserWarning, match="2 of 4 runs failed.*ZeroDivisionError"):
        result = traffic_sim.sweep(
            vary={"cars": [4, 9]}, replicas=2, time=50, observe={"own": cars_squared}, **ROAD
        )
    assert result.points.runs.tolist() == [2, 0]
    assert result.points.own[0] == 16 and result.points.own_error[0] == 0


def test_an_attribute_of_a_driver_is_an_axis(tmp_path):
    keys = {"drivers": {Brisk: 1.0}, "cars": 6, "time": 300, **ROAD}
    result = traffic_sim.sweep(vary={"driver.0.k": [0.5, 2]}, out=tmp_path, **keys)
    points, exact = result.points, plain.ring_flux(plain.rates(), 30, 6)
    assert (abs(points.flux - exact * points["driver.0.k"]) < 4 * points.flux_error).all()
    assert Brisk.k == 1 and result.results.seed.nunique() == 2
    assert traffic_sim.load(tmp_path).plot().axes[0].get_xlabel() == "driver.0.k"
    with pytest.raises(InputError, match="Brisk has no attribute q"):
        traffic_sim.sweep(vary={"driver.0.q": [1, 2]}, **keys)


def test_cluster_sizes_are_the_mean_of_the_replicas():
    result = traffic_sim.sweep(vary={"cars": [6, 20]}, replicas=3, time=50, clusters=True, **ROAD)
    for point, cars in enumerate((6, 20)):
        seeds = result.results.seed[result.results.cars == cars]
        shares = np.zeros(cars + 1)
        for seed in seeds:
            own = traffic_sim.run(cells=30, cars=cars, time=50, seed=seed).clusters
            shares[own["size"]] += own.probability / 3
        pooled = result.clusters[result.clusters.point == point]
        assert pooled["size"].tolist() == np.flatnonzero(shares).tolist()
        assert pooled.probability.to_numpy() == pytest.approx(shares[shares > 0])


def test_sizes_share_a_panel_and_the_series_has_the_density():
    vary = {"cars": [4, 8], "cells": [20, 40]}
    result = traffic_sim.sweep(vary=vary, time=20, series=True, seed=1)
    assert (result.series.density == result.series.cars / result.series.cells).all()
    flux, _ = result.plot("report").axes
    drawn = [bars.lines[0].get_ydata() for bars in flux.containers]
    assert sorted(np.concatenate(drawn)) == sorted(result.points.flux)


def test_a_sweep_that_follows_a_change_has_no_warning_and_no_stationary_value():
    keys = {"vary": {"density": [0.7, 0.8]}, "cells": 2000, "sample_log": 8, "time": 300}
    result = traffic_sim.sweep(**keys, series=True, seed=1)
    assert result.summary["drifting"] and not result.summary["warnings"]
    assert result.plot("report").axes[0].get_legend_handles_labels()[1] == ["measured"]
