"""The wait until a ring's largest cluster first reaches a threshold, from the real start.

On a large ring, the master equation of one box is integrated with the threshold absorbing. Among
rings that are still waiting, a first passage then happens at M times the absorbed flux. On a small
ring a growing cluster drains the road, and the chain over the exact landscape takes its place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zrp_core.arguments import as_numbers, checked
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.theory._inflow import ArrivalMemory, ring_inflow
from zrp_core.theory._numerics import Floats, check_count, check_ring, exp
from zrp_core.theory._stepping import FLOOR, implicit_step, tilted_to
from zrp_core.theory.jams import jam_scale
from zrp_core.theory.landscape import Landscape, landscape
from zrp_core.theory.master import check_distribution
from zrp_core.theory.metastable import branch_end_density, metastable_state
from zrp_core.theory.starts import STARTS, start_distribution, start_named
from zrp_core.theory.stationary import condenses

LARGEST_THRESHOLD = 100_000
_LARGEST_WITH_MEMORY = 2000
_FEW_BOXES = 5  # the memory is an expansion in 1 / boxes
_DRAINED = 1.25  # a chain this much slower than the mean field shows a ring short of cars
_GROWTH = 0.04  # each time step is this share of the time so far
_NEVER = 1e-150  # a rate of passages that the floor could explain


@dataclass(frozen=True, eq=False)
class WaitingTime:
    """What `waiting_time` predicts.

    Attributes:
        threshold: The size that is waited for.
        mean: The mean wait. It is infinite for never, and beyond about 1e150.
    """

    threshold: int
    mean: float
    _times: Floats
    _exposure: Floats  # -ln of the survival
    _final_rate: float

    def survival(self, times: ArrayLike) -> Floats:
        """The chance that no cluster has reached the threshold by each of these times.

        Args:
            times: Times of 0 or more.

        Returns:
            A chance for each time.
        """
        moments = as_numbers("times", times)
        later = np.maximum(moments - self._times[-1], 0.0) * self._final_rate
        return np.exp(-np.interp(moments, self._times, self._exposure) - later)


class Onset(NamedTuple):
    """How a wait begins, before jams come at their final, constant rate.

    Attributes:
        exposure: -ln of the chance that the start itself has no cluster of the threshold's size.
        lag: The time by which the jams so far fall short of that rate.
    """

    exposure: float
    lag: float


def onset_of(wait: WaitingTime, time: float) -> Onset:
    """The onset of a predicted wait, up to a time."""
    first = float(wait._exposure[0])
    if not wait._final_rate:  # it ends at once, or never
        return Onset(first, 0.0)
    settled = min(time, float(wait._times[-1]))
    gained = float(np.interp(settled, wait._times, wait._exposure)) - first
    return Onset(first, settled - gained / wait._final_rate)


def default_threshold(rates: Rates, cells: int, cars: int) -> int | None:
    """Twice the critical size, or half of the cars on a ring that has fewer than that.

    Rates that never condense have the ring's jam size if it can hold a jam. Else it is None.
    """
    if state := metastable_state(rates, cars / cells):
        return 2 * state.critical_size if 2 * state.critical_size <= cars else (cars + 1) // 2
    scale = jam_scale(rates, cells, cars)
    return scale.size if scale.can_hold and not condenses(rates) else None


def _certain(threshold: int, mean: float) -> WaitingTime:
    return WaitingTime(threshold, mean, np.zeros(1), np.array([0.0 if mean else np.inf]), 0.0)


def _hopeless(rates: Rates, density: float, boxes: int, threshold: int) -> bool:
    """Whether both the barrier and a start beyond it are far too rare to be worth integrating."""
    state = metastable_state(rates, density)
    if state is None or threshold <= state.critical_size:
        return False
    barrier = min(state.log_single_box_time, -state.critical_size * math.log(density))
    return barrier - math.log(boxes) > -math.log(FLOOR)


def _passage_rates(
    chances: Floats, out: Floats, boxes: int, cars: int, *, ordered: bool, ring: bool, recall: bool
) -> Iterator[tuple[float, float]]:
    """Times, and the rate of first passages then, until it has settled. The scheme is BDF2."""
    mean, inflow, exposure = cars / boxes, float(chances @ out), 0.0
    scale = out.size / 20 / out.max()
    settled = 30 * out.size**2 / out[1:].min()
    growth = max(_GROWTH, math.log1p(settled / scale) / 600)
    times = scale * np.expm1(growth * np.arange(math.log1p(settled / scale) / growth + 2))
    durations = np.diff(times)
    memory = ArrivalMemory(chances, out, boxes, durations.size, ordered=ordered) if recall else None
    earlier, factor, shape = chances, np.ones_like(out), np.ones_like(out)
    fading_time = math.inf
    for step, duration in enumerate(durations):
        if ring and step % math.ceil(out.size / _LARGEST_WITH_MEMORY) == 0:
            shape = ring_inflow(chances, out, boxes, cars) * factor
            shape /= shape @ chances
        if step == 0:
            yield 0.0, boxes * inflow * shape[-1] * chances[-1]
        ratio = duration / durations[step - 1] if step else 0.0
        back = ratio**2 / (1 + 2 * ratio)
        reach = duration * (1 + ratio) / (1 + 2 * ratio)
        history = np.maximum((1 + back) * chances - back * earlier, FLOOR)
        earlier = chances
        chances, inflow, solve = implicit_step(history, shape, out, reach, inflow, mean)
        rate = boxes * float(chances @ out) * shape[-1] * chances[-1]
        yield times[step + 1], rate
        exposure += rate * duration
        if memory:
            weight = duration * (1 + growth / 2)
            factor = memory.advance(solve, back, reach, weight, chances, inflow * shape)
            if memory.broken_down:
                memory, factor = None, np.ones_like(out)
            elif exposure > math.log(2):
                # The memory follows all rings, with or without a jam. Once half of them have one,
                # it no longer describes those that wait, so it fades over as long again.
                memory, fading_time = None, times[step + 1]
        else:
            factor = factor ** math.exp(-duration / fading_time)


def _waiting_time(
    threshold: int, exposure: float, passage_rates: Iterator[tuple[float, float]]
) -> WaitingTime:
    time, rate = next(passage_rates)
    times, exposures = [np.zeros(1)], [np.array([exposure])]
    fractions = np.linspace(0, 1, 17)
    for next_time, next_rate in passage_rates:
        # The rate is interpolated geometrically, since it rises by decades.
        between = max(rate, FLOOR) ** (1 - fractions) * max(next_rate, FLOOR) ** fractions
        gains = (between[1:] + between[:-1]) / 2 * (next_time - time) / (fractions.size - 1)
        times.append(time + (next_time - time) * fractions[1:])
        exposures.append(exposures[-1][-1] + np.cumsum(gains))
        time, rate = next_time, next_rate
        if exposures[-1][-1] > 14:
            break
    moments, total = np.concatenate(times), np.concatenate(exposures)
    survival, gains = np.exp(-total), np.maximum(np.diff(total), FLOOR)
    mean = float(np.sum(survival[:-1] * np.diff(moments) * -np.expm1(-gains) / gains))
    if rate < _NEVER * moments.size:
        return WaitingTime(threshold, math.inf, moments, total, 0.0)
    return WaitingTime(threshold, mean + float(survival[-1] / rate), moments, total, float(rate))


def _by_chain(
    found: Landscape, threshold: int, ahead: Floats, *, falling: bool = False
) -> WaitingTime:
    """The survival is a lag and then an exponential, with the chain's mean and variance."""
    log_mean, spread = found.chain_wait(ahead, falling=falling)
    mean, waiting = exp(log_mean), float(ahead.max())
    if not 0 < mean < math.inf:
        return _certain(threshold, mean)
    length, spread = mean / waiting, min(spread * math.sqrt(waiting), 1.0)
    times, exposure = np.array([0.0, length * (1 - spread)]), np.full(2, -math.log(waiting))
    return WaitingTime(threshold, mean, times, exposure, 1 / (length * spread))


