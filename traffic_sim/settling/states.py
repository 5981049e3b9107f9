"""Whether a road has two lasting states, so that no run can be averaged over both.

A state *lasts* if the road stays in it for more hops than the long run is measured for.
"""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.scenario.features import Features
from traffic_sim.settling import efforts
from traffic_sim.settling.jams import share_after_a_jam
from traffic_sim.settling.outcome import measured_outcome, solved_flux
from traffic_sim.settling.ring import Ring
from traffic_sim.settling.walk import walk
from zrp_core import theory
from zrp_core.theory.landscape import landscape


def has_two_states(ring: Ring, jam_size: int) -> bool:
    """Whether free flow lasts on a ring, and so does a jam. It takes some seconds at most."""
    if not ring.lap or ring.has_classes:
        return False
    if ring.solved:
        return _by_theory(ring)
    if ring.cells > efforts.LONGEST_FOR_JAMS:  # too long to walk: the plain road must tell
        return _by_theory(Ring(ring.rates, ring.cells, ring.cars, Features()))
    # On most roads a jam forms by itself, or melts, and a quick look shows that.
    if walk(ring, "even", efforts.for_free_flow(ring)).largest.max() >= jam_size:
        return False
    if share_after_a_jam(ring, jam_size) < 0.5:
        return False
    return measured_outcome(ring, efforts.for_long_run(ring)).two_states


def _by_theory(ring: Ring) -> bool:
    (kind,) = ring.mixture.kinds
    rates, boxes = kind.rates or ring.rates, ring.cells - ring.cars
    if not theory.jam_scale(rates, ring.cells, ring.cars).can_hold:
        return False
    hop_rate = ring.cells * solved_flux(ring) / kind.factor
    log_lasting = math.log(sum(efforts.for_long_run(ring)) / hop_rate)
    found = landscape(rates, ring.cells, ring.cars)
    if found is None:  # on so long a ring, a jam stays for good
        state = theory.metastable_state(rates, ring.cars / ring.cells)
        return state is not None and state.log_single_box_time - math.log(boxes) > log_lasting
    if found.ridge is None:
        return False
    sizes = np.arange(ring.cars + 1)
    between = ((sizes > found.wells[0]) & (sizes <= found.wells[-1])).astype(float)
    log_stays = (found.chain_wait(between, falling=falling)[0] for falling in (False, True))
    return min(log_stays) > log_lasting
