"""The exact stationary state of a ring with M vacancies and N cars.

With f(n) = 1 / (w1 … wn) and Z(M, N) = Σ f(n) Z(M - 1, N - n), the mean rate is
Z(M, N - 1) / Z(M, N), and P(n) = f(n) Z(M - 1, N - n) / Z(M, N).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from zrp_core.arguments import checked
from zrp_core.rates import Rates
from zrp_core.theory._numerics import Floats, check_ring, frozen, log_sum
from zrp_core.theory._partition import convolve, log_partition
from zrp_core.theory._weights import weights_of

LARGEST_EXACT_RING = 10_000
"""The most cells of a ring that is solved exactly."""


@dataclass(frozen=True, eq=False)
class FiniteRing:
    """The exact stationary state of one ring.

    Attributes:
        mean_rate: Hops per box and unit time.
        flux: Hops per cell and unit time.
        distribution: P(0), …, P(cars). A full ring has no box, so there it is all zero.
    """

    mean_rate: float
    flux: float
    distribution: Floats


@checked
@lru_cache(maxsize=128)
def finite_ring(rates: Rates, cells: int, cars: int) -> FiniteRing | None:
    """Solve one ring exactly.

    Args:
        rates: The rates.
        cells: The length of the ring.
        cars: The number of cars.

    Returns:
        Its mean rate, flux and cluster distribution, or None beyond 10,000 cells.

    Examples:
        >>> round(finite_ring(RateLaw(w1=1, b=0), 100, 30).flux, 6)
        0.212121
    """
    cells, cars = check_ring(cells, cars)
    if cells > LARGEST_EXACT_RING:
        return None
    boxes, sizes = cells - cars, np.arange(cars + 1)
    if boxes == 0:
        return FiniteRing(0.0, 0.0, frozen(np.zeros(cars + 1)))
    if boxes == 1:
        distribution = (sizes == cars).astype(np.float64)
    else:
        one_box = -weights_of(rates).log_products(cars)
        logs = one_box + log_partition(one_box, boxes - 1, cars + 1)[::-1]
        distribution = np.exp(logs - log_sum(logs))
    rate = float((distribution * rates(sizes)).sum())
    return FiniteRing(rate, rate * boxes / cells, frozen(distribution))


@checked
@lru_cache(maxsize=16)
def finite_ring_curve(rates: Rates, cells: int) -> tuple[Floats, Floats] | None:
    """The exact fundamental diagram of one ring.

    Up to 150 cells every number of cars is there, and beyond that 50 to 150 of them.

    Args:
        rates: The rates.
        cells: The length of the ring.

    Returns:
        Densities from 0 to 1 and their fluxes, or None beyond 10,000 cells.
    """
    cells, _ = check_ring(cells, 0)
    if cells > LARGEST_EXACT_RING:
        return None
    return sampled_curve(rates, cells, math.ceil(cells / (150 if cells <= 2000 else 60)))


def sampled_curve(rates: Rates, cells: int, step: int) -> tuple[Floats, Floats]:
    """As `finite_ring_curve`, with `step` cars from one density to the next."""
    partition = -weights_of(rates).log_products(cells - 1)
    stride = log_partition(partition, step, cells)
    fluxes = {cells: 0.0, 0: 0.0}
    for boxes in range(1, cells, step):
        cars = cells - boxes
        if boxes > 1:
            partition = convolve(partition, stride, cars + 1)
        fluxes[cars] = rates.limit * math.exp(partition[cars - 1] - partition[cars]) * boxes / cells
    counts = sorted(fluxes)
    return frozen(np.array(counts) / cells), frozen(np.array([fluxes[n] for n in counts]))
