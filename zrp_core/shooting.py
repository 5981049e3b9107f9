"""Measuring a wait of any length, by short runs from the ridge of the landscape.

Each passage from a well to a goal crosses the ridge for a first time. The stationary rate J of all
crossings is known, and so is the ring at such a moment. A *shot* draws one, and asks whether it is
that first crossing of a passage: its past must lead to the well without another crossing, and its
future to the goal before the well. The past is simulated like the future, because the process run
backwards is the same process on the mirrored ring.

The mean wait is the share of all time that is spent waiting, over the rate of passages. That share
is P, the chance of the well's side of the ridge, less the time between a crossing back and the
well, plus the time between a first crossing and the well or the goal. The shots measure both. So

    wait = mean(P / J - time of the past + time of the future) / (share of the shots that hit).

This is exact for a road that has just fallen back into the well.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled
from zrp_core.rates import Rates
from zrp_core.streams import stream_key, uniform
from zrp_core.theory.landscape import Landscape
from zrp_core.theory.sampling import exact_draw

_FORGOTTEN = 1e-4  # a road this unlikely to return to the ridge has arrived in the well


@dataclass(frozen=True)
class Passage:
    """The largest cluster goes from `well` to `goal`, over the step between `ridge` - 1 and
    `ridge`. `log_scale` is ln(P / J): the wait if every crossing were a passage."""

    well: int
    ridge: int
    goal: int
    log_scale: float

    @classmethod
    def over(cls, landscape: Landscape, well: int, goal: int) -> Self:
        """The ridge is where steps are rarest. A deep well need not be followed to its bottom."""
        falling, low, high = goal < well, min(well, goal), max(well, goal)
        resistances = -landscape.log_steps[low + 1 : high + 1]
        ridge = low + 1 + int(resistances.argmax())
        passed = np.logaddexp.accumulate(resistances[::-1] if falling else resistances)
        skipped = int(np.count_nonzero(passed - passed[-1] < math.log(_FORGOTTEN)))
        # Rounded, since the last digits may depend on the machine.
        scale = round(float(landscape.log_step_times(falling=falling)[ridge]), 8)
        return cls(well - skipped if falling else well + skipped, ridge, goal, scale)

    @property
    def falling(self) -> bool:
        return self.goal < self.well

    def log_time_per_hit(self, landscape: Landscape) -> float:
        """ln of roughly the time that is simulated for one hit. Another well on the way traps
        the shots, and then this is as long as that well lasts."""
        low, high = sorted((self.well, self.goal))
        order = -1 if self.falling else 1
        resistances = -landscape.log_steps[low + 1 : high + 1][::order]
        behind = np.logaddexp.accumulate(resistances)
        ahead = np.logaddexp.accumulate(resistances[::-1])[::-1]
        stays = landscape.log_chances[low + 1 : high][::order] + behind[:-1] + ahead[1:]
        return float(np.logaddexp.reduce(stays, initial=-math.inf) - behind[-1])


class Shot(NamedTuple):
    """`weight` is its term of the mean above, in units of P / J."""

    hit: bool
    weight: float


@dataclass
class Tally:
    """Sums over shots: of their weights, of the squares, and of the weights of the hits."""

    shots: int = 0
    hits: int = 0
    weight: float = 0.0
    squares: float = 0.0
    hit_weight: float = 0.0

    @classmethod
    def of(cls, parts: Iterable[Tally]) -> Self:
        return cls(*map(sum, zip(*map(astuple, parts), strict=True)))

    def add(self, shot: Shot) -> None:
        self.shots += 1
        self.hits += shot.hit
        self.weight += shot.weight
        self.squares += shot.weight**2
        self.hit_weight += shot.hit * shot.weight

    def log_wait(self, passage: Passage) -> float:
        return passage.log_scale + math.log(self.weight / self.hits)

    @property
    def precision(self) -> float:
        """One standard error, as a share of the wait. It is that of a ratio of two means."""
        if not self.hits or self.weight <= 0:
            return math.inf
        ratio = self.weight / self.hits
        residuals = self.squares - 2 * ratio * self.hit_weight + ratio**2 * self.hits
        return math.sqrt(max(residuals, 0.0)) / self.weight


class Shooter:
    """A shot depends on its seed and its number alone."""

    def __init__(self, rates: Rates, cells: int, cars: int, passage: Passage) -> None:
        self._passage, boxes = passage, cells - cars
        self._others = exact_draw(rates, boxes - 1, cars - passage.ridge, passage.ridge - 1)
        self._above = np.full(boxes, passage.ridge, np.int32)
        speeds = rates(np.arange(cars + 1))
        self._chances = speeds / speeds.max()
        self._tick = math.exp(-passage.log_scale) / (boxes * float(speeds.max()))

    def shoot(self, seed: int, number: int) -> Shot:
        passage = self._passage
        well, ridge, goal = passage.well, passage.ridge, passage.goal
        self._others.fill(self._above[1:], stream_key(seed, number, 0))
        # The rings on the two sides of one hop, each facing away from it in time.
        above, below = self._above[::-1].copy(), self._above.copy()
        below[0] -= 1
        below[1] += 1
        if below[1] == ridge:  # the hop only passed the lead on
            return Shot(False, 1.0)
        past, future = stream_key(seed, number, 1), stream_key(seed, number, 2)
        if passage.falling:
            rose, before = _run(above, self._chances, ridge - 1, well, past)
        else:
            rose, before = _run(below, self._chances, well, ridge, past)
        if rose != passage.falling:
            return Shot(False, 1 - before * self._tick)
        low, high = sorted((well, goal))
        rose, after = _run(below if passage.falling else above, self._chances, low, high, future)
        return Shot(rose != passage.falling, 1 + (after - before) * self._tick)


@compiled
def _run(
    boxes: NDArray[np.int32], chances: NDArray[np.float64], low: int, high: int, key: int
) -> tuple[bool, int]:
    """Until the largest cluster is `high` or `low`: whether it rose, and after how many attempts.

    An attempt picks a box, which hops with the chance w(n) / (fastest rate). Attempts come at a
    constant rate, so their number gives the mean time.
    """
    count, over, attempts = boxes.size, 0, 0
    for size in boxes:
        if size >= high:
            return True, 0
        over += size > low
    while over:
        place = uniform(key, attempts) * count
        attempts += 1
        whole = min(int(place), count - 1)
        box, ahead = np.uint64(whole), np.uint64(0 if whole == count - 1 else whole + 1)
        giver, taker = boxes[box], boxes[ahead]
        hop = np.int32(place - whole < chances[np.uint64(giver)])
        boxes[box], boxes[ahead] = giver - hop, taker + hop
        if taker + hop == high:
            return True, attempts
        over += int(hop) * (int(taker == low) - int(giver == low + 1))
    return False, attempts
