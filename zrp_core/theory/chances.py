"""The chance that a cluster becomes a jam: a gambler's ruin of one box.

On an infinite ring it gains cars at the metastable rate, and must grow for ever. On a finite one it
must reach the jam size, and its gain falls as it drains the other boxes. Those are taken to stay
below its own size, or below half the jam size. Past the end of the metastable branch they do not.
The result is then the mean of that estimate, and of one in which their master equation lowers the
gain as time goes on.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import scipy

from zrp_core.arguments import checked
from zrp_core.rates import Rates
from zrp_core.theory._numerics import Floats, check_count, check_density, log_sum, size_grid
from zrp_core.theory._stepping import FLOOR, implicit_step, tilted_to
from zrp_core.theory._weights import weights_of
from zrp_core.theory.jams import apparent_law, has_passing_jams, jam_scale
from zrp_core.theory.metastable import LARGEST_CUT, metastable_state
from zrp_core.theory.stationary import critical_density

_STEEPEST_TILT = 64.0
_LARGEST_FOLLOWED = 20_000  # a goal up to which the rest of the road is followed in time


def _ruin(rates: Rates, sizes: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Sizes, and ln of the chance to go from each to the last one before the box is empty.
    `logs` are the stationary weights of the box."""
    # Each step from n to n + 1 resists in inverse proportion to the traffic across it.
    gaps = np.diff(sizes)
    middle = logs[1:] - np.diff(logs) * (gaps - 1) / (2 * gaps)
    resistance = np.log(gaps) - middle - weights_of(rates).log_rate(sizes[1:])
    passed = np.logaddexp.accumulate(resistance)
    return sizes[1:], passed - passed[-1]


@lru_cache(maxsize=16)
def _on_infinite_ring(rates: Rates, density: float) -> tuple[Floats, Floats] | None:
    if (state := metastable_state(rates, density)) is None:
        return None
    # From 60 times the critical size there is practically no way back, even at sigma = 1.
    sizes, _ = size_grid(60.0 * min(state.critical_size, LARGEST_CUT))
    logs = math.log(state.mean_rate / rates.limit) * sizes - weights_of(rates).log_product(sizes)
    return _ruin(rates, sizes, logs)


def _log_inflows(rates: Rates, others: int, cars: Floats, cuts: Floats) -> Floats:
    """ln(mean rate / limit) of `others` boxes that hold `cars`, none more than its entry of `cuts`.

    It is the saddle point of their partition sum, with the first correction in 1 / boxes.
    """
    sizes, counts = size_grid(cuts[-1], 500)
    logs = np.log(counts) - weights_of(rates).log_product(sizes)
    logs = np.where(sizes <= cuts[:, None], logs, -np.inf)
    tilts, stride = np.zeros(cuts.size), _STEEPEST_TILT
    while stride > 1e-5 / cuts[-1]:
        tilted = logs + tilts[:, None] * sizes
        shares = np.exp(tilted - log_sum(tilted)[:, None])
        means, stride = shares @ sizes, stride / 2
        tilts += np.where(means * others < cars, stride, -stride)
    second, third = ((shares * (sizes - means[:, None]) ** k).sum(axis=1) for k in (2, 3))
    return tilts + np.clip(third / np.maximum(2 * others * second**2, 1e-300), -1.0, 1.0)


