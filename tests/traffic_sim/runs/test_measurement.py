import json

import numpy as np
import pandas as pd
import pytest

import traffic_sim
from traffic_sim.scenario import load_scenario, parse_scenario
from traffic_sim.simulation import Simulation
from zrp_core import theory
from zrp_core.rates import RateLaw

SCRIPTED = """
seed = 5
[road]
cells = 60
density = 0.5
[run]
warmup = 7
time = 50
sample_every = 4
[measure]
snapshot_every = 3
trajectory_every = 6
detectors = [0, 55]
detector_every = 10
[[step]]
at = 20
set = { cells = 40 }
caption = "=1+1"
[[step]]
at = 40
set = { cells = 60, b = 1 }
caption = "NA"
"""


def test_the_interval_for_the_flux_covers_the_exact_value_over_200_seeds():
    exact = theory.finite_ring(RateLaw(), 30, 15).flux
    runs = [
        traffic_sim.run(cells=30, cars=15, warmup=50, time=1500, sample_every=500, seed=seed)
        for seed in range(200)
    ]
    fluxes, errors = (np.array([r.summary[key] for r in runs]) for key in ("flux", "flux_error"))
    assert 0.90 <= np.mean(abs(fluxes - exact) < 1.96 * errors) <= 0.99
    assert sum(bool(run.summary["warnings"]) for run in runs) <= 4
    slightly_wrong = theory.finite_ring(RateLaw(b=2.85), 30, 15).flux
    assert np.mean(abs(fluxes - slightly_wrong) < 1.96 * errors) < 0.80


def test_the_error_allows_for_long_density_waves():
    runs = [
        traffic_sim.run(cells=1000, density=0.1, warmup=30, time=150, sample_every=150, seed=seed)
        for seed in range(60)
    ]
    fluxes, errors = (np.array([r.summary[key] for r in runs]) for key in ("flux", "flux_error"))
    # 60 runs know their scatter to 9%. Without the waves, the ratio is about 0.7.
    assert 0.95 < errors.mean() / fluxes.std(ddof=1) < 1.6


def test_averages_leave_out_the_warm_up_and_match_a_plain_simulation():
    scenario = load_scenario(cells=50, density=0.4, start="jam", warmup=10, time=30, seed=2)
    result, simulation = traffic_sim.run(scenario), Simulation(scenario)
    simulation.advance(10)
    hops = simulation.advance(40).hops
    summary, series = result.summary, result.series
    assert summary["hops"] == simulation.hops > hops
    assert summary["flux"] == pytest.approx(hops / 50 / 30, rel=1e-12)
    assert summary["mean_rate"] == pytest.approx(hops / 30 / 30, rel=1e-12)
    assert summary["state_sha256"] == simulation.road.sha256()
    assert series[series.measured].flux.mean() == pytest.approx(summary["flux"])
    assert series.measured.sum() == 1000
    last = series.iloc[-1]
    assert (last.time, last.clusters) == (40, simulation.road.clusters)
    assert last.largest_share == simulation.largest_cluster / 20


def test_the_cluster_table_is_weighted_by_time():
    result = traffic_sim.run(cells=20, cars=10, warmup=50, time=20_000, seed=1)
    table = result.clusters
    assert table.probability.sum() == pytest.approx(1)
    assert (table["size"] * table.probability).sum() == pytest.approx(1)
    # About 10^4 independent roads of 10 boxes: each share is known to 0.002.
    assert abs(table.probability - table.finite_ring).max() < 0.008
    assert abs(table.probability - table.stationary).max() > 0.05


def test_a_jam_half_way_is_drifting():
    summary = traffic_sim.run(cells=400, density=0.62, start="even", time=2500, seed=3).summary
    assert summary["jams_formed"] == 1
    assert summary["drifting"]
    assert "a jam formed" in summary["warnings"][0]


def test_a_melting_queue_is_drifting():
    summary = traffic_sim.run(cells=20_000, density=0.2, start="jam", time=300, seed=1).summary
    assert summary["drifting"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"cells": 50, "density": 0.3, "time": 1}, "only"),
        ({"cells": 400, "density": 0.7, "start": "stationary", "time": 100}, "correlation times"),
        ({"cells": 200, "density": 0.57, "warmup": 300, "time": 1500}, "Too short"),
        ({"cells": 20_000, "density": 0.35, "time": 50}, "metastable"),
    ],
)
def test_a_short_run_says_so(settings, words):
    summary = traffic_sim.run(seed=1, **settings).summary
    assert summary["too_short"]
    assert words in summary["warnings"][-1]


