"""The density profile: its truth, its errors, and that nothing but the road decides it."""

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.scenario import Scenario, load_scenario
from zrp_core.statistics import pooled

TINY = load_scenario(
    cells=9,
    cars=4,
    driver={"count": 1, "factor": 0.5},
    stretch={"name": "$works$", "start": 8, "length": 2, "factor": 0.3},
    warmup=20,
    time=500,
    profile=True,
)
_, DENSITIES, _ = plain.mixed_ring(plain.rates(), 9, [0.5, 1, 1, 1], [0.3, *[1] * 7, 0.3])


def test_the_errors_cover_the_exact_profile_and_not_that_of_the_next_cell():
    tables = [traffic_sim.run(TINY, seed=seed).profile for seed in range(100)]

    def covered(truth):
        return np.mean([abs(t.density - truth) < 1.96 * t.density_error for t in tables])

    assert covered(DENSITIES) > 0.92  # 95%, less three errors of some 500 independent cells
    assert covered(np.roll(DENSITIES, 1)) < 0.6


def test_both_engines_give_the_same_profile_through_steps():
    steps = [{"at": 30, "add_cars": 2}, {"at": 60, "set": {"w1": 40}}, {"at": 70, "plant": 8}]
    road = Scenario(seed=1, road={"cells": 30, "cars": 10}, step=steps)
    kernel, agents = (
        traffic_sim.run(road, time=100, profile=True, engine=engine).profile
        for engine in ("kernel", "agents")
    )
    assert kernel.equals(agents) and kernel.density.sum() == pytest.approx(10 * 0.3 + 12 * 0.7)


def test_it_changes_no_other_result():
    with_it, without = (traffic_sim.run(TINY, seed=1, profile=wanted) for wanted in (True, False))
    assert with_it.summary == without.summary and with_it.clusters.equals(without.clusters)
    assert "profile" not in without


@pytest.mark.parametrize(("cars", "time", "density"), [(0, 5, 0), (9, 5, 1), (4, 0, np.nan)])
def test_a_road_or_a_run_on_which_nothing_happens(cars, time, density):
    result = traffic_sim.run(cells=9, cars=cars, time=time, profile=True)
    np.testing.assert_array_equal(result.profile.density, [density] * 9)
    assert result.plot("profile").axes


def test_an_extended_run_has_the_profile_of_one_that_was_that_long(cli, data_of, tmp_path):
    line = "run roadworks --profile --no-plot --sample-every 2 --warmup 7"
    cli(f"{line} --time 1000 --out", tmp_path / "whole")
    cli(f"{line} --time 170 --checkpoint-every 0.001 --out", tmp_path / "parts")
    cli("resume --time 1000 --no-plot", tmp_path / "parts")
    whole = data_of(tmp_path / "whole")
    assert whole == data_of(tmp_path / "parts") and "profile.csv" in whole


@pytest.mark.parametrize("replicas", [1, 3, 8])
def test_a_sweeps_profile_is_that_of_its_runs_together(inline, replicas):
    found = traffic_sim.sweep(TINY, vary={"density": [0.3, 0.6]}, replicas=replicas, seed=1)
    assert [*found.profile] == ["point", "road_density", "runs", "cell", "density", "density_error"]
    for point, table in found.profile.groupby("point"):
        density = (0.3, 0.6)[point]
        seeds = found.results.seed[point * replicas :][:replicas]
        runs = [traffic_sim.run(TINY, density=density, seed=seed).profile for seed in seeds]
        expected = [
            pooled([run.density[k] for run in runs], [run.density_error[k] for run in runs])
            for k in range(9)
        ]
        np.testing.assert_allclose(table[["density", "density_error"]], expected, 1e-9)
        assert table.cell.tolist() == [*range(9)] and set(table.road_density) == {density}
    assert len(found.plot("profile").legends[0].texts) == 3


def test_the_figure_shows_the_table_and_marks_the_features():
    result = traffic_sim.run(TINY, light={"cell": 4, "green": 1, "red": 1}, seed=1)
    figure = result.plot("profile")
    (axes,) = figure.axes
    band, curve = (patch.get_data() for patch in axes.patches)
    np.testing.assert_allclose(curve.values, result.profile.density)
    np.testing.assert_allclose(band.values - band.baseline, 2 * result.profile.density_error)
    spans = [path.get_extents().intervalx.tolist() for path in axes.collections[0].get_paths()]
    assert spans == [[7.5, 8.5], [-0.5, 0.5]] and axes.lines[0].get_xdata()[0] == 4.5
    assert [t.get_text() for t in figure.legends[0].texts] == ["measured", r"\$works\$", "light"]
