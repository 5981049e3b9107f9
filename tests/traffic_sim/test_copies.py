"""A copy or a pickle of a public object behaves as the object does."""

import copy
import inspect
import pickle
import shutil
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import traffic_sim
from traffic_sim import Simulation, calibration, load_scenario, scenario
from zrp_core import (
    InputError,
    Probes,
    ProcessState,
    RateLaw,
    RateTable,
    Road,
    ZeroRangeProcess,
    theory,
)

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


def public_values():
    """One of each public class that only holds values."""
    rates, simulation = RateLaw(), Simulation(load_scenario("first-jam"))
    report, data = simulation.advance(1), calibration.Detectors(np.ones(3), np.arange(3.0))
    yield from (report, report.events[0], simulation.cars(), simulation.road, rates, data)
    yield from (RateTable([3, 2]), Probes(2), InputError("Why."), simulation.snapshot().state)
    yield calibration.Fit(data, {"b": 3.0}, {"b": (2.0, 4.0)}, (), ("b",), (), 20, 0)
    yield from (
        scenario.Step(plant=3),
        scenario.Parameters(b=1),
        scenario.Driver(count=1, factor=2),
    )
    yield scenario.Light(cell=1, green=2, red=3)
    yield scenario.Stretch(start=1, length=2, factor=3)
    yield from (theory.finite_ring(rates, 20, 9), theory.flux_curves(rates))
    yield from (theory.jam_scale(rates, 400, 240), theory.metastable_state(rates, 0.6))
    yield from (theory.passage_timescales(rates, 0.6), theory.waiting_time(rates, 400, 240))
    yield theory.master_equation(rates, theory.start_distribution(rates, 0.2, "even", 9), [1])


def contents(thing):
    """All that it holds, as plain lists, and what its functions give."""
    if isinstance(thing, np.ndarray):
        return thing.tolist()
    if isinstance(thing, dict):
        return {key: contents(value) for key, value in thing.items()}
    if isinstance(thing, tuple | list):
        return list(map(contents, thing))
    if callable(thing):
        return contents(thing(np.array([1, 50])))
    if hasattr(thing, "__dict__"):
        return type(thing), contents(vars(thing)), getattr(thing, "args", None)
    return thing


def test_every_other_public_class():
    things = list(public_values())
    for thing in things:
        for copied in COPIES:
            np.testing.assert_equal(contents(copied(thing)), contents(thing))
    parts = "scenario", "simulation", "headless", "nucleation", "calibration", "agents"
    names = "zrp_core", "zrp_core.theory", *(f"traffic_sim.{part}" for part in parts)
    public = [getattr(each, name) for each in map(import_module, names) for name in each.__all__]
    untested = {each.__name__ for each in filter(inspect.isclass, public)}
    untested -= {type(thing).__name__ for thing in things}
    above = {"Simulation", "Snapshot", "Scenario", "ZeroRangeProcess", "Results"}
    assert untested == above | {"Car", "RingRoad"}  # those two are in agents/test_copies.py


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
