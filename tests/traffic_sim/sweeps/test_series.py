import tracemalloc
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import traffic_sim
from traffic_sim.batch.grid import Grid
from traffic_sim.batch.journal import Outcome
from traffic_sim.sweeps import series as sweep_series
from zrp_core import InputError, RateLaw

ROAD = {"cells": 60, "time": 20, "jam_size": 11, "seed": 5}
LINE = "sweep --cells 60 --time 20 --jam-size 11 --seed 5 --replicas 3 --series --no-plot"


@pytest.mark.parametrize("rows", [{"sample_every": 3, "warmup": 4}, {"sample_log": 6}])
def test_the_series_is_that_of_the_replicas_run_alone(inline, rows):
    found = traffic_sim.sweep(vary={"density": [0.3, 0.6]}, replicas=5, series=True, **ROAD, **rows)
    alone = pd.concat(
        traffic_sim.run(found.scenario, density=row.density, seed=row.seed).series.assign(
            density=row.density
        )
        for row in found.results.itertuples()
    ).groupby(["density", "time"])
    series = found.series.set_index(["density", "time"])
    assert series.index.equals(alone.mean().index) and set(series.runs) == {5}
    for name in sweep_series.QUANTITIES:
        np.testing.assert_allclose(series[name], alone[name].mean(), rtol=1e-12)
        np.testing.assert_allclose(series[f"{name}_error"], alone[name].sem(), 1e-9, 1e-12)
    np.testing.assert_allclose(series.hops_variance, alone.hops.var(), rtol=1e-12)
    assert series.mean_jam_size.isna().any() and series.mean_jam_size.notna().any()
    dropped = pytest.warns(match="keeps no series") if "sample_log" in rows else nullcontext()
    with dropped:
        without = traffic_sim.sweep(vary={"density": [0.3, 0.6]}, replicas=5, **ROAD, **rows)
    assert without.results.equals(found.results)


@pytest.mark.parametrize("rows", ["--sample-every 0.01", "--sample-log 30"])
def test_neither_workers_nor_pauses_change_a_byte(cli, inline, tmp_path, data_of, rows):
    line = f"{LINE} {rows} --vary start=even,jam"
    assert cli(f"{line} --checkpoint-every 1e-9 --out", tmp_path / "paused")[0] == 0
    inline.undo()
    assert cli(f"{line} --workers 2 --out", tmp_path / "whole")[0] == 0
    assert data_of(tmp_path / "paused") == data_of(tmp_path / "whole")


def averaged(replicas, rows):
    def outcomes():
        random = np.random.default_rng(0)
        for index in range(replicas):
            values = 1e9 + random.exponential(size=(10, rows))
            yield Outcome(index, sweep_series.SeriesSink(values).packed(), None)

    return pd.DataFrame(
        sweep_series.series_rows([traffic_sim.Scenario()], Grid((), replicas), outcomes())
    )


def test_the_error_of_the_variance_is_its_scatter():
    table = averaged(400, 200)  # for a unit exponential, the variance scatters by sqrt(8 / n)
    assert table.hops_variance.mean() == pytest.approx(1, abs=3 * np.sqrt(8 / 400 / 200))
    assert (table.hops_variance_error**2).mean() == pytest.approx(8 / 400, rel=0.2)


def test_memory_does_not_grow_with_the_replicas():
    peaks = []
    for replicas in (5, 5, 300):
        tracemalloc.start()
        averaged(replicas, 100)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_the_figure_draws_the_table_on_log_axes(inline):
    found = traffic_sim.sweep(replicas=4, series=True, sample_log=9, **ROAD)
    panels = {axes.get_title("left"): axes for axes in found.plot().axes}
    variance, flux = panels["Variance of the hop count"], panels["Flux"]
    assert (variance.get_xscale(), variance.get_yscale()) == ("log", "log")
    assert flux.lines[0].get_xydata().tolist() == found.series[["time", "flux"]].values.tolist()
    assert found.plot("report").axes[0].get_xlabel() == "replica"


