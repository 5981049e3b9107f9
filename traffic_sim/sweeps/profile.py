"""The density profile of each point of a sweep, over its replicas."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from traffic_sim.batch import Outcomes
from traffic_sim.batch.grid import Grid
from traffic_sim.runs.instruments.sinks import Columns
from traffic_sim.scenario import limits
from traffic_sim.schema.columns import types_of
from traffic_sim.schema.runs import ProfileRow
from traffic_sim.sweeps.moments import Moments, packed, unpacked
from traffic_sim.sweeps.tables import Row, column_of
from zrp_core.errors import InputError
from zrp_core.statistics import FEWEST_VALUES, pooled_error

BYTES_A_CELL = 22  # in the journal, roughly


def needs_own_errors(replicas: int) -> bool:
    """A few replicas may agree by chance. From more, their scatter alone gives the error."""
    return replicas < FEWEST_VALUES


def check_rows(cells: int) -> None:
    """Refuse a table that is too long. `cells` are those of all points together."""
    if cells > limits.MOST_ROWS:
        raise InputError(
            f"The profiles would have {cells:,} rows, and the limit is {limits.MOST_ROWS:,}. Use "
            "fewer points or fewer cells."
        )


def packed_profile(columns: Columns) -> dict[str, object]:
    """A run's profile as a key of its row of the journal."""
    return {"profile": packed(np.array([columns["density"], columns["density_error"]]))}


def _varied(key: str) -> str:
    return "road_density" if key == "density" else column_of(key)


def profile_columns(grid: Grid) -> list[str]:
    return ["point", *map(_varied, grid.keys), "runs", *types_of(ProfileRow)]


def profile_rows(grid: Grid, outcomes: Outcomes) -> Iterator[Row]:
    """The rows of profile.csv. Failed runs are left out."""
    for point, replicas in itertools.groupby(outcomes, lambda each: each.index // grid.replicas):
        moments, runs, squares = None, 0, np.zeros(1)
        for text in (each.row["profile"] for each in replicas if each.row):
            densities, own_errors = unpacked(text).reshape(2, -1)
            moments, runs = moments or Moments(densities.shape), runs + 1
            moments.add(densities)
            squares = squares + own_errors**2
        if moments is None:
            continue
        means, scatter, *_ = moments.estimates()
        errors = pooled_error(runs, scatter, squares)
        same = {_varied(key): value for key, value in grid.cells_of(point).items()}
        for cell, (mean, error) in enumerate(zip(means.tolist(), errors.tolist(), strict=True)):
            yield dict(same, point=point, runs=runs, cell=cell, density=mean, density_error=error)
