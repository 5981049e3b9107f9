"""The mean speed of a ring's cars in the long run, found quickly enough for a waiting visitor."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from traffic_sim.settling.efforts import Effort, looks_for_speed
from traffic_sim.settling.outcome import Outcome, solved_flux
from traffic_sim.settling.ring import Ring

_CLOSE = 0.05  # two starts within this share of each other give one speed, settled or not


class Speeds(NamedTuple):
    """`values` has one speed, or the quicker and the slower of two states that both last. It is
    empty if the ring cannot be measured in time. They are in cells per unit time."""

    values: tuple[float, ...]
    error: float = 0.0


def speeds_of(ring: Ring, measure: Callable[[Ring, Effort], Outcome]) -> Speeds:
    """The speeds in a ring's long run. `measure` walks it, as `measured_outcome` does.

    Two states last if the first, short walks stay apart: those outlast any visit. That can be so on
    a plain ring too, whose exact speed is an average over both.
    """
    if not ring.cars:
        return Speeds(())
    if not ring.lap:
        return Speeds((0.0,))
    scale, looks = ring.cells / ring.cars, looks_for_speed(ring)
    if looks:
        first = measure(ring, looks[0])
        speeds = [scale * state.flux for state in first.states]
        if first.two_states and max(speeds) > (1 + _CLOSE) * min(speeds):
            return Speeds((max(speeds), min(speeds)))
    if ring.solved:
        return Speeds((scale * solved_flux(ring),))
    if not looks:
        return Speeds(())
    states = measure(ring, looks[-1]).states
    slow, quick = min(state.flux for state in states), max(state.flux for state in states)
    if quick > (1 + _CLOSE) * slow:
        return Speeds(())
    error = math.hypot(max(state.flux_error for state in states), (quick - slow) / 2)
    return Speeds((scale * (slow + quick) / 2,), scale * error)
