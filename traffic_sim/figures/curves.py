"""The theory's curves for one ring. The figures and the window both draw these."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zrp_core import theory
from zrp_core.rates import Rates

_LONGEST_TAIL = 100_000


class Curve(NamedTuple):
    x: NDArray[np.float64]
    y: NDArray[np.float64]


class Line(NamedTuple):
    label: str
    width: float  # relative to an ordinary line
    dotted: bool = False


# Every kind of curve, in the order of drawing. Tables use the same names for their columns.
LINES = {
    "stationary": Line("stationary, infinite ring", 1.0),
    "finite_ring": Line("exact, this ring", 0.7),
    "metastable": Line("metastable", 1.3, dotted=True),
}


def flux_curves(rates: Rates, cells: int | None = None) -> dict[str, Curve]:
    """Flux against density, for each kind of curve that exists."""
    infinite = theory.flux_curves(rates)
    curves = {"stationary": Curve(infinite.densities, infinite.fluxes)}
    if cells is not None and (exact := theory.finite_ring_curve(rates, cells)):
        curves["finite_ring"] = Curve(*exact)
    if infinite.metastable_densities.size:
        curves["metastable"] = Curve(infinite.metastable_densities, infinite.metastable_fluxes)
    return curves


def size_curves(rates: Rates, cells: int, cars: int) -> dict[str, Curve]:
    """The share of boxes that hold 0, 1, 2, … cars, for each kind of curve that exists."""
    density = cars / cells
    shares = {"stationary": theory.cluster_distribution(rates, density, min(cars, _LONGEST_TAIL))}
    if exact := theory.finite_ring(rates, cells, cars):
        shares["finite_ring"] = exact.distribution
    if state := theory.metastable_state(rates, density):
        shares["metastable"] = state.distribution[: cars + 1]
    return {kind: Curve(np.arange(float(y.size)), y) for kind, y in shares.items()}


@dataclass(frozen=True, eq=False)
class RingTheory:
    """All that is drawn of one ring. What does not exist is None."""

    rates: Rates
    cells: int
    cars: int
    flux: dict[str, Curve]
    sizes: dict[str, Curve]
    critical_density: float | None
    critical_size: int | None


def ring_theory(rates: Rates, cells: int, cars: int, give_way: Callable[[], object]) -> RingTheory:
    """Work out all curves of one ring, which takes from milliseconds to a second.

    `give_way` is called before each part of the work, and may block.
    """
    give_way()
    state = theory.metastable_state(rates, cars / cells)
    critical_size = state.critical_size if state else None
    give_way()
    sizes = size_curves(rates, cells, cars)
    give_way()
    flux = flux_curves(rates, cells)
    return RingTheory(
        rates, cells, cars, flux, sizes, theory.critical_density(rates), critical_size
    )
