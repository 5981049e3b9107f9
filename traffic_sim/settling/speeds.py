"""The mean speed of a ring's cars in the long run, found quickly enough for a waiting visitor."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from traffic_sim.settling.outcome import (
    FEWEST_LAPS,
    Outcome,
    full_budget,
    rough_budget,
    solved_flux,
)
from traffic_sim.settling.ring import Ring

_USUAL_HOPS = 8_000_000  # from each start: about half a second in all
_LAPS = 1.5 * FEWEST_LAPS  # with the warm-up
_CLOSE = 0.05  # two starts within this share of each other give one speed, settled or not


class Speeds(NamedTuple):
    """`values` has one speed, or the quicker and the slower of two states that both last. It is
    empty if the ring cannot be measured in time. They are in cells per unit time."""

    values: tuple[float, ...]
    error: float = 0.0


def speeds_of(ring: Ring, measure: Callable[[Ring, int], Outcome]) -> Speeds:
    """`measure` walks a ring for so many hops from each start, as `measured_outcome` does.

    Two states last if the first, short walks stay apart: those outlast any visit. That can be so on
    a plain ring too, whose exact speed is an average over both.
    """
    if not ring.lap:
        return Speeds((0.0,) * bool(ring.cars))
    scale, least = ring.cells / ring.cars, math.ceil(_LAPS * ring.lap)
    measurable = least <= full_budget(ring.cells) and not ring.has_classes
    if measurable and (first := measure(ring, max(rough_budget(ring.cells), least))).two_states:
        quick, slow = sorted((scale * state.flux for state in first.states), reverse=True)
        if quick > (1 + _CLOSE) * slow:
            return Speeds((quick, slow))
    if ring.solved:
        return Speeds((scale * solved_flux(ring),))
    if not measurable:
        return Speeds(())
    states = measure(ring, max(min(full_budget(ring.cells), _USUAL_HOPS), least)).states
    slow, quick = min(state.flux for state in states), max(state.flux for state in states)
    if quick > (1 + _CLOSE) * slow:
        return Speeds(())
    error = math.hypot(max(state.flux_error for state in states), (quick - slow) / 2)
    return Speeds((scale * (slow + quick) / 2,), scale * error)