@lru_cache(maxsize=16)
def _on_ring(rates: Rates, cells: int, cars: int, goal: int) -> tuple[Floats, Floats]:
    """The box is fed by the rest of the ring, which runs short of cars as it fills. The rest is
    calm: its clusters stay below this one, or below half of the goal."""
    marks = np.unique(np.rint(np.linspace(1, goal, 41)))
    inflows = _log_inflows(
        rates, cells - cars - 1, cars - marks + 0.5, np.maximum(marks, goal // 2)
    )
    sizes, _ = size_grid(goal)
    gains = np.interp((sizes[:-1] + sizes[1:] + 1) / 2, marks, inflows) * np.diff(sizes)
    logs = np.append(0.0, np.cumsum(gains)) - weights_of(rates).log_product(sizes)
    sizes, lasting = _ruin(rates, sizes, logs)
    calm = metastable_state(apparent_law(rates, cells, cars), cars / cells)
    if calm or not 2 < goal <= _LARGEST_FOLLOWED:
        return sizes, lasting
    # Without a metastable state the calm does not last. Ignoring that makes the chance too high.
    # Following it makes it too low, since the inflows already allow for rivals. So take the mean.
    fading = _with_fading_inflow(rates, cells - cars - 1, cars, rates.limit * np.exp(gains[1:]))
    return sizes, np.log((np.exp(lasting) + fading) / 2 + FLOOR)


def _with_fading_inflow(rates: Rates, others: int, cars: int, inflows: Floats) -> Floats:
    """The chance from the sizes 1, …, goal, while the master equation of the other boxes lowers
    `inflows`, which are those of the sizes below the goal."""
    goal = inflows.size + 1
    out, mean = rates(np.arange(min(cars, 3 * goal) + 1)), (cars - goal / 2) / others
    weights = -weights_of(rates).log_products(goal // 2)
    road = tilted_to(np.exp(weights - weights.max()), mean)
    road = np.pad(road, (0, out.size - road.size), constant_values=FLOOR)
    first = inflow = float(road @ out)
    steps = []
    for duration in np.diff(np.geomspace(1e-3, 3, 60), prepend=0) * goal**2 / out[goal]:
        road, inflow, _ = implicit_step(road, np.ones_like(out), out, duration, inflow, mean)
        steps.append((duration, float(road @ out) / first))
    # The backward equation, from a last step that is long enough to decide everything.
    chances, losses = np.arange(1, goal) / goal, out[1:goal]
    for duration, share in [(1e9 * steps[-1][0], steps[-1][1]), *reversed(steps)]:
        up, down = duration * share * inflows, duration * losses
        chances[-1] += up[-1]
        chances = scipy.linalg.solve_banded(
            (1, 1), [-np.roll(up, 1), 1 + up + down, -np.roll(down, -1)], chances
        )
    return np.append(np.clip(chances, 0.0, 1.0), 1.0)


def chance_to_reach(rates: Rates, cells: int, cars: int, size: int, goal: int) -> float:
    """The chance that a cluster on an otherwise calm ring grows to `goal` before it dissolves."""
    if size == 0 or goal > cars:
        return 0.0
    if size >= goal or cells - cars < 2:
        return 1.0
    return math.exp(np.interp(size, *_on_ring(rates, cells, cars, goal)))


@checked
def jam_chance(
    rates: Rates, density: float, size: int, *, cells: int | None = None
) -> float | None:
    """The chance that a cluster of `size` cars grows into a jam before it has dissolved.

    On an infinite ring the inflow is that of the metastable state: the chance is 0 up to the
    critical density and None past the end of the branch. With `cells`, the inflow falls as the
    cluster grows, the goal is `jam_scale(...).size`, and the chance is 0 on a ring that has not
    even passing jams.

    Args:
        rates: The rates.
        density: Cars per cell, from 0 to 1.
        size: The cars in the cluster now.
        cells: The length of the ring. By default it is infinite.

    Returns:
        A chance from 0 to 1, or None.
    """
    size, density = check_count("The size of the cluster", size), check_density(density)
    if cells is not None:
        cells = check_count("The number of cells", cells, 1)
        cars = int(cells * density + 0.5)
        scale = jam_scale(rates, cells, cars)
        possible = scale.can_hold or has_passing_jams(rates, cells, cars)
        return chance_to_reach(rates, cells, cars, size, scale.size) if possible else 0.0
    critical = critical_density(rates)
    if size == 0 or critical is None or density <= critical:
        return 0.0
    curve = _on_infinite_ring(rates, density)
    return None if curve is None else math.exp(np.interp(size, *curve))
