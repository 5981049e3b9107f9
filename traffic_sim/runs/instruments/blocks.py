"""Equal blocks of the measured time, whose scatter gives the errors of a table."""

from __future__ import annotations

import math

from traffic_sim.runs.instruments.series import LARGE_RING
from traffic_sim.scenario import Scenario

_BLOCKS = 8
_CHEAP_HOPS = 800  # of each box; after so many, a stop costs a few per cent


class Blocks:
    """Totals are noted at the end of each block, for which the simulation has to stand still.
    That costs time, so there are 8 to 15 blocks, or as few as 2 in a short run on a large ring.

    A block is `sample_every` times a power of two, so an extended run can join blocks in pairs,
    and ends with those of a run that was that long from the start.
    """

    def __init__(self, scenario: Scenario, *, wanted: bool) -> None:
        self._warmup, time, every = scenario.run.warmup, scenario.run.time, scenario.sample_every
        self.length, self.count = math.inf, 0
        if wanted and time > 1e-9 * scenario.end_time:
            cheap = _CHEAP_HOPS / scenario.rate_law.limit if scenario.cells > LARGE_RING else 0.0
            longest = max(time / _BLOCKS, min(cheap, time / 2))
            self.length = math.ldexp(every, math.frexp(longest / every)[1] - 1)

    @property
    def next_end(self) -> float:
        return self._warmup + (self.count + 1) * self.length

    def restore(self, length: float, count: int, now: float) -> slice:
        """Go on after `count` blocks of this length. Returns those whose ends are still ends."""
        if now <= self._warmup:
            return slice(0)
        if math.isinf(length):  # it began without blocks, so it has no errors
            self.length = length
            return slice(0)
        self.length = max(self.length, length)
        every = round(self.length / length)
        self.count = count // every
        return slice(every - 1, None, every)
