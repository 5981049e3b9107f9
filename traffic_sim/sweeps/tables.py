"""The tables of a sweep: a row for each run, and a row for each point of the grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic_sim.batch import Outcomes
from traffic_sim.batch.grid import Grid
from traffic_sim.runs.instruments.history import SPELLS
from traffic_sim.scenario import Scenario
from traffic_sim.schema.columns import Pool, copied, marked, types_of
from traffic_sim.schema.runs import Measured, RunSummary
from traffic_sim.schema.sweeps import Compared, Predicted, RunRow, Setting, Varied
from traffic_sim.storage.folders import Folder
from traffic_sim.sweeps.seeds import Seeding, replica_seed
from zrp_core.statistics import paired_difference, pooled, pooled_ratio

# A row whose columns depend on the grid: those of the varied keys, and those of a record.
Row = dict[str, Any]

COMPARED = tuple(name for name in types_of(Compared) if not name.endswith("_error"))
_POOLS = marked(Measured, Pool)
_THEORY_AFTER = "state_sha256"  # where the theory stands among the measured columns
_PARQUET_ROWS = 2000


def measured_row(summary: RunSummary) -> dict[str, object]:
    """What a sweep keeps of a run's summary."""
    measured = {name: summary.get(name) for name in types_of(Measured)}
    for name, observed in summary["observed"].items():
        measured |= {name: observed["mean"], f"{name}_error": observed["error"]}
    return measured | copied(Predicted, summary["theory"])


def column_of(key: str) -> str:
    """The column of a varied key. `seed` is each run's own."""
    return "base_seed" if key == "seed" else key


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def result_columns(grid: Grid, observed: Sequence[str]) -> dict[str, type]:
    """The columns of results.csv, in order, each with its type."""
    varied = {}
    for key, values in grid.axes:
        number = int if all(isinstance(value, int) for value in values) else float
        varied[column_of(key)] = types_of(Varied).get(key, number)
    measured = list(types_of(Measured))
    place = measured.index(_THEORY_AFTER) + 1
    measured[place:place] = *types_of(Predicted), "error"
    names = *types_of(Setting), "replica", "seed", *measured
    own = {name + end: float for name in observed for end in ("", "_error")}
    return varied | {name: types_of(RunRow)[name] for name in names} | own


def point_columns(grid: Grid, observed: Sequence[str]) -> list[str]:
    """The columns of points.csv: those of results.csv that mean something for several runs."""
    single = {"seed", "error", *types_of(Measured)} - _POOLS.keys()
    names = [name for name in result_columns(grid, observed) if name not in single]
    names[names.index("replica")] = "runs"
    if grid.paired:  # these stand where they have always stood, before any newer column
        differences = [f"{name}_difference{end}" for name in COMPARED for end in ("", "_error")]
        place = names.index("precision_reached")
        names[place:place] = ["jammed_share_error", *differences]
    return names


def result_rows(
    scenarios: Iterable[Scenario],
    grid: Grid,
    seeding: Seeding,
    observed: Sequence[str],
    outcomes: Outcomes,
) -> Iterator[Row]:
    """The rows of results.csv. `scenarios` has that of each point."""
    columns, each_point = result_columns(grid, observed), iter(scenarios)
    for outcome in outcomes:
        index, replica = divmod(outcome.index, grid.replicas)
        if replica == 0:
            scenario = next(each_point)
            parameters = {
                "cells": scenario.cells,
                "cars": scenario.cars,
                "density": scenario.cars / scenario.cells,
                **vars(scenario.rate_law),
                "warmup": scenario.run.warmup,
                "time": scenario.run.time,
                **{column_of(key): value for key, value in grid.cells_of(index).items()},
            }
        seed = replica_seed(scenario, replica, seeding)
        row = parameters | {"replica": replica, "seed": seed}
        row |= outcome.row or {"error": outcome.error}
        yield {
            name: None if row.get(name) is None else kind(row[name])
            for name, kind in columns.items()
        }


