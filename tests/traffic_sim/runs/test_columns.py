"""Each column of a run's and a sweep's tables, against a value that is worked out another way.

`assert_columns` fails for a column that has no such value, so a new one needs its line here.
"""

import hashlib
import itertools
from copy import copy

import independent as plain
import numpy as np
import pandas as pd
import pytest
from replay import Replay, assert_columns, cluster_at, clusters
from scipy import stats

import traffic_sim
from traffic_sim.scenario import Driver, Scenario
from zrp_core.recording import tick_for

WARMUP, TIME, END, JAM = 10, 300, 310, 14
ROAD = Scenario(
    seed=2,
    road={"cells": 40, "density": 0.6},
    run={"warmup": WARMUP, "time": TIME, "sample_every": 0.5, "jam_size": JAM},
    measure={"snapshot_every": 50, "trajectory_every": 150, "detectors": [3, 17]},
    units={"cell_metres": 6, "time_seconds": 1.5},
    step=[{"at": 77.7, "caption": "Look"}],
)
ROAD = traffic_sim.load_scenario(ROAD, profile=True, **{"measure.detector_every": 10})
W = plain.rates()


@pytest.fixture(scope="module")
def replay():
    return Replay(ROAD, END)


@pytest.fixture(scope="module", params=["memory", "folder"])
def result(request, tmp_path_factory):
    return traffic_sim.run(
        ROAD, tmp_path_factory.mktemp("run") if request.param == "folder" else None
    )


def turns(replay):
    """When the road became jammed or ceased to be, and which of the two."""
    jammed = replay.jammed(JAM)
    changes = np.flatnonzero(np.diff(jammed, prepend=False) & (replay.times <= END))
    return replay.times[changes], jammed[changes]


def widened(freedom):
    return stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975)


def test_the_series(result, replay):
    times = np.arange(1, 2 * END + 1) / 2
    hops, sizes = replay.hops(times), [clusters(replay.road(time)) for time in times]
    jams = [[size for size in each if size >= JAM] for each in sizes]
    expected = {
        "time": times,
        "flux": np.diff(hops, prepend=0) / 0.5 / 40,
        "mean_rate": np.diff(hops, prepend=0) / 0.5 / 16,
        "largest_cluster": list(map(max, sizes)),
        "clusters": list(map(len, sizes)),
        "largest_share": [max(each) / 24 for each in sizes],
        "hops": hops,
        "cells": 40,
        "cars": 24,
        "measured": times > WARMUP,
        "jams": list(map(len, jams)),
        "mean_jam_size": [np.mean(each) if each else np.nan for each in jams],
    }
    fronts = result.series.largest_cluster_cell  # of equal clusters, any will do
    for time, cell, each in zip(times, fronts, sizes, strict=True):
        road = replay.road(time)
        assert road[(cell + 1) % 40] == "." and cluster_at(road, cell) == max(each)
    assert_columns(result.series, expected | {"largest_cluster_cell": fronts})


def test_the_cluster_sizes(result, replay):
    replay = copy(replay)
    replay.times = np.rint(replay.times / tick_for(5)) * tick_for(5)  # the engine sums whole ticks
    counts = np.array([np.bincount(clusters(road), minlength=25) for road in replay.roads])
    counts[:, 0] = 16 - counts.sum(axis=1)
    shares = replay.mean(counts, WARMUP, END) / 16
    sizes = np.flatnonzero(shares)
    blocks = np.array([replay.mean(counts, t, t + 32) / 16 for t in WARMUP + 32 * np.arange(9)])
    table = result.clusters.copy()
    # Neighbouring blocks may widen the plain error, and nine blocks have Student's factor.
    widths = table.pop("probability_error") / stats.sem(blocks)[sizes] / widened(8)
    assert widths[:12].between(0.999, 2).all() and widths[:12].median() < 1.25
    expected = {
        "size": sizes,
        "last_size": sizes,
        "probability": shares[sizes],
        "finite_ring": plain.ring_shares(W, 40, 24)[sizes],
        "stationary": plain.shares(W, 1.0)[sizes],
        "metastable": plain.shares(W, plain.metastable_rate(W, 0.6, 31), 31)[sizes],
    }
    assert_columns(table, expected, 1e-6)


def test_the_profile(result, replay):
    replay = copy(replay)
    replay.times = np.rint(replay.times / tick_for(5)) * tick_for(5)
    blocks = np.array([replay.mean(replay.full, t, t + 32) for t in WARMUP + 32 * np.arange(9)])
    table = result.profile.copy()
    plain_errors = stats.sem(blocks) * widened(8) * np.sqrt(9 * 32 / TIME)
    widths = table.pop("density_error") / plain_errors
    assert widths.between(0.999, 2).all() and widths.median() < 1.25
    assert_columns(table, {"cell": range(40), "density": replay.mean(replay.full, WARMUP, END)})


def test_the_events(result, replay):
    rows = [
        (time, "jam" if jams else "clear", None) for time, jams in zip(*turns(replay), strict=True)
    ]
    times, events, captions = zip(*sorted([*rows, (77.7, "step", "Look")]), strict=True)
    assert_columns(result.events, {"time": times, "event": events, "caption": captions})


