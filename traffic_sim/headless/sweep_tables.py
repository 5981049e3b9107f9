"""The tables of a sweep: a row for each run, and a row for each point of the grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from traffic_sim.batch import Outcomes
from traffic_sim.batch.grid import Grid, at_point, replica_seed
from traffic_sim.headless.history import SPELLS
from traffic_sim.scenario import Scenario
from traffic_sim.storage.folders import Folder
from zrp_core.statistics import pooled, pooled_ratio

Row = dict[str, Any]

_PARAMETERS: dict[str, type] = {
    **dict.fromkeys(("cells", "cars"), int),
    **dict.fromkeys(("density", "w1", "w_inf", "b", "sigma", "warmup", "time"), float),
}
_AVERAGES = ("flux", "mean_rate", "mean_largest_cluster")
_ESTIMATES = {name + suffix: float for name in _AVERAGES for suffix in ("", "_error")}
_MEASURED: dict[str, type] = {
    **_ESTIMATES,
    "largest_cluster": int,
    "hops": int,
    "status": str,
    "first_jam_time": float,
    "correlation_time": float,
    "too_short": bool,
    "drifting": bool,
    "state_sha256": str,
}
# These come last in the tables, so that every other column has the place that it has in older ones.
_LATER_ESTIMATES = [
    name + suffix
    for name in ("mean_speed", "mean_jam_lifetime", "mean_calm_spell")
    for suffix in ("", "_error")
]
_LATER: dict[str, type] = dict.fromkeys((*_LATER_ESTIMATES, "jammed_share"), float)
_LATER |= {"jams_formed": int, "jams_cleared": int, "jam_size": int}
# The column, and where its value stands in a summary's theory.
_THEORY = {
    "theory_flux": ("flux",),
    "theory_mean_rate": ("mean_rate",),
    "finite_ring_flux": ("finite_ring", "flux"),
    "finite_ring_mean_rate": ("finite_ring", "mean_rate"),
    "metastable_flux": ("metastable", "flux"),
    "critical_density": ("critical_density",),
    "critical_size": ("metastable", "critical_size"),
}
_PREDICTED: dict[str, type] = {**dict.fromkeys(_THEORY, float), "theory_applies": bool}
_PARQUET_ROWS = 2000


def measured_row(summary: Mapping[str, Any]) -> Row:
    """What a sweep keeps of a run's summary."""
    row = {name: summary[name] for name in _MEASURED | _LATER}
    for name, (key, *inner) in _THEORY.items():
        value = summary["theory"][key]
        row[name] = value[inner[0]] if inner and value else value
    return row | {"theory_applies": summary["theory"]["applies"]}


def column_of(key: str) -> str:
    """The column of a varied key. `seed` is each run's own."""
    return "base_seed" if key == "seed" else key


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _parameter_columns(grid: Grid) -> dict[str, type]:
    varied: dict[str, type] = {}
    for key, values in grid.axes:
        whole = key == "rates" or all(isinstance(value, int) for value in values)
        varied[column_of(key)] = str if key == "start" else int if whole else float
    return varied | _PARAMETERS


def result_columns(grid: Grid) -> dict[str, type]:
    run = {"replica": int, "seed": int}
    return _parameter_columns(grid) | run | _MEASURED | _PREDICTED | {"error": str} | _LATER


def point_columns(grid: Grid) -> list[str]:
    measured = ["runs", *_ESTIMATES, "too_short", "drifting"]
    return list(dict.fromkeys([*_parameter_columns(grid), *measured, *_PREDICTED, *_LATER]))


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
        counts = dict.fromkeys(("runs", "too_short", "drifting"), 0)
        values: dict[str, list[float]] = {name: [] for name in _ESTIMATES | _LATER}
        for row in itertools.islice(rows, grid.replicas):
            point = point or row
            if row["error"] is None:
                point = row
                for name in counts:
                    counts[name] += row.get(name, 1)
                for name, column in values.items():
                    column.append(math.nan if row[name] is None else row[name])
        point = point | counts
        for name in (*_AVERAGES, "mean_speed"):
            point[name], point[f"{name}_error"] = pooled(values[name], values[f"{name}_error"])
        yield point | _pooled_spells(values, point["time"]) if counts["runs"] > 1 else point


def _pooled_spells(values: dict[str, list[float]], time: float) -> Row:
    """As in one run: all the time in a state, over all its ends."""
    jammed, found = np.array(values["jammed_share"]), {}
    for state, (name, counted) in SPELLS.items():
        spent, ends = time * (jammed if state else 1 - jammed), values[counted]
        found[name], found[f"{name}_error"] = pooled_ratio(spent, ends)
        found[counted] = math.nan if math.isnan(sum(ends)) else int(sum(ends))
    return found | {"jammed_share": jammed.mean()}


def write_parquet(folder: Folder, name: str, columns: dict[str, type], rows: Iterator[Row]) -> None:
    import pyarrow.parquet  # the one place that loads it

    kinds = {int: "int64", float: "float64", bool: "bool", str: "string"}
    schema = pyarrow.schema([(column, kinds[kind]) for column, kind in columns.items()])
    with folder.writing(name) as file, pyarrow.parquet.ParquetWriter(file, schema) as writer:
        while part := list(itertools.islice(rows, _PARQUET_ROWS)):
            writer.write_table(pyarrow.Table.from_pylist(part, schema))