def _ahead(at_most: Floats, cars: int) -> Floats:
    """The chance of each step up to the threshold, from that of a start at or below each size."""
    return np.pad(np.minimum(at_most, 1.0), (1, cars - at_most.size))


def clearing_time(
    rates: Rates, cells: int, cars: int, threshold: int, start: int | None
) -> WaitingTime | None:
    """Predict when a largest cluster of the size `start`, or that of the stationary ring, has
    fallen to `threshold`. It is None beyond the exact ring's limit."""
    if (found := landscape(rates, cells, cars)) is None:
        return None
    if threshold < found.smallest:
        return _certain(threshold, math.inf)
    sizes = np.arange(cars + 1)
    at_least = np.cumsum(np.exp(found.log_chances[::-1]))[::-1] if start is None else sizes <= start
    return _by_chain(
        found, threshold, np.minimum(at_least, 1.0) * (sizes > threshold), falling=True
    )


@dataclass(frozen=True, eq=False)
class _OneBox:
    """The master equation of a box that starts with `chances`, which end below the threshold."""

    rates: Rates
    boxes: int
    cars: int
    chances: Floats
    ordered: bool

    def wait(self, *, ring: bool = False, recall: bool = False) -> WaitingTime:
        threshold, boxes, cars = self.chances.size, self.boxes, self.cars
        exposure = -boxes * math.log(min(max(self.chances.sum(), FLOOR), 1.0))
        if exposure > 30 or cars > (threshold - 1) * boxes:
            return _certain(threshold, 0.0)
        chances, out = tilted_to(self.chances, cars / boxes), self.rates(np.arange(threshold))
        options = {"ordered": self.ordered, "ring": ring, "recall": recall}
        return _waiting_time(
            threshold, exposure, _passage_rates(chances, out, boxes, cars, **options)
        )

    def correlated_wait(self, plain: WaitingTime) -> WaitingTime:
        """`plain` is the wait without correlations."""
        rates, threshold, cells = self.rates, self.chances.size, self.boxes + self.cars
        wait = self.wait(ring=True)
        # The memory of the start is the costly part, and has faded long before such a wait is over.
        if wait.mean > 20 * threshold**2 / rates(np.arange(1, threshold + 1)).min():
            return wait
        # The correlations are small changes to a road without a jam, so they end where one begins.
        jam = jam_scale(rates, cells, self.cars).size
        if (size := min(jam, default_threshold(rates, cells, self.cars) or jam)) < threshold:
            calm = replace(self, chances=self.chances[:size])
            early = calm.wait()
            delay = calm.correlated_wait(early).mean - early.mean
            if not (math.isfinite(delay) and delay > 0):
                return plain
            return replace(plain, mean=plain.mean + delay, _times=plain._times + delay)
        # Past the end of the branch there is no homogeneous state to fluctuate about.
        unstable = self.cars / cells > (branch_end_density(rates) or 1.0)
        if unstable or threshold > _LARGEST_WITH_MEMORY or self.boxes < _FEW_BOXES:
            return wait
        return self.wait(ring=True, recall=True)


