"""How long boxes held each number of cars, in all and in equal blocks of time."""

from __future__ import annotations

from collections import Counter

import numpy as np

from traffic_sim.runs.instruments.series import Floats
from traffic_sim.storage.checkpoints import Saved
from zrp_core.recording import size_bin
from zrp_core.statistics import block_errors


class BoxTimes:
    def __init__(self) -> None:
        self.totals: Counter[int] = Counter()
        self._noted: list[dict[int, float]] = []

    def end_block(self) -> None:
        self._noted.append({size: float(time) for size, time in self.totals.items()})

    def _table(self, sizes: list[int]) -> Floats:
        rows = [[noted.get(size, 0.0) for size in sizes] for noted in self._noted]
        return np.array(rows, float).reshape(len(rows), len(sizes))

    def columns(self) -> dict[str, np.ndarray]:
        """The measured columns of clusters.csv."""
        sizes, total = sorted(+self.totals), self.totals.total()
        shares = np.array([self.totals[size] / total for size in sizes], float)
        blocks = np.diff(self._table(sizes), axis=0, prepend=0)
        blocks = blocks[blocks.any(axis=1)]
        errors = block_errors(blocks / blocks.sum(axis=1, keepdims=True))
        return {
            "size": np.array(sizes, int),
            "last_size": np.array([size_bin(size)[1] for size in sizes], int),
            "probability": shares,
            # A size that came only after the last whole block was seen about once.
            "probability_error": np.where((errors == 0) & ~blocks.any(axis=0), shares, errors),
        }

    def save(self) -> Saved:
        values = {"box_time": sorted(self.totals.items())}
        return values, {"blocks": self._table(sorted(self.totals))}

    def restore(self, saved: Saved, kept: slice) -> None:
        values, arrays = saved
        self.totals = Counter(dict(values["box_time"]))
        rows = arrays["blocks"][kept].tolist() if "blocks" in arrays else []
        self._noted = [dict(zip(sorted(self.totals), row, strict=True)) for row in rows]