def point_rows(grid: Grid, observed: Sequence[str], results: Iterable[Row]) -> Iterator[Row]:
    """The replicas of each point together. Failed runs are left out, and `runs` counts the rest."""
    rows, pools = iter(results), dict(_POOLS)
    for name in observed:
        pools |= {name: Pool.ESTIMATE, f"{name}_error": Pool.ERROR}
    for index in range(grid.points):
        point: Row = {}
        values: dict[str, list[float]] = {name: [] for name in (*pools, "warmup", "time")}
        replicas = []  # those that succeeded
        for row in itertools.islice(rows, grid.replicas):
            point = point or row
            if row["error"] is None:
                point = row
                replicas.append(row["replica"])
                for name, column in values.items():
                    column.append(math.nan if row[name] is None else row[name])
        point = point | _pooled(values, pools)
        if grid.paired:
            if grid.is_reference(index):
                reference = _Runs(replicas, values)
            point |= _differences(reference, _Runs(replicas, values))
        yield point


class _Runs(NamedTuple):
    """The runs of a point that succeeded: their numbers, and their values by column."""

    replicas: list[int]
    values: dict[str, list[float]]


def _differences(reference: _Runs, runs: _Runs) -> Row:
    """The columns of a paired point. They cover the replicas that succeeded at both points."""
    _, *places = np.intersect1d(reference.replicas, runs.replicas, return_indices=True)

    def both(name: str) -> list[NDArray[np.float64]]:
        return [
            np.array(each.values.get(name, [math.nan] * len(each.replicas)), float)[shared]
            for each, shared in zip((reference, runs), places, strict=True)
        ]

    found: Row = {}
    for name in COMPARED:
        first, second = both(name)
        mean, error = paired_difference(first, second, np.hypot(*both(f"{name}_error")))
        itself = runs.values is reference.values and not math.isnan(mean)
        found |= {f"{name}_difference": mean, f"{name}_difference_error": 0.0 if itself else error}
    return found


def _pooled(values: dict[str, list[float]], pools: dict[str, Pool]) -> Row:
    """The columns of a point that differ from those of its last run, given those of all runs."""
    runs = len(values["flux"])
    found: Row = {"runs": runs}
    for name, pool in pools.items():
        column, error = values[name], f"{name}_error"
        if pool is Pool.ESTIMATE:
            found[name], found[error] = pooled(column, values[error])
        elif pool is Pool.COUNT or (pool is Pool.TOTAL and runs):
            found[name] = sum(column)
        elif pool is Pool.MEAN and runs:
            found[name] = np.mean(column)
        elif pool is Pool.ALL and runs and not math.isnan(column[0]):
            found[name] = all(column)
    for name in ("warmup", "time"):
        if len(set(values[name])) > 1:  # each run has chosen its own
            found[name] = np.mean(values[name])
    jammed = np.array(values["jammed_share"])
    found["jammed_share_error"] = pooled(jammed, np.full(runs, math.nan))[1]
    for state, (name, ends) in SPELLS.items() if runs > 1 else ():
        spent = np.array(values["time"]) * (jammed if state else 1 - jammed)
        found[name], found[f"{name}_error"] = pooled_ratio(spent, values[ends])
    return found


def write_parquet(folder: Folder, name: str, columns: dict[str, type], rows: Iterator[Row]) -> None:
    import pyarrow.parquet  # the one place that loads it

    kinds = {int: "int64", float: "float64", bool: "bool", str: "string"}
    schema = pyarrow.schema([(column, kinds[kind]) for column, kind in columns.items()])
    with folder.writing(name) as file, pyarrow.parquet.ParquetWriter(file, schema) as writer:
        while part := list(itertools.islice(rows, _PARQUET_ROWS)):
            writer.write_table(pyarrow.Table.from_pylist(part, schema))
