"""What the zero-range process predicts. docs/theory.md maps each equation to its function.

`rates` is a `RateLaw` or a `RateTable` throughout. What does not exist is None.
"""

from zrp_core.theory.chances import jam_chance
from zrp_core.theory.curves import FluxCurves, flux_curves
from zrp_core.theory.finite import LARGEST_EXACT_RING, FiniteRing, finite_ring, finite_ring_curve
from zrp_core.theory.jams import JamScale, jam_scale
from zrp_core.theory.landscape import log_largest_cluster_distribution
from zrp_core.theory.master import Evolution, cluster_growth, master_equation
from zrp_core.theory.metastable import MetastableState, branch_end_density, metastable_state
from zrp_core.theory.passage import (
    PassageTimescales,
    first_passage_time,
    nucleation_time,
    nucleation_time_density,
    passage_timescales,
    simulate_first_passages,
)
from zrp_core.theory.starts import start_distribution
from zrp_core.theory.stationary import (
    cluster_distribution,
    condenses,
    critical_density,
    critical_density_closed_form,
    flux,
    mean_rate,
)
from zrp_core.theory.tails import log_critical_tail
from zrp_core.theory.waiting import WaitingTime, waiting_time

__all__ = [
    "LARGEST_EXACT_RING",
    "Evolution",
    "FiniteRing",
    "FluxCurves",
    "JamScale",
    "MetastableState",
    "PassageTimescales",
    "WaitingTime",
    "branch_end_density",
    "cluster_distribution",
    "cluster_growth",
    "condenses",
    "critical_density",
    "critical_density_closed_form",
    "finite_ring",
    "finite_ring_curve",
    "first_passage_time",
    "flux",
    "flux_curves",
    "jam_chance",
    "jam_scale",
    "log_critical_tail",
    "log_largest_cluster_distribution",
    "master_equation",
    "mean_rate",
    "metastable_state",
    "nucleation_time",
    "nucleation_time_density",
    "passage_timescales",
    "simulate_first_passages",
    "start_distribution",
    "waiting_time",
]
