"""The rare method, lifetimes and curves, as commands."""

import json
import math

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.batch import Paused, Turn
from traffic_sim.nucleation import measure_nucleation
from traffic_sim.nucleation.choosing import Request
from traffic_sim.study import Execution
from zrp_core import InputError, RateLaw, theory

STEEP = "--b 40 --sigma 1 --w1 25"


def summary_of(cli, line, out):
    status, printed, said = cli(f"nucleation {line} --seed 1 --json --out", out)
    assert status == 0, said
    return json.loads(printed)


def agree(first, second, key="mean_time"):
    return abs(first[key] - second[key]) < 3 * math.hypot(
        first[f"{key}_error"], second[f"{key}_error"]
    )


def test_a_wait_out_of_reach_is_shot_by_itself(cli, figures, tmp_path):
    found = summary_of(cli, "--density 0.3", tmp_path)
    assert (found["method"], found["threshold"]) == ("rare", 60)
    assert agree(found, {"mean_time": 1.883e13, "mean_time_error": 2.7e11})
    assert found["mean_time_error"] / found["mean_time"] == pytest.approx(found["precision"])
    assert found["precision"] <= 0.05
    assert 10 ** found["log10_mean_time"] == pytest.approx(found["mean_time"])
    result = traffic_sim.load(tmp_path)
    assert result.shots[["shots", "hits"]].sum().tolist() == [found["shots"], found["hits"]]
    exact = theory.log_largest_cluster_distribution(RateLaw(), 400, 120)
    assert result.landscape.log_chance.tolist() == pytest.approx(exact[1:], abs=1e-6)
    landscape, bars = figures["report.png"].axes
    assert landscape.lines[0].get_ydata() == pytest.approx(-exact[1:], abs=1e-6)
    keys = ("mean_time", "predicted_time", "mean_field_time", "paper_time")
    assert [10 ** bar.get_width() for bar in bars.patches] == pytest.approx(
        [found[k] for k in keys]
    )
    assert "shots hit" in cli("resume", tmp_path)[1]


def test_a_wait_beyond_the_range_of_a_float_keeps_its_logarithm(cli, tmp_path):
    found = summary_of(cli, "--cells 8000 --cars 300 --threshold 290 --no-plot", tmp_path)
    logs = theory.log_largest_cluster_distribution(RateLaw(), 8000, 300)
    assert found["mean_time"] is None
    assert found["log10_mean_time"] == pytest.approx(-logs[290] / math.log(10), abs=0.3)
    assert found["log10_mean_time"] > 308 and cli("plot", tmp_path)[0] == 0