def test_the_snapshots(result, replay):
    times = [0, *range(WARMUP, END + 1, 50)]
    assert_columns(result.snapshots, {"time": times, "road": list(map(replay.road, times))})


def test_the_trajectories():
    road = traffic_sim.load_scenario(ROAD, time=150)
    road = road.model_copy(update={"drivers": (Driver(count=3, factor=0.05),)})
    table, replay, times = traffic_sim.run(road).trajectories, Replay(road, 160), [0, 10, 160]
    first = traffic_sim.Simulation(road).cars()
    cells, hops = np.hstack([replay.distances(first.cell, time) for time in times])
    expected = {
        "time": np.repeat(times, 24),
        "car": np.tile(range(24), 3),
        "cell": cells,
        "distance": hops,
        "cluster_size": list(map(cluster_at, map(replay.road, np.repeat(times, 24)), cells)),
        "kind": np.tile(first.kind, 3),
    }
    assert_columns(table, expected)


def test_the_detectors(result, replay):
    ends, cells = np.transpose(list(itertools.product(range(10, END + 1, 10), (3, 17))))
    places = list(zip(ends, cells, strict=True))
    count = np.array(
        [(replay.left[replay.hops(t - 10) : replay.hops(t)] == c).sum() for t, c in places]
    )
    full = np.array([replay.mean(replay.full[:, cell], end - 10, end) for end, cell in places])
    expected = {
        "time": ends,
        "duration": 10,
        "cell": cells,
        "count": count,
        "flux": count / 10,
        "occupancy": full,
        "flow_veh_h": count * 240,  # an interval lasts 15 s
        "density_veh_km": full / 0.006,
        "speed_km_h": count * 0.006 / (full * 15 / 3600),
        "measured": ends > WARMUP,
    }
    assert_columns(result.detectors, expected)


def test_the_summary(result, replay):
    summary, (times, jams) = dict(result.summary), turns(replay)
    hops, late = replay.hops(END) - replay.hops(WARMUP), times > WARMUP
    share = replay.mean(replay.jammed(JAM), WARMUP, END)
    spells = np.diff([WARMUP, *times[late]])
    lives, calms = spells[~jams[late]], spells[jams[late]]
    assert min(lives.size, calms.size) >= 8  # so their own scatter gives the errors
    flux_error = summary["flux_error"]  # which the next test holds against the scatter of runs
    for key in ("format", "kind", "stream_version", "versions", "theory", "rates", "warnings"):
        del summary[key]
    for key in ("mean_largest_cluster_error", "correlation_time", "too_short", "drifting"):
        del summary[key]  # these have the next two tests
    before, after = summary.pop("phases")
    assert before["flux"] == pytest.approx(
        (replay.hops(77.7) - replay.hops(WARMUP)) / (77.7 - WARMUP) / 40
    )
    assert (after["start"], after["end"], after["caption"]) == (77.7, END, "Look")
    assert summary.pop("precision_reached") is None and summary.pop("observed") == {}
    expected = {
        "title": "",
        "engine": "kernel",
        "driver_classes": [],
        "seed": 2,
        "cells": 40,
        "cars": 24,
        "density": 0.6,
        "warmup": WARMUP,
        "time": TIME,
        "hops": replay.hops(END),
        "flux": hops / TIME / 40,
        "flux_error": flux_error,
        "mean_rate": hops / TIME / 16,
        "mean_rate_error": flux_error * 40 / 16,
        "mean_speed": hops / TIME / 24,
        "mean_speed_error": flux_error * 40 / 24,
        "largest_cluster": max(clusters(replay.road(END))),
        "mean_largest_cluster": replay.largest[replay.hops(WARMUP + np.arange(1, 601) / 2)].mean(),
        "status": "jammed" if jams[-1] else "congested",
        "jam_size": JAM,
        "first_jam_time": times[0],
        "jams_formed": calms.size,
        "jams_cleared": lives.size,
        "jammed_share": share,
        "mean_jam_lifetime": share * TIME / lives.size,
        "mean_jam_lifetime_error": stats.sem(lives) * widened(lives.size - 1),
        "mean_calm_spell": (1 - share) * TIME / calms.size,
        "mean_calm_spell_error": stats.sem(calms) * widened(calms.size - 1),
        "state_sha256": hashlib.sha256(replay.full[replay.hops(END)].tobytes()).hexdigest(),
    }
    assert_columns(summary, expected)


def test_the_errors_and_the_correlation_time_match_the_scatter_of_runs(inline):
    found = traffic_sim.sweep(cells=40, density=0.6, warmup=100, time=6000, replicas=150, seed=1)
    runs = found.results
    # So many runs give their scatter to 6%. The errors are widened by some per cent on purpose.
    for name in ("flux", "mean_largest_cluster"):
        assert runs[f"{name}_error"].mean() / runs[name].std() == pytest.approx(1.05, abs=0.2)
    shares, sizes = plain.largest_shares(W, 40, 24), np.arange(25)
    independent = (shares @ sizes**2 - (shares @ sizes) ** 2) / runs.mean_largest_cluster.var()
    assert runs.correlation_time.mean() == pytest.approx(6000 / independent, rel=0.35)


