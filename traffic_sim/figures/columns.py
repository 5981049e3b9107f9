"""Numeric columns of a CSV file for drawing, without pandas, which takes as long as a small run."""

from __future__ import annotations

import csv
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from traffic_sim.headless.records import damaged

Table = dict[str, NDArray[np.float64]]
_WORDS = {"": math.nan, "true": 1.0, "false": 0.0}


def count_rows(path: Path) -> int:
    with path.open("rb") as file:
        return sum(piece.count(b"\n") for piece in iter(lambda: file.read(1 << 20), b"")) - 1


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return _WORDS[text.lower()]


def read_columns(path: Path, names: Sequence[str], *, every: int = 1, most: int = 10**7) -> Table:
    """Every `every`-th row, up to `most` of them. An empty cell is NaN, and true is 1."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            header = next(rows)
            places = [header.index(name) for name in names]
            chosen = (row for index, row in enumerate(rows, 1) if row and index % every == 0)
            cells = (
                _number(row[place])
                for _, row in zip(range(most), chosen, strict=False)
                for place in places
            )
            values = np.fromiter(cells, float).reshape(-1, len(names))
    except (ValueError, LookupError, StopIteration, csv.Error):
        raise damaged(path, "it is not a table as zrp-traffic writes them") from None
    return dict(zip(names, values.T, strict=True))
