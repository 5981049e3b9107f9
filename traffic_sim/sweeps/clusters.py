"""The cluster sizes of each point of a sweep, over its replicas."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from traffic_sim.batch import Outcomes
from traffic_sim.batch.grid import Grid
from traffic_sim.runs.instruments.series import ratio
from traffic_sim.runs.instruments.sinks import Columns
from traffic_sim.sweeps.moments import packed, unpacked
from traffic_sim.sweeps.tables import Row, column_of
from zrp_core.recording import size_bin
from zrp_core.statistics import pooled_error


def packed_clusters(columns: Columns) -> dict[str, object]:
    """A run's cluster sizes as a key of its row of the journal."""
    kept = [columns[name] for name in ("size", "probability", "probability_error")]
    return {"clusters": packed(np.array(kept, float))}


def cluster_columns(grid: Grid) -> list[str]:
    measured = "size", "last_size", "probability", "probability_error"
    return ["point", *map(column_of, grid.keys), "runs", *measured]


def cluster_rows(grid: Grid, outcomes: Outcomes) -> Iterator[Row]:
    """The rows of clusters.csv. A run in which a size never occurred counts with 0 for it."""
    for point, replicas in itertools.groupby(outcomes, lambda each: each.index // grid.replicas):
        tables = [unpacked(each.row["clusters"]).reshape(3, -1) for each in replicas if each.row]
        if not tables:
            continue
        runs, (all_sizes, shares, own_errors) = len(tables), np.hstack(tables)
        sizes, places = np.unique(all_sizes.astype(int), return_inverse=True)
        totals, squares, own_squares = (
            np.bincount(places, weights) for weights in (shares, shares**2, own_errors**2)
        )
        spread = np.maximum(squares - totals**2 / runs, 0)
        scatter = np.sqrt(ratio(spread, np.full(sizes.size, runs * (runs - 1))))
        errors = pooled_error(runs, scatter, own_squares)
        same = {column_of(key): value for key, value in grid.cells_of(point).items()}
        for size, total, error in zip(
            sizes.tolist(), totals.tolist(), errors.tolist(), strict=True
        ):
            found = {"probability": total / runs, "probability_error": error}
            yield dict(
                same, point=point, runs=runs, size=size, last_size=size_bin(size)[1], **found
            )