@pytest.mark.parametrize(
    ("road", "too_short", "drifting"),
    [
        ({"time": 6000}, False, False),
        ({"time": 1}, True, False),
        ({"time": 6000, "scenario": Scenario(step=[{"at": 5999, "add_cars": 1}])}, False, True),
    ],
)
def test_the_doubts(road, too_short, drifting):
    summary = traffic_sim.run(**road, cells=40, start="stationary", seed=1).summary
    assert (summary["too_short"], summary["drifting"]) == (too_short, drifting)
    assert len(summary["warnings"]) == too_short + drifting


FIXED = {
    "cells": 40,
    "w1": 4,
    "w_inf": 1.0,
    "sigma": 0.45,
    "warmup": 5,
    "time": 150,
    "jam_size": JAM,
}
POINTS = [{"density": 0.6, "b": 3}, {"density": 0.7, "b": 2.5}]


@pytest.fixture(params=[3, 9])
def swept(request, inline):
    """A sweep, and each of its runs made alone."""
    road = FIXED | {"sample_every": 25}
    found = traffic_sim.sweep(vary=POINTS, replicas=request.param, series=True, seed=1, **road)
    points = np.repeat(POINTS, request.param)
    seeds = found.results.seed.tolist()
    return found, [traffic_sim.run(seed=s, **road, **p) for s, p in zip(seeds, points, strict=True)]


def theory_of(point, critical_size):
    w, density = plain.rates(4, 1, point["b"], 0.45), point["density"]
    rate, cars = plain.metastable_rate(w, density, int(critical_size)), round(40 * density)
    assert w[int(critical_size) + 1] < rate <= w[int(critical_size)]
    return {
        "theory_flux": (1 - density) * plain.mean_rate(w, density),
        "theory_mean_rate": plain.mean_rate(w, density),
        "finite_ring_flux": plain.ring_flux(w, 40, cars),
        "finite_ring_mean_rate": plain.ring_flux(w, 40, cars) / (1 - density),
        "metastable_flux": (1 - density) * rate,
        "critical_density": plain.density_at(w, 1.0),
        "critical_size": critical_size,
        "theory_applies": True,
        "cars": cars,
    }


def test_a_sweeps_runs(swept):
    found, alone = swept
    replicas, table = len(alone) // 2, found.results
    assert table.seed.is_unique
    for index, run in enumerate(alone):
        point, row = POINTS[index // replicas], table.loc[index].to_dict()
        expected = {name: run.summary[name] for name in row if name in run.summary}
        expected |= FIXED | point | theory_of(point, row["critical_size"])
        assert_columns(row, expected | {"replica": index % replicas, "error": None}, 1e-6)


def test_a_sweeps_points(swept):
    found, alone = swept
    count = len(alone) // 2
    for index, point in enumerate(POINTS):
        runs = pd.DataFrame([run.summary for run in alone[index * count :][:count]])
        row = found.points.loc[index].to_dict()
        expected = FIXED | point | theory_of(point, row["critical_size"]) | {"runs": count}
        for name in ("too_short", "drifting", "jams_formed", "jams_cleared"):
            expected[name] = runs[name].sum()
        for name in ("flux", "mean_rate", "mean_speed", "mean_largest_cluster"):
            own = np.linalg.norm(runs[f"{name}_error"]) / count
            error = runs[name].sem() * widened(8) if count == 9 else max(runs[name].sem(), own)
            expected |= {name: runs[name].mean(), f"{name}_error": error}
        for name, times, ends in (
            ("mean_jam_lifetime", 150 * runs.jammed_share, runs.jams_cleared),
            ("mean_calm_spell", 150 * (1 - runs.jammed_share), runs.jams_formed),
        ):
            mean = times.sum() / ends.sum()
            error = (times - mean * ends).sem() / ends.mean()
            error = error * widened(8) if count == 9 else max(error, mean / ends.sum() ** 0.5)
            expected |= {name: mean, f"{name}_error": error}
        expected["precision_reached"] = np.nan
        assert_columns(row, expected | {"jammed_share": runs.jammed_share.mean()}, 1e-6)


def test_a_sweeps_series(swept):
    found, alone = swept
    count = len(alone) // 2
    for index, point in enumerate(POINTS):
        rows = pd.concat(run.series for run in alone[index * count :][:count]).groupby("time")
        means, errors, variance = rows.mean(), rows.sem(), rows.hops.var()
        expected = point | {"point": index, "runs": count, "time": means.index}
        expected |= {"measured": means.index > 5, "hops_variance": variance}
        for name in means.columns.drop(["cells", "cars", "measured", "largest_cluster_cell"]):
            expected |= {name: means[name], f"{name}_error": errors[name]}
        expected["density"] = found.points.density[index]
        fourth = np.maximum(rows.hops.agg(stats.moment, 4), 3 * variance**2)
        scatter = (fourth - variance**2 * (count - 3) / (count - 1)) / count
        table = found.series[found.series.point == index]
        assert_columns(table, expected | {"hops_variance_error": scatter**0.5}, 1e-6)
