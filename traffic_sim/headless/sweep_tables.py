"""The tables of a sweep: a row for each run, and a row for each point of the grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from traffic_sim.batch import Outcomes
from traffic_sim.batch.grid import Grid, at_point, replica_seed
from traffic_sim.headless.history import SPELLS
from traffic_sim.scenario import Scenario
from traffic_sim.schema.columns import Pool, copied, marked, types_of
from traffic_sim.schema.runs import Measured, RunSummary
from traffic_sim.schema.sweeps import Predicted, RunRow, Setting, Varied
from traffic_sim.storage.folders import Folder
from zrp_core.statistics import pooled, pooled_ratio

# A row whose columns depend on the grid: those of the varied keys, and those of a record.
Row = dict[str, Any]

_POOLS = marked(Measured, Pool)
_THEORY_AFTER = "state_sha256"  # where the theory stands among the measured columns
_PARQUET_ROWS = 2000


def measured_row(summary: RunSummary) -> dict[str, object]:
    """What a sweep keeps of a run's summary."""
    measured = {name: summary.get(name) for name in types_of(Measured)}
    return measured | copied(Predicted, summary["theory"])


def column_of(key: str) -> str:
    """The column of a varied key. `seed` is each run's own."""
    return "base_seed" if key == "seed" else key


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def result_columns(grid: Grid) -> dict[str, type]:
    """The columns of results.csv, in order, each with its type."""
    varied = {}
    for key, values in grid.axes:
        number = int if all(isinstance(value, int) for value in values) else float
        varied[column_of(key)] = types_of(Varied).get(key, number)
    measured = list(types_of(Measured))
    place = measured.index(_THEORY_AFTER) + 1
    measured[place:place] = *types_of(Predicted), "error"
    names = *types_of(Setting), "replica", "seed", *measured
    return varied | {name: types_of(RunRow)[name] for name in names}


def point_columns(grid: Grid) -> list[str]:
    """Those of results.csv that mean something for several runs, and their count."""
    single = {"seed", "error", *types_of(Measured)} - _POOLS.keys()
    names = (name for name in result_columns(grid) if name not in single)
    return ["runs" if name == "replica" else name for name in names]


def result_rows(base: Scenario, grid: Grid, outcomes: Outcomes) -> Iterator[Row]:
    columns = result_columns(grid)
    for outcome in outcomes:
        index, replica = divmod(outcome.index, grid.replicas)
        if replica == 0:
            scenario = at_point(base, grid.point(index))
            parameters = {
                "cells": scenario.cells,
                "cars": scenario.cars,
                "density": scenario.cars / scenario.cells,
                **vars(scenario.rate_law),
                "warmup": scenario.run.warmup,
                "time": scenario.run.time,
                **{column_of(key): value for key, value in grid.cells_of(index).items()},
            }
        row = parameters | {"replica": replica, "seed": replica_seed(scenario, replica)}
        row |= outcome.row or {"error": outcome.error}
        yield {
            name: None if row.get(name) is None else kind(row[name])
            for name, kind in columns.items()
        }


def point_rows(grid: Grid, results: Iterable[Row]) -> Iterator[Row]:
    """The replicas of each point together. Failed runs are left out, and `runs` counts the rest."""
    rows = iter(results)
    for _ in range(grid.points):
        point: Row = {}
        values: dict[str, list[float]] = {name: [] for name in _POOLS}
        for row in itertools.islice(rows, grid.replicas):
            point = point or row
            if row["error"] is None:
                point = row
                for name, column in values.items():
                    column.append(math.nan if row[name] is None else row[name])
        yield point | _pooled(values, point["time"])


def _pooled(values: dict[str, list[float]], time: float) -> Row:
    """The columns of a point that differ from those of its last run, given those of all runs."""
    runs = len(values["flux"])
    found: Row = {"runs": runs}
    for name, pool in _POOLS.items():
        column, error = values[name], f"{name}_error"
        if pool is Pool.ESTIMATE:
            found[name], found[error] = pooled(column, values[error])
        elif pool is Pool.COUNT or (pool is Pool.TOTAL and runs):
            found[name] = sum(column)
        elif pool is Pool.MEAN and runs:
            found[name] = np.mean(column)
    jammed = np.array(values["jammed_share"])
    for state, (name, ends) in SPELLS.items() if runs > 1 else ():
        spent = time * (jammed if state else 1 - jammed)
        found[name], found[f"{name}_error"] = pooled_ratio(spent, values[ends])
    return found


def write_parquet(folder: Folder, name: str, columns: dict[str, type], rows: Iterator[Row]) -> None:
    import pyarrow.parquet  # the one place that loads it

    kinds = {int: "int64", float: "float64", bool: "bool", str: "string"}
    schema = pyarrow.schema([(column, kinds[kind]) for column, kind in columns.items()])
    with folder.writing(name) as file, pyarrow.parquet.ParquetWriter(file, schema) as writer:
        while part := list(itertools.islice(rows, _PARQUET_ROWS)):
            writer.write_table(pyarrow.Table.from_pylist(part, schema))
