"""Jams in the series, log-spaced rows, lifetimes, and the errors of the cluster sizes."""

import numpy as np
import pytest

import traffic_sim
from traffic_sim import Simulation
from traffic_sim.runs.study import Run
from traffic_sim.study import Execution
from zrp_core import InputError

FLICKERING = {"cells": 100, "density": 0.6, "start": "stationary"}


@pytest.mark.parametrize(
    "road",
    [
        {"cells": 300, "engine": "agents", "sample_every": 2},
        {"cells": 300, "sample_every": 0.3},
        {"cells": 300, "sample_log": 9},
        {"cells": 9000, "threads": 2, "sample_every": 7},
    ],
)
def test_jams_are_the_clusters_from_the_jam_size_on(road):
    result = traffic_sim.run(**road, density=0.6, time=40, jam_size=12, seed=2)
    simulation = Simulation(result.scenario)
    for row in result.series.itertuples():
        simulation.advance(row.time)
        jams = [len(cars) for cars in _clusters(simulation) if len(cars) >= 12]
        assert row.jams == len(jams)
        assert row.mean_jam_size == np.mean(jams) if jams else np.isnan(row.mean_jam_size)
    assert result.series.jams.max() > 1


def _clusters(simulation):
    before, _, after = simulation.road.pattern().partition(".")
    return (after + before).split(".")


def test_a_full_road_is_one_jam():
    series = traffic_sim.run(cells=9, density=1, time=5, sample_every=2).series
    assert series[["jams", "mean_jam_size"]].values.tolist() == [[1, 9]] * 3


def test_log_rows_lie_in_equal_ratios_and_change_nothing_else():
    road = {"cells": 50, "time": 1000, "seed": 1}
    even, log = traffic_sim.run(**road), traffic_sim.run(**road, sample_log=4)
    assert log.series.time.tolist() == [1, 10, 100, 1000] and log.summary == even.summary
    assert log.series.hops.tolist() == even.series.hops[[0, 9, 99, 999]].tolist()
    assert log.series.flux[2] == pytest.approx(even.series.flux[10:100].mean())
    late = traffic_sim.run(**road, warmup=7, sample_log=4).series
    assert late.time.tolist() == [7, 8, 17, 107, 1007] and late.measured.sum() == 4
    assert log.plot().axes[0].get_xscale() == "log"


def test_a_run_with_log_rows_resumes_but_is_not_extended(tmp_path, data_of, figures):
    def crash(reached, end):
        if reached > 20:
            raise RuntimeError

    whole = traffic_sim.run(out=tmp_path / "whole", cells=50, time=100, sample_log=30)
    with (
        Run(whole.scenario).create(tmp_path / "cut", Execution()) as folder,
        pytest.raises(RuntimeError),
    ):
        Run.stored_in(folder).finish(folder, Execution(checkpoint_every=1e-9), crash)
    traffic_sim.resume(tmp_path / "cut")
    assert data_of(tmp_path / "cut") == data_of(whole.path)
    with pytest.raises(InputError, match="cannot be extended"):
        traffic_sim.resume(whole.path, time=200)


@pytest.mark.parametrize("seed", range(4))
def test_spells_are_the_time_in_a_state_over_its_ends(seed):
    result = traffic_sim.run(**FLICKERING, warmup=300, time=20_000, seed=seed)
    events, summary = result.events, result.summary
    starts, ends = np.append(0, events.time), np.append(events.time, 20_300)
    jammed = np.append(False, events.event == "jam")
    spent = np.clip(ends, 300, None) - np.clip(starts, 300, None)
    for name, state in (("mean_jam_lifetime", jammed), ("mean_calm_spell", ~jammed)):
        ended = state & (ends > 300) & (ends < 20_300)
        assert summary[name] == pytest.approx(spent[state].sum() / ended.sum())
        error = spent[ended].std(ddof=1) / np.sqrt(ended.sum())
        assert error < summary[f"{name}_error"] < 1.1 * error
    assert summary["jammed_share"] == pytest.approx(spent[jammed].sum() / 20_000)
    assert summary["mean_speed"] == pytest.approx(summary["flux"] / 0.6)
    assert summary["mean_speed_error"] == pytest.approx(summary["flux_error"] / 0.6)


def test_what_never_ended_has_no_mean():
    summary = traffic_sim.run(cells=60, density=0.1, time=50).summary
    assert summary["mean_jam_lifetime"] is summary["mean_calm_spell"] is None
    assert traffic_sim.run(cells=9, density=0, time=5).summary["mean_speed"] is None


def test_short_replicas_together_give_the_lifetime_of_a_long_run(inline):
    """Each is about as long as a spell, so the mean of whole spells would be far too low."""
    long = traffic_sim.run(**FLICKERING, time=400_000, seed=1).summary
    short = traffic_sim.sweep(**FLICKERING, time=300, replicas=200, seed=1).points.iloc[0]
    for name in ("mean_jam_lifetime", "mean_calm_spell"):
        error = np.hypot(long[f"{name}_error"], short[f"{name}_error"])
        assert abs(short[name] - long[name]) < 3 * error < 0.35 * long[name]


def test_the_errors_of_the_cluster_sizes_cover_the_exact_ring():
    tables = [
        traffic_sim.run(cells=40, density=0.4, start="stationary", time=1000, seed=seed).clusters[
            :6
        ]
        for seed in range(60)
    ]
    misses = np.array([(t.probability - t.finite_ring) / t.probability_error for t in tables])
    # The sizes of one run move together, so count each run once: 95% ± 3 standard errors.
    assert np.mean(abs(misses) < 1.96) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 60)
    assert 0.6 < misses.std() < 1.2


def test_a_short_run_on_a_large_ring_has_errors_and_extends_exactly(tmp_path, data_of, figures):
    road = {"cells": 10_001, "density": 0.1, "w_inf": 20, "sample_every": 1, "seed": 1}
    short = traffic_sim.run(out=tmp_path / "short", time=9, **road)
    assert short.clusters.probability_error[:2].between(0, 0.1, "neither").all()
    traffic_sim.resume(short.path, time=600)
    whole = traffic_sim.run(out=tmp_path / "whole", time=600, **road)
    assert data_of(short.path) == data_of(whole.path)


@pytest.mark.parametrize("density", [0, 1])
def test_a_road_on_which_nothing_moves_is_extended_too(tmp_path, data_of, figures, density):
    road = {"cells": 9, "density": density, "sample_every": 1, "seed": 1}
    traffic_sim.resume(traffic_sim.run(out=tmp_path / "short", time=9, **road).path, time=50)
    whole = traffic_sim.run(out=tmp_path / "whole", time=50, **road)
    assert data_of(tmp_path / "short") == data_of(whole.path)


def test_the_detectors_figure_draws_no_stripes():
    result = traffic_sim.run(detectors=[0], seed=1)
    fluxes = result.plot("detectors").axes[1].lines[-1].get_ydata()
    assert result.detectors.flux.nunique() < 10 and len(set(fluxes.round(6))) > 15
    assert fluxes.mean() == pytest.approx(result.detectors.flux.mean(), rel=0.03)
