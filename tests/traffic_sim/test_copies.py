"""A copy or a pickle of a public object behaves as the object does."""

import copy
import pickle
import shutil

import pandas as pd
import pytest

import traffic_sim
from traffic_sim import Simulation, load_scenario
from zrp_core import InputError, ProcessState, RateLaw, Road, ZeroRangeProcess

COPIES = [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]
MIXED = {
    "driver": {"share": 0.2, "factor": 0.5},
    "light": {"cell": 3, "green": 2, "red": 1},
    "detectors": [5],
}
TINY = {"cells": 20, "time": 5, "seed": 1}


@pytest.mark.parametrize("copied", COPIES)
@pytest.mark.parametrize(
    "road", [{}, MIXED, MIXED | {"engine": "agents", "cells": 40}, {"cells": 50_000, "threads": 2}]
)
def test_a_running_simulation(copied, road):
    original, untouched = (Simulation(load_scenario(seed=1, **road)) for _ in range(2))
    for each in (original, untouched):
        each.advance(3)
        each.intervene(traffic_sim.scenario.Step(hold=2, car=1))
        each.advance(4)
    twin, expected = copied(original), untouched.advance(9)
    for each in (twin, original):
        assert each.time == 4
        report = each.advance(9)
        assert (each.hops, each.road.sha256()) == (untouched.hops, untouched.road.sha256())
        assert report.recording.samples.tolist() == expected.recording.samples.tolist()
        assert each.cars().distance.tolist() == untouched.cars().distance.tolist()


@pytest.mark.parametrize("copied", COPIES)
def test_the_engine_and_a_snapshot(copied):
    process = ZeroRangeProcess(ProcessState(Road.from_pattern("###...#.#."), 1), RateLaw())
    process.advance(5)
    twin = copied(process)
    for each in (twin, process):
        each.advance(50)
    assert (twin.hops, twin.road.pattern()) == (process.hops, process.road.pattern())
    simulation = Simulation(load_scenario("hysteresis"))
    simulation.advance(5)
    restored = Simulation.restore(copied(simulation.snapshot()))
    assert restored.advance(30).hops == simulation.advance(30).hops
    assert copied(simulation.scenario) == simulation.scenario


def test_results_never_show_another_runs_tables(tmp_path, figures):
    first = traffic_sim.run(out=tmp_path / "x", **TINY)
    clusters = first.clusters
    shutil.rmtree(tmp_path / "x")
    traffic_sim.run(out=tmp_path / "x", **TINY | {"seed": 2})
    for use in (lambda: first.series, first.plot, lambda: pickle.dumps(first)):
        with pytest.raises(InputError, match="has changed or gone"):
            use()
    assert first.clusters is clusters


@pytest.mark.parametrize("copied", COPIES)
@pytest.mark.parametrize("out", [False, True])
@pytest.mark.parametrize(
    ("work", "table"),
    [
        (traffic_sim.run, "series"),
        (lambda **given: traffic_sim.sweep(replicas=2, **given), "results"),
        (
            lambda **given: traffic_sim.measure_nucleation(replicas=3, threshold=9, **given),
            "survival",
        ),
    ],
)
def test_a_copy_of_results_carries_its_tables(tmp_path, inline, figures, copied, out, work, table):
    found = work(out=tmp_path / "x" if out else None, **TINY)
    twin = copied(found)
    shutil.rmtree(tmp_path)
    assert twin.summary == found.summary and twin.scenario == found.scenario
    assert list(twin) == list(found) and len(twin[table])
    pd.testing.assert_frame_equal(twin[table], found[table])
