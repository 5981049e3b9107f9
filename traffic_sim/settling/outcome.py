"""The long run of a ring: from the theory, or from two walks, one even and one from a jam."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic_sim.schema.theory import Method
from traffic_sim.settling.efforts import FEWEST_LAPS, LONGEST_FOR_LONG_RUN, Effort
from traffic_sim.settling.ring import Ring
from traffic_sim.settling.walk import Pause, Trace, walk
from zrp_core import statistics, theory
from zrp_core.theory.landscape import landscape

_FEWEST_INDEPENDENT = 25  # values of the largest cluster, from each start
_AGREEMENT = 4.0  # errors within which the two starts are one state
_STRAY = 0.01  # the share of its time that a state may spend at the other's sizes


class State(NamedTuple):
    """`chances[m]` is the share of the time for which the largest cluster has m cars."""

    flux: float
    flux_error: float
    chances: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class Outcome:
    """`states` has the one in which the ring settles, or else those from the even start and from
    the jam. It is empty if the ring cannot be measured. `two_states` says that both last."""

    ring: Ring
    method: Method
    states: tuple[State, ...]
    two_states: bool = False

    @property
    def settled(self) -> bool:
        return len(self.states) == 1


def outcome_of(ring: Ring, effort: Effort, seed: int = 0, pause: Pause | None = None) -> Outcome:
    """Where the ring settles. Equal arguments give equal numbers.

    Args:
        ring: Any ring.
        effort: From each start, if it has to be measured.
        seed: Of the walks.
        pause: With it, the walks take turns in this thread, and call it often. Without it, they run
            side by side.
    """
    if ring.solved:
        return _solved(ring)
    return measured_outcome(ring, effort, seed, pause)


def measured_outcome(
    ring: Ring, effort: Effort, seed: int = 0, pause: Pause | None = None
) -> Outcome:
    """Where the ring settles according to two walks, even where the theory holds."""
    if ring.has_classes or ring.cells > LONGEST_FOR_LONG_RUN:
        return Outcome(ring, "measured", ())

    def from_start(start: str, pause: Pause) -> _Reading:
        return _read(ring, walk(ring, start, effort, seed, pause))

    if pause is not None:
        return _judged(ring, from_start("even", pause), from_start("jam", pause))
    given_up = Event()

    def check() -> None:
        if given_up.is_set():
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool:
        try:
            jam = pool.submit(from_start, "jam", check)
            return _judged(ring, from_start("even", check), jam.result())
        finally:
            given_up.set()


def solved_flux(ring: Ring) -> float:
    """The exact flux of a `solved` ring, or that of the infinite one if it is too long."""
    if not ring.lap:
        return 0.0
    (kind,) = ring.mixture.kinds
    rates = kind.rates or ring.rates
    exact = theory.finite_ring(rates, ring.cells, ring.cars)
    return kind.factor * (exact.flux if exact else theory.flux(rates, ring.cars / ring.cells))


def _solved(ring: Ring) -> Outcome:
    if not ring.lap:
        certain = None
        if ring.cells <= theory.LARGEST_EXACT_RING:
            certain = (np.arange(ring.cars + 1) == ring.cars).astype(float)
        return Outcome(ring, "exact", (State(0.0, 0.0, certain),))
    found = landscape(ring.mixture.kinds[0].rates or ring.rates, ring.cells, ring.cars)
    state = State(solved_flux(ring), 0.0, np.exp(found.log_chances) if found else None)
    return Outcome(ring, "exact" if found else "infinite ring", (state,))


class _Reading(NamedTuple):
    """What one walk found. It is `steady` if it was long enough and did not drift."""

    state: State
    chances: NDArray[np.float64]
    largest: statistics.Estimate
    sizes: tuple[float, float]  # between which the largest cluster nearly always is
    steady: bool
    independent: float  # values of the largest cluster


def _read(ring: Ring, trace: Trace) -> _Reading:
    sizes = trace.largest.mean(axis=1)
    unknown = statistics.Estimate(math.nan, math.nan, 1.0)
    largest = statistics.estimate(sizes) or unknown
    flux = statistics.flux_estimate(trace.fluxes, trace.block, largest, ring.rates, ring.cells)
    chances = np.bincount(trace.largest.ravel(), minlength=ring.cars + 1) / trace.largest.size
    low, high = np.quantile(trace.largest, (_STRAY, 1 - _STRAY))
    drifts = statistics.drifts(trace.fluxes) or statistics.drifts(sizes)
    return _Reading(
        State(float(trace.fluxes.mean()), (flux or unknown).error, chances),
        chances,
        largest,
        (float(low), float(high)),
        bool(trace.laps >= FEWEST_LAPS and not drifts),
        sizes.size / largest.correlation_time,
    )


def agree(first: State, second: State) -> bool:
    """Whether two fluxes are the same within their errors."""
    error = math.hypot(first.flux_error, second.flux_error)
    return abs(first.flux - second.flux) <= _AGREEMENT * error


def _judged(ring: Ring, even: _Reading, jam: _Reading) -> Outcome:
    """Pool the two starts if both have shown one and the same state."""
    steady, states = even.steady and jam.steady, (even.state, jam.state)
    error = math.hypot(even.largest.error, jam.largest.error)
    alike = agree(*states) and abs(even.largest.mean - jam.largest.mean) <= _AGREEMENT * error
    if not (steady and alike and min(even.independent, jam.independent) >= _FEWEST_INDEPENDENT):
        apart = even.sizes[1] < jam.sizes[0]
        return Outcome(ring, "measured", states, two_states=steady and apart)
    pooled = State(
        (even.state.flux + jam.state.flux) / 2,
        math.hypot(even.state.flux_error, jam.state.flux_error) / 2,
        (even.chances + jam.chances) / 2,
    )
    return Outcome(ring, "measured", (pooled,))