@checked
def waiting_time(
    rates: Rates,
    cells: int,
    cars: int,
    *,
    threshold: int | None = None,
    start: str | ArrayLike = "random",
    correlated: bool = True,
) -> WaitingTime | None:
    """Predict when a cluster first reaches `threshold`.

    Args:
        rates: The rates.
        cells: The length of the ring.
        cars: The number of cars.
        threshold: By default twice the critical size, or half of the cars where there are fewer
            than that.
        start: The name of a start, or P(0), P(1), … of its boxes.
        correlated: Without it, all boxes have the same Poisson inflow, as in the paper's master
            equation, which has no stationary start.

    Returns:
        The prediction. None if there is no default threshold, or if the threshold is above 100,000
        and the answer is not plain.
    """
    cells, cars = check_ring(cells, cars)
    boxes, density = cells - cars, cars / cells
    named = start_named(start) if isinstance(start, str) else None
    given = np.ones(1) if named else check_distribution(start)
    if threshold is None and (threshold := default_threshold(rates, cells, cars)) is None:
        return None
    threshold = check_count("The threshold", threshold, 1)
    if threshold > cars:
        return _certain(threshold, math.inf)
    if (named and named.chances is None) or cars > (threshold - 1) * boxes:
        return _certain(threshold, 0.0)
    found = landscape(rates, cells, cars) if correlated else None
    if named is STARTS["stationary"]:
        if found is None:
            return None
        return _by_chain(
            found, threshold, _ahead(np.cumsum(np.exp(found.log_chances[:threshold])), cars)
        )
    hopeless = bool(named and _hopeless(rates, density, boxes, threshold))
    if hopeless and found is None:
        return _certain(threshold, math.inf)
    if threshold > LARGEST_THRESHOLD:
        return None
    if isinstance(start, str):
        chances = start_distribution(rates, density, start, threshold - 1)
    else:
        if abs(given @ np.arange(given.size) - cars / boxes) > 1e-4 * cars / boxes:
            raise InputError(f"The start must have a mean of {cars / boxes:.6g} cars a box.")
        chances = np.pad(given, (0, threshold))[:threshold]
    box = _OneBox(rates, boxes, cars, chances, bool(named and named.ordered))
    plain = _certain(threshold, math.inf) if hopeless else box.wait()
    if not correlated or plain.mean == 0:
        return plain
    if found:
        chain = _by_chain(found, threshold, _ahead(np.cumsum(chances) ** boxes, cars))
        if chain.mean > _DRAINED * plain.mean or plain.mean == math.inf:
            return chain
    return box.correlated_wait(plain)
