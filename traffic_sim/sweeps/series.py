"""The mean history of each point of a sweep, over its replicas.

Each run's series goes into the journal. They are summed from there one at a time, in the order of
the replicas, so neither memory nor any digit depends on their number or on when they finished.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from traffic_sim.batch import Outcomes
from traffic_sim.batch.grid import Grid, road_at
from traffic_sim.helpers.text import option
from traffic_sim.runs.instruments.series import Floats
from traffic_sim.runs.instruments.sinks import Columns
from traffic_sim.scenario import Scenario, limits
from traffic_sim.schema.columns import Pool, marked
from traffic_sim.schema.runs import SeriesRow
from traffic_sim.sweeps.moments import Moments, packed, unpacked
from traffic_sim.sweeps.tables import Row, column_of
from zrp_core.errors import InputError

QUANTITIES = tuple(marked(SeriesRow, Pool))
MOST_ROWS_A_RUN = 100_000
BYTES_A_ROW = 40  # in the journal, roughly
_KEPT = ("time", "measured", *QUANTITIES)
_FIRST_KEPT = 10  # how many of those a journal's row has, unless it says otherwise


def rows_of(scenario: Scenario) -> float:
    """About how many rows a run's series has."""
    return scenario.run.sample_log or scenario.end_time / scenario.sample_every


def check_rows(rows: list[float]) -> None:
    """Refuse a series that is too long. `rows` are those of each point."""
    if max(rows) > MOST_ROWS_A_RUN or sum(rows) > limits.MOST_ROWS:
        raise InputError(
            f"The series would have {sum(rows):,.0f} rows, and the limits are {MOST_ROWS_A_RUN:,} "
            f"a point and {limits.MOST_ROWS:,} in all. Use a longer {option('sample_every')}, or "
            f"{option('sample_log')}."
        )


class SeriesSink:
    """Keeps the series of one run, and no other table."""

    def __init__(self, so_far: Floats | None = None) -> None:
        self._parts = [np.zeros((len(_KEPT), 0)) if so_far is None else _widened(so_far)]

    def add(self, table: str, columns: Columns) -> None:
        if table == "series":
            self._parts.append(np.array([columns[name] for name in _KEPT], float))

    @property
    def array(self) -> Floats:
        return np.concatenate(self._parts, axis=1)

    def packed(self) -> dict[str, object]:
        """The series as keys of a row of the journal."""
        kept = {"kept": len(_KEPT)} if len(_KEPT) != _FIRST_KEPT else {}
        return {"series": packed(self.array), **kept}


def _unpacked(row: Row) -> Floats:
    return _widened(unpacked(row["series"]).reshape(row.get("kept", _FIRST_KEPT), -1))


def _widened(series: Floats) -> Floats:
    """A stored series, with NaN for the columns that the version which began it did not have."""
    return np.pad(series, ((0, len(_KEPT) - len(series)), (0, 0)), constant_values=np.nan)


def _varied(key: str) -> str:
    return "run_time" if key == "time" else column_of(key)


def series_columns(grid: Grid) -> list[str]:
    estimates = (name + end for name in (*QUANTITIES, "hops_variance") for end in ("", "_error"))
    columns = ["point", *map(_varied, grid.keys), "time", "measured", "runs", *estimates]
    return columns if "density" in columns else [*columns, "density"]


def series_rows(roads: Sequence[Scenario], grid: Grid, outcomes: Outcomes) -> Iterator[Row]:
    """The rows of series.csv. Failed runs are left out, and so is a point that has no other."""
    for point, replicas in itertools.groupby(outcomes, lambda each: each.index // grid.replicas):
        moments, runs = None, 0
        for series in (_unpacked(each.row) for each in replicas if each.row):
            moments, runs = moments or Moments(series[2:].shape), runs + 1
            moments.add(series[2:])
        if moments is None:
            continue
        means, errors, variances, variance_errors = moments.estimates()
        table = {"time": series[0], "measured": series[1] > 0}
        for name, mean, error in zip(QUANTITIES, means, errors, strict=True):
            table |= {name: mean, f"{name}_error": error}
        hops = QUANTITIES.index("hops")
        table |= {"hops_variance": variances[hops], "hops_variance_error": variance_errors[hops]}
        road = road_at(roads, grid.point(point))
        same = {"density": road.cars / road.cells}
        same |= {_varied(key): value for key, value in grid.cells_of(point).items()}
        for row in zip(*(column.tolist() for column in table.values()), strict=True):
            yield dict(zip(table, row, strict=True), point=point, runs=runs, **same)
