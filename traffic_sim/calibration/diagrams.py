"""Three fundamental diagrams, as flow in veh/h against density in veh/km."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from zrp_core.rates import RateLaw
from zrp_core.theory._weights import weights_of

Floats = NDArray[np.float64]

# ln(mean rate / w_inf) along the free branch: even steps, then ever closer to the critical point.
# The sums are taken at every fifth of these, and at the critical point itself.
_TILTS = np.concatenate([np.log(np.linspace(0.002, 0.9, 220)), -np.geomspace(0.1, 1e-7, 221), [0]])
_RATES = np.concatenate([[0.0], np.exp(_TILTS)])
_B_STEP, _SIGMA_STEP = 0.2, math.log(2) / 5  # in their logarithms
SIGMA_RANGE = (0.1, 4.0)


@dataclass(frozen=True)
class Diagram:
    """A family of curves. Its parameters are positive, and the first scales the flow.

    `bounds` holds the search range of each parameter. `guesses` are values of all but the first
    from which the search starts.
    """

    name: str
    flow: Callable[[Floats, Floats], Floats]
    bounds: dict[str, tuple[float, float]]
    guesses: tuple[tuple[float, ...], ...]


@functools.cache
def _log_sums(b_node: int, sigma_node: int) -> Floats:
    """ln Σ f(n) zⁿ and ln Σ n f(n) zⁿ over n >= 1, for w1 = w_inf. Another w1 only divides both."""
    b, sigma = math.exp(b_node * _B_STEP), 0.5 * math.exp(sigma_node * _SIGMA_STEP)
    tilts = np.append(_TILTS[:-1:5], 0.0)
    total, mean = weights_of(RateLaw(w1=1, w_inf=1, b=b, sigma=sigma)).sums(tilts)
    sums = np.array([np.log(np.expm1(total)), total + mean]) - tilts  # smooth at z = 0 too
    smooth = scipy.interpolate.CubicSpline(-np.log(-np.expm1(tilts[:-1])), sums[:, :-1], axis=1)
    return np.column_stack([smooth(-np.log(-np.expm1(_TILTS[:-1]))), sums[:, -1]]) + _TILTS


def _nodes(position: float) -> list[tuple[int, float]]:
    """The whole numbers round a position, with their weights in a cubic through them."""
    around = range(math.floor(position) - 1, math.floor(position) + 3)
    weights = [math.prod((position - j) / (i - j) for j in around if j != i) for i in around]
    return [(node, weight) for node, weight in zip(around, weights, strict=True) if weight]


def stationary_flux(densities: Floats, ratio: float, b: float, sigma: float) -> Floats:
    """`zrp_core.theory.flux` for w_inf = 1 and w1 = `ratio`, quick enough to fit with."""
    # The sums take milliseconds and a bootstrap asks for thousands, so they come from a lattice.
    sigma_nodes = _nodes(math.log(sigma / 0.5) / _SIGMA_STEP)
    weight, cars = np.exp(
        sum(
            b_weight * sigma_weight * _log_sums(b_node, sigma_node)
            for b_node, b_weight in _nodes(math.log(b) / _B_STEP)
            for sigma_node, sigma_weight in sigma_nodes
        )
    )
    reached = np.maximum.accumulate(np.concatenate([[0.0], cars / (ratio + weight + cars)]))
    return np.maximum(1 - densities, 0) * np.interp(densities, reached, _RATES)


def zero_range(sigma: float | None) -> Diagram:
    """The model's stationary diagram, with sigma held at this value, or free."""

    def flow(density: Floats, parameters: Floats) -> Floats:
        w_inf, cell_metres, ratio, b = parameters[:4]
        exponent = parameters[4] if sigma is None else sigma
        return w_inf * stationary_flux(density * cell_metres / 1000, ratio, b, exponent)

    bounds = {
        "w_inf": (100, 5e4),
        "cell_metres": (1, 50),
        "w1_ratio": (0.5, 200.0),
        "b": (0.01, 1000.0),
    }
    grid = [(4.0, 6.0, 8.5, 12.0), (2.0, 4.0, 6.0, 9.0, 14.0), (0.3, 1.0, 3.0, 8.0, 25.0)]
    if sigma is None:
        bounds["sigma"] = SIGMA_RANGE
        grid.append((0.25, 0.5, 1.0, 2.0))
    return Diagram("zero_range", flow, bounds, tuple(itertools.product(*grid)))


def _triangular(density: Floats, parameters: Floats) -> Floats:
    capacity, peak, congested_span = parameters
    return capacity * np.clip(
        np.minimum(density / peak, 1 - (density - peak) / congested_span), 0, 1
    )


def _greenshields(density: Floats, parameters: Floats) -> Floats:
    free_speed, jam_density = parameters
    return free_speed * density * (1 - density / jam_density)


TRIANGULAR = Diagram(
    "triangular",
    _triangular,
    {"capacity": (10, 2e4), "peak_density": (0.5, 500), "congested_span": (1, 1e5)},
    tuple(itertools.product((5, 8, 12, 16, 20, 25, 32, 45, 70), (40, 80, 130, 300))),
)
GREENSHIELDS = Diagram(
    "greenshields",
    _greenshields,
    {"free_speed": (0.1, 1000), "jam_density": (1, 1e5)},
    tuple((jam_density,) for jam_density in (30, 60, 120, 300)),
)
