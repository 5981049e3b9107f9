"""The fundamental diagram of an infinite ring, as arrays to draw."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from zrp_core.arguments import checked
from zrp_core.rates import Rates
from zrp_core.theory._numerics import Floats, frozen
from zrp_core.theory._weights import weights_of
from zrp_core.theory.metastable import (
    LARGEST_CUT,
    branch_end,
    branch_end_density,
    log_mean_at_critical_size,
)
from zrp_core.theory.stationary import condenses, critical_density


@dataclass(frozen=True, eq=False)
class FluxCurves:
    """Flux against rising density, on an infinite ring.

    Attributes:
        densities: From 0 to 1.
        fluxes: The stationary flux at each.
        metastable_densities: Those of the metastable branch. It is empty where there is none.
        metastable_fluxes: The flux at each of those.
        critical_density: Where the branch begins, or None.
        branch_end_density: Where it ends, or None.
    """

    densities: Floats
    fluxes: Floats
    metastable_densities: Floats
    metastable_fluxes: Floats
    critical_density: float | None
    branch_end_density: float | None


def _rising(tilts: Floats, log_means: Floats) -> tuple[Floats, Floats]:
    keep = np.diff(np.maximum.accumulate(log_means), prepend=-np.inf) > 0
    return frozen(tilts[keep]), frozen(log_means[keep])


def _density(log_means: Floats) -> Floats:
    return np.exp(-np.logaddexp(0.0, -log_means))


@lru_cache(maxsize=32)
def stationary_table(rates: Rates) -> tuple[Floats, Floats]:
    """Tilts and ln of the cars per box, both rising, at most 0.005 apart in density."""
    weights = weights_of(rates)
    tilts = -np.concatenate([np.geomspace(90, 1e-3, 48), np.geomspace(3e-4, 1e-18, 24)])
    means = weights.sums(tilts)[1]
    for _ in range(12):
        wide = np.flatnonzero(np.diff(_density(means)) > 0.005)
        if not wide.size:
            break
        between = -np.sqrt(tilts[wide] * tilts[wide + 1])
        tilts = np.insert(tilts, wide + 1, between)
        means = np.insert(means, wide + 1, weights.sums(between)[1])
    return _rising(tilts, means)


@lru_cache(maxsize=32)
def metastable_table(rates: Rates) -> tuple[Floats, Floats]:
    """The same along the metastable branch, from the critical density to the branch's end."""
    if not condenses(rates):
        return np.empty(0), np.empty(0)
    weights, end = weights_of(rates), branch_end(rates)[0]
    sizes = end * np.concatenate([np.geomspace(1, 100, 70), np.geomspace(130, 1e14, 30)])
    sizes = np.unique(np.rint(np.minimum(sizes, LARGEST_CUT)))[::-1]
    tilts, means = weights.log_rate(sizes), log_mean_at_critical_size(rates, sizes)
    # With a small sigma, much of the branch has critical sizes beyond any cut.
    beyond = np.linspace(0, tilts[0], 30 if tilts[0] > 1e-3 else 1, endpoint=False)
    beyond_means = weights.sums(beyond, np.full(beyond.size, sizes[0]))[1]
    beyond_means[0] = weights.log_critical_mean()
    return _rising(np.concatenate([beyond, tilts]), np.concatenate([beyond_means, means]))


@checked
@lru_cache(maxsize=32)
def flux_curves(rates: Rates) -> FluxCurves:
    """The fundamental diagram of an infinite ring.

    Args:
        rates: The rates.

    Returns:
        The stationary curve, and the metastable branch.
    """
    critical = critical_density(rates)
    tilts, means = stationary_table(rates)
    densities = _density(means)
    last = 1.0 if critical is None else critical
    inside = (densities > 1e-6) & (densities < last - 1e-9)
    jammed = np.unique(np.linspace(last, 1.0, 41))
    densities = np.concatenate([[0.0], densities[inside], jammed])
    speeds = np.concatenate([[0.0], np.exp(tilts[inside]), np.ones_like(jammed)])
    branch_tilts, branch_means = metastable_table(rates)
    branch = _density(branch_means)
    return FluxCurves(
        frozen(densities),
        frozen((1 - densities) * speeds * rates.limit),
        frozen(branch),
        frozen((1 - branch) * np.exp(branch_tilts) * rates.limit),
        critical,
        branch_end_density(rates),
    )
