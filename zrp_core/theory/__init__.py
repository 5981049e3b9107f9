"""What the zero-range process predicts. docs/theory.md maps each equation to its function.

`rates` is a `RateLaw` or a `RateTable` throughout. What does not exist is None.
"""

from zrp_core.theory.curves import FluxCurves, flux_curves
from zrp_core.theory.finite import LARGEST_EXACT_RING, FiniteRing, finite_ring, finite_ring_curve
from zrp_core.theory.jams import JamScale, jam_chance, jam_scale
from zrp_core.theory.metastable import MetastableState, branch_end_density, metastable_state
from zrp_core.theory.stationary import (
    cluster_distribution,
    condenses,
    critical_density,
    critical_density_closed_form,
    flux,
    mean_rate,
)

__all__ = [
    "LARGEST_EXACT_RING",
    "FiniteRing",
    "FluxCurves",
    "JamScale",
    "MetastableState",
    "branch_end_density",
    "cluster_distribution",
    "condenses",
    "critical_density",
    "critical_density_closed_form",
    "finite_ring",
    "finite_ring_curve",
    "flux",
    "flux_curves",
    "jam_chance",
    "jam_scale",
    "mean_rate",
    "metastable_state",
]