def test_what_was_not_measured_is_missing():
    nothing = traffic_sim.run(cells=20, time=0, seed=1, detectors=[3], snapshot_every=1)
    assert [nothing.summary[key] for key in ("flux", "flux_error", "mean_rate")] == [None] * 3
    assert nothing.series.empty and nothing.clusters.empty and nothing.detectors.empty
    full = traffic_sim.run(cells=20, density=1, time=10)
    assert (full.summary["flux"], full.summary["mean_rate"]) == (0, None)
    assert full.series.mean_rate.isna().all() and not full.summary["warnings"]
    empty = traffic_sim.run(cells=20, density=0, time=10, detectors=[3])
    assert empty.series.largest_share.isna().all() and empty.detectors.speed_km_h.isna().all()
    unmoved = traffic_sim.run(cells=20, time=1e-9, seed=1).summary
    assert (unmoved["hops"], unmoved["flux_error"], unmoved["too_short"]) == (0, None, True)
    for summary in (nothing.summary, full.summary, empty.summary, unmoved):
        json.dumps(summary, allow_nan=False)


@pytest.mark.parametrize(
    ("warmup", "time", "every", "times"),
    [
        (0, 0.9, 0.3, [0.3, 0.6, 0.9]),
        (0, 0.3, 0.1, [0.1, 0.2, 0.3]),
        (0.9, 0.3, 0.3, [0.3, 0.6, 0.9, 1.2]),
        (3, 5, 2, [1, 3, 5, 7, 8]),
        (0, 5, 100, [5]),
    ],
)
def test_every_table_ends_once_at_the_end(warmup, time, every, times):
    intervals = dict.fromkeys(("sample_every", "snapshot_every", "trajectory_every"), every)
    result = traffic_sim.run(cells=9, cars=1, warmup=warmup, time=time, detectors=0, **intervals)
    assert result.series.time.tolist() == result.detectors.time.tolist() == times
    assert result.snapshots.time.tolist() == result.trajectories.time.tolist() == [0, *times]


def test_detectors_agree_with_watching_every_hop():
    scenario = load_scenario(cells=12, cars=6, time=30, seed=4)
    table = traffic_sim.run(scenario, detectors=[11, 4], detector_every=10).detectors
    simulation = Simulation(scenario)
    counts, covered = np.zeros((2, 3, 12))
    while (before := simulation.time) < 30:
        road = simulation.road.occupied()
        now = simulation.hop().end
        for interval in range(3):
            low, high = 10 * interval, 10 * interval + 10
            covered[interval] += road * max(min(now, high) - max(before, low), 0)
            counts[interval] += (low < now <= high) * (road & ~simulation.road.occupied())
    assert table["count"].tolist() == counts[:, [11, 4]].ravel().tolist()
    assert table.occupancy.tolist() == pytest.approx(covered[:, [11, 4]].ravel() / 10)
    assert table.flow_veh_h.tolist() == pytest.approx(table["count"] / 20 * 3600)


def test_a_scripted_run_weights_by_the_ring_as_it_was():
    result = traffic_sim.run(parse_scenario(SCRIPTED))
    series = result.series.set_index("time")
    hops = series.hops[57] - series.hops[7]
    assert result.summary["flux"] == pytest.approx(hops / (60 * 13 + 40 * 20 + 60 * 17))
    assert series.flux[23] == pytest.approx((series.hops[23] - series.hops[19]) / (60 + 3 * 40))
    assert result.summary["drifting"] and not result.theory["applies"]
    cut_off = result.detectors.query("cell == 55").set_index("time")["count"].isna()
    assert cut_off[cut_off].index.tolist() == [27, 37, 47]


def test_trajectories_and_snapshots_tell_the_same_story():
    result = traffic_sim.run(cells=30, cars=12, time=20, snapshot_every=2, trajectory_every=2)
    cars, grid = result.trajectories, result.spacetime()
    for time, moment in cars.groupby("time"):
        assert sorted(moment.cell) == np.flatnonzero(grid.loc[time]).tolist()
    first, last = (cars[cars.time == time].set_index("car") for time in (0, 20))
    assert last.distance.sum() == result.summary["hops"]
    assert ((first.cell + last.distance) % 30 == last.cell).all()


def test_both_engines_and_a_folder_give_the_same_tables(command, tmp_path):
    (tmp_path / "s.toml").write_text(SCRIPTED)
    kernel = traffic_sim.run(tmp_path / "s.toml")
    words = ("run", tmp_path / "s.toml", "--engine", "agents", "--no-plot")
    assert command(*words, "--out", tmp_path / "out")[0] == 0
    agents = traffic_sim.load(tmp_path / "out")
    assert list(kernel) == list(agents) and len(kernel) == 6
    for name in kernel:
        pd.testing.assert_frame_equal(
            kernel[name], agents[name], check_dtype=False, check_exact=True
        )
    assert agents.events.caption.dropna().tolist() == ["=1+1", "NA"]
    assert "'=1+1" in (tmp_path / "out" / "events.csv").read_text()
    assert "mesa" in agents.summary["versions"] and "mesa" in kernel.summary["versions"]


def test_without_a_folder_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = traffic_sim.run(cells=20, time=5)
    assert not list(tmp_path.iterdir())
    with pytest.raises(AttributeError, match="only clusters, events, series"):
        result.detectors  # noqa: B018