def test_listed_points_are_those_of_a_grid(cli, tmp_path):
    points = "--point density=0.2,start=jam --point start=Even,density=0.5"
    assert cli(f"{LINE} {points} --out", tmp_path)[0] == 0
    listed = traffic_sim.load(tmp_path)
    vary = {"density": np.array([0.2, 0.5]), "start": ("jam", "even")}
    grid = traffic_sim.sweep(vary=vary, replicas=3, **ROAD)
    assert listed.points.equals(grid.points.iloc[[0, 3]].reset_index(drop=True))
    assert listed.points.start.tolist() == ["jam", "even"] and cli("plot", tmp_path)[0] == 0
    assert [axes.get_title("left") for axes in grid.plot().axes[:2]] == [
        "start = even",
        "start = jam",
    ]


def test_the_rows_of_a_dataframe_are_points(inline):
    points = pd.DataFrame({"cars": [3, 5], "b": [1.5, 2.5], "start": ["jam", "even"]})
    found = traffic_sim.sweep(vary=points, cells=9, time=2).points
    assert found[list(points)].values.tolist() == points.values.tolist()


def test_each_point_says_from_what_size_its_jams_count(inline):
    road = {"cells": 400, "time": 2}
    sizes = [traffic_sim.run(b=b, **road).summary["jam_size"] for b in (3, 6)]
    found = traffic_sim.sweep(vary={"b": [3, 6]}, series=True, replicas=2, **road)
    assert found.points.jam_size.tolist() == found.results.jam_size[::2].tolist() == sizes
    assert f"from {min(sizes)} to {max(sizes)} cars" in found.plot().get_suptitle()
    given = traffic_sim.sweep(vary={"jam_size": [5, 500]}, **road).points
    assert given.filter(regex="^jam_size").values.tolist() == [[5], [500]]
    for size, said in ((5, True), (500, False)):  # the ring has 240 cars
        title = traffic_sim.run(jam_size=size, sample_log=3, **road).plot("series").get_suptitle()
        assert (f"a jam has {size} cars" in title) == said


@pytest.mark.parametrize("rows", [{"sample_every": 5}, {"sample_log": 9}])
def test_the_band_of_a_rough_variance_ends_at_zero(inline, rows):
    found = traffic_sim.sweep(series=True, replicas=2, cells=50, time=100, seed=1, **rows)
    assert (found.series.hops_variance_error > found.series.hops_variance).any()
    (band,) = found.plot().axes[-1].collections[0].get_paths()
    assert band.vertices[:, 1].min() == 0


def test_evans_law_can_be_swept_in_three_ways(inline):
    values, road = [3, 4.5], {"cells": 30, "time": 5}
    for given in (
        {"vary": {"b": values}, "w1": "law", "sigma": 1},
        {"vary": [{"b": b, "w1": 1 + b} for b in values], "sigma": 1},
        {"vary": {"rates": [lambda n: 1 + 3 / n, RateLaw(w1=5.5, b=4.5, sigma=1)]}},
    ):
        found = traffic_sim.sweep(**given, **road)
        assert found.points.w1.tolist() == [4, 5.5] and len(found.plot().axes) == 2
        assert found.points.critical_density.tolist() == pytest.approx([1 / 2, 1 / 3.5])


def test_a_varied_time_keeps_out_of_the_way_of_the_rows_times(inline):
    series = traffic_sim.sweep(vary="time=2,3", series=True, cells=9, sample_every=1).series
    assert series[["run_time", "time"]].values.tolist() == [[2, 1], [2, 2], [3, 1], [3, 2], [3, 3]]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"vary": {"density": []}}, "1 to 100,000 values"),
        ({"vary": {"density": [0.1, None]}}, "not a number"),
        ({"vary": {"densty": [0.1]}}, 'Did you mean "density"'),
        ({"vary": [0.1, 0.2]}, "values by key"),
        ({"vary": [{"b": 1}, {"b": 2, "w1": 3}]}, "same keys"),
        ({"vary": [{"b": 1}, {"b": 1.0}]}, "listed twice"),
        ({"vary": {"start": ["jam", "gridlock"]}}, "At start = gridlock"),
        ({"vary": {"rates": [[1], [2]]}, "b": 2}, "both fixed"),
        ({"vary": {"engine": [1]}}, "cannot be varied"),
        ({"replicas": 2.5}, "`replicas` must be a whole number"),
        ({"series": True, "sample_every": 0.001}, "`sample_log`"),
        ({"sample_every": 1, "sample_log": 5}, "contradict"),
    ],
)
def test_bad_sweeps_are_refused_in_the_words_of_python(given, words):
    with pytest.raises(InputError, match=words) as refusal:
        traffic_sim.sweep(**given)
    assert " --" not in str(refusal.value)