def test_workers_and_pauses_change_nothing(cli, inline, data_of, tmp_path):
    line = "nucleation --density 0.35 --threshold 50 --precision 0.15 --seed 3 --no-plot"
    assert cli(f"{line} --out", tmp_path / "whole")[0] == 0
    request = Request(threshold=50, precision=0.15, capped=False)
    study = request.study(None, {"density": 0.35, "seed": 3}, ())
    batch, saved, turns = study.batch(), None, 0
    while isinstance(row := batch.work(batch.shared, batch.task(0), Turn(saved, 0.0)), Paused):
        saved, turns = (json.loads(json.dumps(row.values)), {}), turns + 1
    assert turns > 9 and row == batch.work(batch.shared, batch.task(0), Turn())

    study.create(tmp_path / "cut", Execution()).close()
    log = (tmp_path / "whole" / "checkpoint.log").read_bytes()
    (tmp_path / "cut" / "checkpoint.log").write_bytes(log[: len(log) // 2])
    inline.undo()
    assert cli("resume --workers 2 --no-plot", tmp_path / "cut")[0] == 0
    assert data_of(tmp_path / "cut") == data_of(tmp_path / "whole")


def test_a_lifetime_by_the_direct_method_against_the_full_generator(cli, figures, tmp_path):
    line = "--cells 14 --cars 9 --b 12 --sigma 1 --w1 9 --until clear --threshold 3 --replicas 300"
    found = summary_of(cli, line, tmp_path)
    states, generator = plain.generator(plain.rates(b=12, sigma=1, w1=9), 5, 9)
    exact = plain.times_to(generator, states.max(axis=1) <= 3)[0]
    assert (found["method"], found["until"], found["paper_time"]) == ("direct", "clear", None)
    assert abs(found["mean_time"] - exact) < 3 * found["mean_time_error"]
    assert 1 / 1.5 < found["predicted_time"] / exact < 1.5


def test_both_methods_give_the_same_lifetime(cli, tmp_path):
    line = f"--cells 60 --cars 22 {STEEP} --until clear --no-plot --replicas 200 --method"
    direct, rare = (summary_of(cli, f"{line} {how}", tmp_path / how) for how in ("direct", "rare"))
    release = theory.jam_scale(RateLaw(b=40, sigma=1, w1=25), 60, 22).release
    assert direct["threshold"] == rare["threshold"] == release - 1
    assert agree(direct, rare)


def test_a_curve_of_waits(cli, figures, tmp_path):
    line = f"--cells 100 {STEEP} --vary cars=14,26,32 --threshold 13 --time 100 --precision 0.1"
    found = summary_of(cli, f"{line} --replicas 60", tmp_path / "curve")
    table = traffic_sim.load(tmp_path / "curve").points
    assert table.method.tolist() == ["rare", "direct", "direct"]
    assert table.mean_time.tolist() == [point["mean_time"] for point in found["points"]]
    assert math.isnan(table.lifetime[0]) and table.lifetime[1] < table.lifetime[2]
    for row, more in ((0, "--threshold 13"), (1, "--threshold 13"), (2, "--until clear")):
        line = f"--cells 100 {STEEP} --cars {table.cars[row]} {more} --method rare --no-plot"
        alone, name = (
            summary_of(cli, line, tmp_path / f"{row}"),
            ("mean_time", "lifetime")[row // 2],
        )
        point = {"mean_time": table[name][row], "mean_time_error": table[f"{name}_error"][row]}
        assert agree(alone, point)
    expected = 1 - np.exp(-100 / table.mean_time)
    assert 0.95 * expected[0] < table.breakdown_chance[0] < expected[0]  # less a short lag
    assert abs(table.breakdown_chance[1] - expected[1]) < 3 * table.breakdown_chance_error[1]
    w = plain.rates(b=40, sigma=1, w1=25)
    size = theory.metastable_state(RateLaw(b=40, sigma=1, w1=25), 0.26).critical_size
    paper = plain.passage_time(w, plain.metastable_rate(w, 0.26, size), size + 1) / 74
    assert 10 ** table.log10_paper_time[1] == pytest.approx(paper)

    waits, chances = figures["report.png"].axes
    lines = plain.lines_of(waits)
    for label, column in (
        ("wait for a cluster of 13", "log10_mean_time"),
        ("lifetime of a jam", "log10_lifetime"),
        ("the paper's T₁ / M", "log10_paper_time"),
    ):
        np.testing.assert_array_equal(lines[label].T, table[["cars", column]])
    assert np.array_equal(chances.lines[0].get_ydata(), table.breakdown_chance)
    by_method = table.groupby("breakdown_method").breakdown_chance_error
    assert [each.get_label().split()[1:3] for each in chances.containers] == [
        ["direct", "runs"],
        ["the", "rare"],
    ]
    for place, (_, errors) in enumerate(by_method):
        assert plain.error_bars(chances, place) == pytest.approx(errors.tolist())
    assert "lifetime" in cli("resume", tmp_path / "curve")[1]


def test_from_python(inline, figures, tmp_path):
    road = traffic_sim.load_scenario(density=0.4, seed=1)
    found = measure_nucleation(road, tmp_path / "a", threshold=70, method="rare", precision=0.1)
    assert agree(found, {"mean_time": 1.075e8, "mean_time_error": 1.5e6})
    with pytest.raises(InputError, match='`method="direct"`'):
        measure_nucleation(None, tmp_path / "b", method="rare")
