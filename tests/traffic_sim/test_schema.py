"""The declared records, against what is really written and what the manual says."""

import re
from graphlib import TopologicalSorter
from pathlib import Path
from types import UnionType
from typing import Literal, get_args, get_origin, get_type_hints, is_typeddict

import grimp
import numpy as np

import traffic_sim
from traffic_sim.predictions import predictions
from traffic_sim.schema import runs, sweeps, theory, waits
from traffic_sim.schema.columns import types_of
from traffic_sim.sweeps import series as sweep_series

DOCS = Path(__file__).parents[2] / "docs"
STAMPS = {"format", "kind", "stream_version", "versions"}


def fits(value, hint):
    if is_typeddict(hint):
        hints = get_type_hints(hint)
        return (
            isinstance(value, dict)
            and hint.__required_keys__ <= value.keys() <= hints.keys()
            and all(fits(item, hints[key]) for key, item in value.items())
        )
    kind = get_origin(hint) or hint
    if kind is Literal:
        return value in get_args(hint)
    if kind is UnionType:
        return any(fits(value, each) for each in get_args(hint))
    return isinstance(value, int | float if kind is float else kind)


def test_each_summary_has_its_declared_keys_and_types(inline):
    road, wait = {"cells": 100, "seed": 1}, {"threshold": 35, "replicas": 3, "precision": 0.3}
    for summary, record in (
        (traffic_sim.run(**road).summary, runs.RunSummary),
        (traffic_sim.run(density=0, time=0).summary, runs.RunSummary),
        (traffic_sim.sweep(**road, replicas=2, time=1).summary, sweeps.SweepSummary),
        (traffic_sim.compare(*["roadworks"] * 2, time=1).summary, sweeps.ComparisonSummary),
        (traffic_sim.measure_nucleation(**road, **wait, step=1), waits.DirectSummary),
        (traffic_sim.measure_nucleation(**road, **wait, method="rare"), waits.RareSummary),
        (traffic_sim.measure_nucleation(**road, **wait, vary="b=3"), waits.CurveSummary),
        (predictions(traffic_sim.load_scenario(), wait=True), theory.Theory),
        (traffic_sim.long_run(), theory.LongRun),
    ):
        kept = {key: value for key, value in summary.items() if key not in STAMPS}
        assert fits(kept, record), record
        assert not fits(kept | {"odd": 1}, record) and not fits(dict.fromkeys(kept), record)


def test_a_runs_tables_have_their_declared_columns_and_types(tmp_path):
    every = {"snapshot_every": 5, "trajectory_every": 5, "detectors": [1], "profile": True}
    for out in (None, tmp_path):
        result = traffic_sim.run(
            traffic_sim.Scenario(step=[{"caption": "1"}]), out, time=20, **every
        )
        for name, row in runs.TABLES.items():
            first = result[name].to_dict("records")[0]
            assert [(key, type(value)) for key, value in first.items()] == [*types_of(row).items()]


def documented(page, heading):
    """The names in the first column of the table under a heading."""
    section = page.partition(f"### {heading}\n")[2].partition("\n#")[0]
    cells = re.findall(r"^\| (.*?) \|", section, re.M)
    return re.findall(r"`(\w+)`", " ".join(cells))


def test_the_manual_explains_each_column():
    run, sweep, pair = (DOCS / "output-formats.md").read_text("utf-8").split("\n## A ")[1:4]
    for name, row in runs.TABLES.items():
        assert documented(run, f"{name}.csv") == list(types_of(row))
    assert {*documented(run, "summary.json")} == {*types_of(runs.RunSummary)}
    assert {*documented(sweep, "summary.json")} == {*types_of(sweeps.SweepSummary)}
    both = {*documented(sweep, "summary.json"), *documented(pair, "summary.json")}
    assert both == {*types_of(sweeps.ComparisonSummary)}
    own = {*types_of(sweeps.RunRow)} - {*types_of(runs.Measured)}
    assert own <= {*documented(sweep, "results.csv")}
    page = (DOCS / "nucleation.md").read_text("utf-8")
    assert {*types_of(waits.CurvePoint)} <= {*re.findall(r"`(\w+)`", page)}


def test_a_sweep_that_began_with_fewer_columns_of_series_goes_on_without_the_new(monkeypatch):
    before = np.arange(3.0 * len(sweep_series._KEPT)).reshape(-1, 3)
    row = sweep_series.SeriesSink(before).packed()
    monkeypatch.setattr(sweep_series, "_KEPT", (*sweep_series._KEPT, "new"))
    after, sink = np.vstack([before, [np.nan] * 3]), sweep_series.SeriesSink(before)
    for stored in (row, sink.packed()):
        np.testing.assert_array_equal(sweep_series._unpacked(stored), after)


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("traffic_sim", "zrp_core", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    TopologicalSorter(imports).prepare()  # it raises CycleError, which names the circle
    assert imports["traffic_sim.scenario.model"]
