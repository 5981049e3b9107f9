"""What the product says about a mixed road, against what happens on it."""

import numpy as np
import pytest

import traffic_sim
from traffic_sim.scenario import Scenario, load_scenario

ALL_BUT_PLAIN = {"stretch": {"start": 0, "length": 1, "factor": 0.999999}}
WORKS = {"stretch": {"start": 10, "length": 8, "factor": 0.3}}
SLOWER = {"driver": {"share": 0.05, "factor": 0.9}}


@pytest.mark.parametrize(
    ("scenario", "road", "calm"),
    [
        ("first-jam", WORKS, "metastable"),
        ("first-jam", {"driver": {"share": 0.8, "w_inf": 20, "b": 0}}, "free flow"),
        ("roadworks", {}, "metastable"),
        (None, {"density": 0.1, **SLOWER}, "free flow"),
        (None, {"density": 0.6, "b": 0, "w1": 1, **SLOWER}, "congested"),
        (None, {"density": 0.2, "light": {"cell": 0, "green": 10, "red": 30}}, "metastable"),
        (None, {"density": 0.1, "light": {"cell": 0, "green": 10, "red": 0.5}}, "free flow"),
        (None, {"cells": 1000, "density": 0.42, **ALL_BUT_PLAIN}, "free flow"),  # it melts slowly
        (None, {"cells": 1000, "density": 0.52, **ALL_BUT_PLAIN}, "metastable"),
        (None, {"cells": 4000, "density": 0.2, **WORKS}, "metastable"),
        (None, {"cells": 4000, "density": 0.1, **SLOWER}, "free flow"),
        (None, {"cells": 4000, "density": 0.5, **SLOWER}, "metastable"),
    ],
)
def test_a_mixed_road_is_metastable_if_a_jam_lasts_on_it(scenario, road, calm):
    road = load_scenario(scenario, **road, seed=1, start="even")
    assert traffic_sim.Simulation(road).status == calm
    long = {"warmup": 5 * road.cells, "time": max(2e7 / road.cells, 1e4)}
    share = traffic_sim.run(road, start="jam", **long).summary["jammed_share"]
    assert (share > 0.02) == (calm == "metastable")


def test_a_run_and_a_sweep_that_miss_the_jam_warn_and_those_of_a_road_without_one_do_not(inline):
    road = {"cells": 3000, "warmup": 500, "time": 3000, "seed": 5, **SLOWER}
    summary = traffic_sim.run(density=0.42, **road).summary
    assert summary["status"] == "metastable" and summary["too_short"]
    assert "Too short to see a jam" in summary["warnings"][-1]
    assert not traffic_sim.run(density=0.1, **road).summary["warnings"]
    points = traffic_sim.sweep(vary={"density": [0.1, 0.42]}, replicas=2, **road).points
    assert points.too_short.tolist() == [0, 2]


@pytest.mark.parametrize(
    "step", [WORKS, {"light": {"cell": 0, "green": 1, "red": 1}}, {"car": 0, "becomes": "lorry"}]
)
def test_a_feature_that_comes_in_the_measured_time_makes_the_run_drift(step):
    lorry = [{"name": "lorry", "count": 0, "factor": 0.5}]
    road = Scenario(road={"density": 0.1}, driver=lorry, step=[{"at": 100, **step}])
    for warmup in (0, 100):
        warnings = traffic_sim.run(road, warmup=warmup, time=200, seed=1).summary["warnings"]
        assert any("the script changed" in each for each in warnings) == (warmup == 0)


def test_no_table_or_figure_passes_a_plain_roads_prediction_off_as_this_roads(
    cli, figures, tmp_path
):
    _, run, _ = cli("run roadworks --warmup 150 --detector 3 --out", tmp_path / "run")
    drawn = dict(figures)
    _, sweep, _ = cli("sweep roadworks --vary density=0.1,0.2 --out", tmp_path / "sweep")
    for table in (run, sweep):
        assert table.count("plain road,") >= 2 and "exact ring" not in table
    assert "ritical" not in run
    for figure in (*drawn.values(), figures["report.png"]):
        labels = [text for axes in figure.axes for text in axes.get_legend_handles_labels()[1]]
        others = [text for text in labels if not text.startswith(("measured", "first jam", "cell"))]
        assert others and all(text.startswith("plain road: ") for text in others)
    clusters = traffic_sim.load(tmp_path / "run").clusters
    assert clusters[["finite_ring", "stationary", "metastable"]].isna().all(axis=None)


def test_with_no_plain_threshold_a_mixed_roads_wait_ends_when_its_status_changes(inline, capsys):
    for road in (load_scenario("slow-lorry"), load_scenario(cells=100, cars=25, **WORKS)):
        found = traffic_sim.measure_nucleation(road, replicas=3, seed=1)
        assert found["method"] == "direct" and found["critical_size"] is None
        for seed, time in zip(found.replicas.seed, found.replicas.time, strict=True):
            assert traffic_sim.run(road, seed=seed).summary["first_jam_time"] == time
        cleared = traffic_sim.measure_nucleation(road, until="clear", replicas=3, seed=1)
        for seed, time in cleared.replicas.query("nucleated")[["seed", "time"]].itertuples(False):
            events = traffic_sim.run(road, seed=seed, start="jam").events
            assert events.time[events.event == "clear"].iloc[0] == time
    assert "critical" not in capsys.readouterr().err
    curve = traffic_sim.measure_nucleation("slow-lorry", vary="cars=8,20", replicas=3)
    assert np.all(curve.points.threshold == 4)
    with pytest.raises(ValueError, match="cannot form from 3 cars"):
        traffic_sim.measure_nucleation("slow-lorry", cars=3)


def test_the_advice_for_a_driver_that_steps_add_names_keys_that_work(cli, tmp_path):
    status, _, error = cli("sweep attentive-drivers --vary driver.0.share=0:1:5")
    assert status == 2 and "step.3.driver.share" in error
    line = "sweep attentive-drivers --no-plot --vary step.3.driver.share=0,1 --out"
    assert cli(line, tmp_path / "steps")[0] == 0
    line = "sweep --no-plot --set driver.0.factor=2 --vary driver.0.share=0,1 --out"
    assert cli(line, tmp_path / "new")[0] == 0
    for name in ("steps", "new"):
        slow, quick = traffic_sim.load(tmp_path / name).points.flux
        assert quick > 1.3 * slow


@pytest.mark.parametrize("key", ["snapshot_every", "trajectory_every", "detectors"])
def test_a_sweep_says_which_measurement_it_drops(inline, key):
    with pytest.warns(match=f"leaves out the measurements of {key}") as caught:
        traffic_sim.sweep(replicas=2, time=10, **{key: 5})
    assert caught[0].filename == __file__
