"""Runs that choose their own lengths."""

import json

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.runs.precision import Pursuit
from zrp_core.errors import InputError

RING = {"cells": 30, "cars": 15}
TWO_STATES = {"cells": 3000, "density": 0.42, "seed": 1}


def test_the_intervals_are_as_narrow_as_asked_and_cover_the_exact_flux():
    exact = plain.ring_flux(plain.rates(), **RING)
    runs = [traffic_sim.run(**RING, start="jam", precision=0.02, seed=k).summary for k in range(40)]
    assert all(run["precision_reached"] and not run["warnings"] for run in runs)
    shares = np.array([run["flux_error"] / run["flux"] for run in runs])
    assert shares.max() <= 0.02 and np.median(shares) > 0.01
    assert sum(abs(run["flux"] - exact) < 1.96 * run["flux_error"] for run in runs) >= 36


def test_it_equals_a_run_with_the_lengths_that_it_chose():
    chosen = traffic_sim.run(**RING, precision=0.01, seed=3)
    summary = chosen.summary
    fixed = traffic_sim.run(**RING, warmup=summary["warmup"], time=summary["time"], seed=3).summary
    assert fixed["precision_reached"] is None
    for key in ("flux", "hops", "state_sha256"):
        assert summary[key] == fixed[key]
    assert chosen.scenario.run.time == summary["time"]


def test_given_lengths_are_limits():
    summary = traffic_sim.run(**RING, precision=1e-4, warmup=70, time=500, seed=1).summary
    assert summary["warmup"] >= 70 and summary["warmup"] + summary["time"] <= 570
    assert summary["precision_reached"] is False
    assert "not reached" in summary["warnings"][0] and "time=" in summary["warnings"][0]


def test_two_lasting_states_are_named_and_no_precision_is_claimed():
    summary = traffic_sim.run(**TWO_STATES, start="even", precision=0.05).summary
    assert summary["flux_error"] < 0.05 * summary["flux"]
    assert summary["precision_reached"] is False and summary["first_jam_time"] is None
    assert "two lasting states" in summary["warnings"][0] and "jam" in summary["warnings"][0]


@pytest.mark.parametrize("calls", [2, 7, 12])
def test_an_interrupted_run_ends_with_the_same_files(calls, tmp_path, monkeypatch, data_of):
    traffic_sim.run(**RING, precision=0.01, seed=5, out=tmp_path / "whole")
    advance = Pursuit.advance

    def advance_until_a_crash(pursuit, poll=None, seconds=None):
        if advance_until_a_crash.called:
            raise KeyboardInterrupt
        advance_until_a_crash.called, polls = True, iter(range(calls, -(10**9), -1))
        advance(pursuit, lambda time: next(polls) <= 0, seconds)
        assert not pursuit.done

    advance_until_a_crash.called = False
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Pursuit, "advance", advance_until_a_crash)
        traffic_sim.run(**RING, precision=0.01, seed=5, out=tmp_path / "cut")
    traffic_sim.resume(tmp_path / "cut")
    assert data_of(tmp_path / "cut") == data_of(tmp_path / "whole")


def test_a_finished_run_can_be_repaired_and_extended(tmp_path):
    first = traffic_sim.run(**RING, precision=0.02, seed=5, out=tmp_path).summary
    series = (tmp_path / "series.csv").read_bytes()
    (tmp_path / "series.csv").unlink()
    assert traffic_sim.resume(tmp_path).summary == first
    assert (tmp_path / "series.csv").read_bytes() == series
    longer = traffic_sim.resume(tmp_path, time=4 * first["time"]).summary
    assert longer["precision_reached"] and longer["flux_error"] < first["flux_error"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"precision": 1}, "Write 0.01 for 1%"),
        ({"precision": float("nan")}, "precision"),
        ({"precision": 0.01, "time": 0}, "the most to spend"),
        ({"precision": 0.01, "sample_log": 5}, "only one of them"),
        ({"precision": 0.01, "step": [{"at": 5, "plant": 9}]}, "no long run"),
    ],
)
def test_what_has_no_precision_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        traffic_sim.run(**RING, **keys)


def test_the_command_takes_the_flag(cli, tmp_path):
    status, out, _ = cli("run --cells 30 --precision 0.02 --json --no-plot --out", tmp_path)
    assert status == 0 and json.loads(out)["precision_reached"] is True
