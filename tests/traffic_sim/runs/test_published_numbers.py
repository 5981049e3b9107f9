"""Each column of a run's and a sweep's tables, against a value that was found in another way."""

import independent as plain
import numpy as np
import pytest
from scipy import stats

import traffic_sim
from traffic_sim import Simulation, load_scenario
from zrp_core.statistics import estimate

W = plain.rates()


@pytest.fixture(scope="module")
def run():
    """Its series has a row for each of the 1,000 parts from which the errors come."""
    return traffic_sim.run(cells=100, density=0.6, warmup=20, time=2000, seed=6, jam_size=35)


@pytest.mark.parametrize(
    ("cells", "density", "cars"), [(10, 0.29, 3), (10, 0.24, 2), (50, 0.58, 29)]
)
def test_the_car_count_is_rounded(cells, density, cars):
    assert traffic_sim.run(cells=cells, density=density, time=0).summary["cars"] == cars
    simulation = Simulation(load_scenario(cells=cells, cars=1))
    simulation.intervene(traffic_sim.scenario.Step(set={"density": density}))
    assert simulation.car_count == cars


def test_a_share_of_drivers_is_rounded_too():
    scenario = traffic_sim.Scenario(road={"cars": 10}, driver=[{"share": 0.27, "factor": 2}])
    assert Simulation(scenario).cars().kind.sum() == 3


def test_with_vacancies_the_car_count_is_rounded_too():
    assert [load_scenario(vacancies=10, density=d).cars for d in (0.4, 0.3)] == [7, 4]


def test_the_summary_follows_from_the_tables(run):
    summary, series, events = run.summary, run.series[run.series.measured], run.events
    assert series.mean_rate.tolist() == pytest.approx(np.diff(run.series.hops)[-1000:] / 40 / 2)
    assert summary["mean_rate_error"] == pytest.approx(summary["flux_error"] * 100 / 40)
    largest = estimate(series.largest_cluster)
    flux = estimate(series.flux, least_window=int(largest.correlation_time), tail=100**1.5 / 120)
    assert summary["flux_error"] == pytest.approx(flux.error)
    assert summary["mean_largest_cluster"] == pytest.approx(series.largest_cluster.mean())
    assert summary["mean_largest_cluster_error"] == pytest.approx(largest.error)
    slowest = max(flux.correlation_time, largest.correlation_time)
    assert summary["correlation_time"] == pytest.approx(2 * slowest)
    births = events.time[events.event == "jam"]
    assert summary["first_jam_time"] == births.min()
    assert summary["jams_formed"] == (births > 20).sum() > 1
    assert (summary["density"], summary["largest_cluster"]) == (
        0.6,
        series.largest_cluster.iloc[-1],
    )


def test_the_theory_beside_a_run(run):
    table, theory = run.clusters, run.theory
    columns = {kind: (table["size"], table[kind].fillna(0)) for kind in table.columns[3:]}
    plain.assert_size_curves(columns, 100, 60)
    rate = plain.metastable_rate(W, 0.6, 31)
    wait = plain.passage_time(W, rate, 32)
    assert theory["metastable"] == pytest.approx(
        {"critical_size": 31, "mean_rate": rate, "flux": 0.4 * rate, "single_box_time": wait}
        | {"nucleation_time": wait / 40, "log10_nucleation_time": np.log10(wait / 40)}
    )
    flux = plain.ring_flux(W, 100, 60)
    assert theory["finite_ring"] == pytest.approx({"flux": flux, "mean_rate": flux / 0.4})


def test_detectors_in_road_units_and_each_cars_cluster():
    units = {"units.cell_metres": 8, "units.time_seconds": 3}
    result = traffic_sim.run(
        cells=30, time=40, seed=1, detectors=[3], detector_every=16, **units,
        trajectory_every=40, snapshot_every=40,
    )  # fmt: skip
    table = result.detectors
    assert table.duration.tolist() == [16, 16, 8]
    assert table.flux.tolist() == pytest.approx(table["count"] / table.duration)
    assert table.density_veh_km.tolist() == pytest.approx(table.occupancy * 125)
    assert table.speed_km_h.tolist() == pytest.approx(table.flux / table.occupancy * 8 / 3 * 3.6)
    road = result.snapshots.road.iloc[-1]
    for car in result.trajectories.query("time == 40").itertuples():
        turned = road[car.cell :] + road[: car.cell]
        assert car.cluster_size == 30 - len(turned.strip("#"))


@pytest.mark.parametrize("replicas", [3, 9])
def test_a_sweeps_points_pool_its_runs(cli, tmp_path, replicas):
    line = f"sweep --vary cars=10,30 --cells 50 --time 60 --replicas {replicas} --seed 1 --no-plot"
    assert cli(f"{line} --out", tmp_path)[0] == 0
    result = traffic_sim.load(tmp_path)
    for point in result.points.to_dict("records"):
        runs = result.results[result.results.cars == point["cars"]]
        for name in ("flux", "mean_rate", "mean_largest_cluster"):
            scatter, own = stats.sem(runs[name]), np.linalg.norm(runs[f"{name}_error"]) / replicas
            error = max(scatter, own) if replicas < 8 else scatter * stats.t.ppf(0.975, 8) / 1.95996
            assert (point[name], point[f"{name}_error"]) == pytest.approx(
                (runs[name].mean(), error), 1e-5
            )
        assert [point[flag] for flag in ("too_short", "drifting")] == runs[
            ["too_short", "drifting"]
        ].sum().tolist()
        density = point["cars"] / 50
        rate, exact = plain.mean_rate(W, density), plain.ring_flux(W, 50, point["cars"])
        expected = {
            "density": density,
            "critical_density": plain.density_at(W, 1.0),
            "runs": replicas,
        }
        expected |= {"theory_mean_rate": rate, "theory_flux": rate * (1 - density)}
        expected |= {"finite_ring_flux": exact, "finite_ring_mean_rate": exact / (1 - density)}
        assert {name: point[name] for name in expected} == pytest.approx(expected)
    assert point["metastable_flux"] == pytest.approx(0.4 * plain.metastable_rate(W, 0.6, 31))
    assert point["critical_size"] == 31
    assert result.summary["too_short"] == result.results.too_short.sum()
