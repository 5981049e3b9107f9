"""How long boxes held each number of cars, in all and in equal blocks of time."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from traffic_sim.headless.series import LARGE_RING, Floats
from traffic_sim.scenario import Scenario
from traffic_sim.storage.checkpoints import Saved
from zrp_core.recording import size_bin
from zrp_core.statistics import block_errors

_BLOCKS = 8
_CHEAP_HOPS = 800  # of each box; after so many, a stop costs a few per cent


class BoxTimes:
    """The totals are noted at the end of each block, for which the simulation has to stand still.
    That costs time, so there are 8 to 15 blocks, or as few as 2 in a short run on a large ring.

    A block is `sample_every` times a power of two, so an extended run can join blocks in pairs,
    and ends with those of a run that was that long from the start.
    """

    def __init__(self, scenario: Scenario, *, blocks: bool) -> None:
        self.totals: Counter[int] = Counter()
        self._warmup, time, every = scenario.run.warmup, scenario.run.time, scenario.sample_every
        self._length = math.inf
        if blocks and time > 1e-9 * scenario.end_time:
            cheap = _CHEAP_HOPS / scenario.rate_law.limit if scenario.cells > LARGE_RING else 0.0
            longest = max(time / _BLOCKS, min(cheap, time / 2))
            self._length = math.ldexp(every, math.frexp(longest / every)[1] - 1)
        self._noted: list[dict[int, float]] = []

    @property
    def end_of_block(self) -> float:
        return self._warmup + (len(self._noted) + 1) * self._length

    def add(self, box_time: Counter[int], now: float) -> None:
        self.totals.update(box_time)
        if now >= self.end_of_block:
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
        values = {"box_time": sorted(self.totals.items()), "block": repr(self._length)}
        return values, {"blocks": self._table(sorted(self.totals))}

    def restore(self, saved: Saved, now: float) -> None:
        values, arrays = saved
        self.totals = Counter(dict(values["box_time"]))
        length = float(values.get("block", "inf"))
        if now <= self._warmup:
            return
        if math.isinf(length):  # it began without blocks, so it has no errors
            self._length = length
        else:
            self._length = max(self._length, length)
            every = round(self._length / length)
            rows = arrays["blocks"][every - 1 :: every].tolist()
            self._noted = [dict(zip(sorted(self.totals), row, strict=True)) for row in rows]
