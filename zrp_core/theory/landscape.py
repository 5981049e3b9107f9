"""The exact distribution of a ring's largest cluster. Minus its logarithm is the *landscape*.

The largest cluster moves over the landscape one car at a time. Taken as a chain with no memory,
each step m - 1 → m resists in inverse proportion to J(m), the stationary rate of such steps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from zrp_core.arguments import checked
from zrp_core.rates import Rates
from zrp_core.theory._largest import largest_weights
from zrp_core.theory._numerics import Floats, check_ring, frozen, log_sum
from zrp_core.theory._weights import weights_of
from zrp_core.theory.finite import LARGEST_EXACT_RING

_SHALLOWEST_WELL = 1e-6  # anything less is within the rounding errors


@dataclass(frozen=True, eq=False)
class Landscape:
    """Logarithms for m = 0, …, cars: of P(largest = m), and of J(m).

    J(m) is w(m) times the chance of one box at m and the rest below. That includes the hops which
    only pass the lead to the next box.
    """

    log_chances: Floats
    log_steps: Floats

    @property
    def smallest(self) -> int:
        """The largest cluster of the most even road."""
        return int(np.isfinite(self.log_chances).argmax())

    @cached_property
    def mean(self) -> float:
        return float(np.exp(self.log_chances) @ np.arange(self.log_chances.size))

    @cached_property
    def wells(self) -> tuple[int, ...]:
        """The sizes that are likelier than their neighbours, in rising order."""
        slopes = np.diff(self.log_chances[self.smallest :], prepend=-np.inf, append=-np.inf)
        places = np.flatnonzero(np.abs(slopes) > _SHALLOWEST_WELL)
        rising = slopes[places] > 0
        return tuple((self.smallest + places[:-1][rising[:-1] & ~rising[1:]]).tolist())

    @property
    def ridge(self) -> int | None:
        """The rarest size between the first well and the last, if those are two."""
        first, last = self.wells[0], self.wells[-1]
        return first + int(self.log_chances[first:last].argmin()) if first < last else None

    def log_step_times(self, *, falling: bool) -> Floats:
        """ln of the chain's mean time for each step m - 1 → m, or m → m - 1 if `falling`."""
        if falling:
            behind = np.logaddexp.accumulate(self.log_chances[::-1])[::-1]
        else:
            behind = np.append(-np.inf, np.logaddexp.accumulate(self.log_chances)[:-1])
        times = np.full(behind.size, np.inf if falling else -np.inf)
        steps = slice(self.smallest + 1, None)
        times[steps] = behind[steps] - self.log_steps[steps]
        return times

    def chain_wait(self, ahead: Floats, *, falling: bool) -> tuple[float, float]:
        """ln of the chain's mean time to make some steps, and its standard deviation over its mean.

        `ahead[m]` is the chance that the step between m - 1 and m has to be made.
        """
        steps = np.arange(self.smallest + 1, self.log_chances.size)[:: -1 if falling else 1]
        times, rates = self.log_step_times(falling=falling)[steps], self.log_steps[steps]
        needed = ahead[steps] > 0
        if not needed.any():
            return -math.inf, 1.0
        squares = (math.log(2) + np.logaddexp.accumulate(2 * times + rates) - rates)[needed]
        times, shares = times[needed], np.log(ahead[steps][needed])
        mean = float(log_sum(shares + times))
        variance = np.exp(shares + squares - 2 * mean) - np.exp(shares + 2 * times - 2 * mean)
        return mean, math.sqrt(variance.sum())


@lru_cache(maxsize=64)
def landscape(rates: Rates, cells: int, cars: int) -> Landscape | None:
    """None beyond the exact ring's limit."""
    if cells > LARGEST_EXACT_RING:
        return None
    if cells - cars < 2 or cars == 0:  # all cars stand in one cluster, for good
        certain = np.where(np.arange(cars + 1) == cars, 0.0, -np.inf)
        return Landscape(frozen(certain), frozen(np.full(cars + 1, -np.inf)))
    every, alone = largest_weights(-weights_of(rates).log_products(cars), cells - cars)
    total = log_sum(every)
    alone[1:] += np.log(rates(np.arange(1, cars + 1)))
    return Landscape(frozen(every - total), frozen(alone - total))


def relative_flux_given_largest(rates: Rates, cells: int, cars: int) -> Floats:
    """The flux of a ring whose largest cluster is m, over the ring's mean flux, for each m.

    Weighing a ring by one box's rate gives the ring with a car fewer in that box. Putting that car
    back raises the largest cluster about once in as many times as there are boxes.
    """
    whole, smaller = landscape(rates, cells, cars), landscape(rates, cells - 1, cars - 1)
    assert whole is not None and smaller is not None
    raised = 1 / (cells - cars)
    logs = np.append(smaller.log_chances, -np.inf), np.append(-np.inf, smaller.log_chances)
    with np.errstate(invalid="ignore", over="ignore"):  # at sizes that cannot occur
        same, grown = (np.exp(each - whole.log_chances) for each in logs)
    return (1 - raised) * same + raised * grown


@checked
def log_largest_cluster_distribution(rates: Rates, cells: int, cars: int) -> Floats | None:
    """ln P(largest cluster = m) on the stationary ring. Minus this is the ring's landscape.

    Args:
        rates: The rates.
        cells: The length of the ring.
        cars: The number of cars.

    Returns:
        A value for each m from 0 to `cars`, which is -inf where the cars do not fit. None beyond
        10,000 cells.
    """
    found = landscape(rates, *check_ring(cells, cars))
    return None if found is None else found.log_chances
