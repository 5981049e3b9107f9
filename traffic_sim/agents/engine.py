"""The Mesa model behind the protocol that all engines share."""

from __future__ import annotations

import math
import time as wall
import weakref
from collections import deque
from dataclasses import replace

import numpy as np

from traffic_sim.agents.car import Car
from traffic_sim.agents.model import RingRoad
from traffic_sim.scenario.fleet import Cars, Fleet
from zrp_core.engine import Poll
from zrp_core.errors import InputError
from zrp_core.mixture import PLAIN, Mixture
from zrp_core.rates import Rates
from zrp_core.recording import HopRecorder, Probes, Recording
from zrp_core.road import Road
from zrp_core.state import LONGEST_RUN, ProcessState

_HOPS_BETWEEN_LOOKS = 64  # at the wall clock
_POLL_SECONDS = 0.05

# Each intervention builds an engine and drops one. Making cells and agents is most of that cost,
# so the model of the engine dropped last is kept for the next.
_spare: deque[RingRoad] = deque(maxlen=1)


class AgentEngine:
    """See `zrp_core.engine.Engine`."""

    def __init__(
        self,
        state: ProcessState,
        rates: Rates,
        mixture: Mixture = PLAIN,
        fleet: Fleet | None = None,
    ) -> None:
        own = any(kind.agent for kind in mixture.kinds)
        if own:
            cars = (fleet or Fleet(state.road, 0)).cars(state.road, [])
            self._model = _model_with_classes(state, rates, mixture, cars)
        else:
            self._model = _recycled_model(state, rates, mixture)
        self._recycle = weakref.finalize(self, _spare.append, self._model)
        if own:
            self._recycle.detach()
        _set_going(self._model, state, mixture)
        self._fastest = mixture.fastest(rates, state.road.cells)
        self._road: Road | None = state.road
        self._record(Probes())

    @property
    def time(self) -> float:
        return self._model.clock

    @property
    def hops(self) -> int:
        return self._model.hops

    @property
    def road(self) -> Road:
        if self._road is None:
            self._road = self._model.road
        return self._road

    @property
    def largest_cluster(self) -> int:
        return self._recorder.largest

    def next_hop_time(self) -> float:
        cluster = self._model._queue.first()
        return math.inf if cluster is None else cluster.due

    def state(self) -> ProcessState:
        clusters = self._model._queue.clusters
        return replace(
            self._model._start,
            road=self.road,
            time=self.time,
            due=np.array([cluster.due for cluster in clusters], np.float64),
            departures=np.array([cluster.departures for cluster in clusters], np.int64),
        )

    def advance(
        self,
        until: float,
        probes: Probes = Probes(),
        *,
        stop_at_size: int | None = None,
        fall_to_size: int | None = None,
        poll: Poll | None = None,
        seconds: float | None = None,
    ) -> Recording:
        if until > (longest := LONGEST_RUN / self._model.rates.fastest):
            raise InputError(
                f"At these rates, time is resolved only up to {longest:.3g}. "
                "Run for less, or lower the fastest rate."
            )
        if probes != self._probes:
            self._record(probes)
        try:
            until = self._make_hops(until, (stop_at_size, fall_to_size), poll, seconds)
        except BaseException:
            self._recycle.detach()  # Ctrl-C may have left a car between two cells
            raise
        self._model.advance_to(until)
        return self._recorder.take(until)

    def _record(self, probes: Probes) -> None:
        self._probes = probes
        self._recorder = HopRecorder(self.road, self.time, self.hops, probes, self._fastest)

    def _make_hops(
        self, until: float, sizes: tuple[int | None, ...], poll: Poll | None, seconds: float | None
    ) -> float:
        """Return the time reached. A stop still lets through the hops of that same instant."""
        model, first, record = self._model, self._model._queue.first, self._recorder.hop
        polled = wall.perf_counter()
        deadline = math.inf if seconds is None else polled + seconds
        while (cluster := first()) and (time := cluster.due) <= until:
            self._road = None
            model._hop(cluster)
            record(time, cluster.number)
            if self._recorder.largest in sizes:
                until = time
            if not model.hops % _HOPS_BETWEEN_LOOKS:
                now = wall.perf_counter()
                if now >= deadline:
                    until = time
                elif poll and now >= polled + _POLL_SECONDS:
                    polled = now
                    until = time if poll(time) else until
        return until


def _recycled_model(state: ProcessState, rates: Rates, mixture: Mixture) -> RingRoad:
    """Plain cars on this road, in the spare model if there is one."""
    try:
        model = _spare.pop()
    except IndexError:
        model = RingRoad(pattern=".", rng=0)
    road, cars = state.road, model._cars
    while len(cars) > road.cars:
        cars.pop().remove()
    model._lay_road(road.cells, rates, mixture)
    cells = model._cells_of(road)
    moves = [(car, cell) for car, cell in zip(cars, cells, strict=False) if car.cell is not cell]
    for car, _ in moves:
        car.move_to(None)
    for car, cell in moves:
        car.move_to(cell)
    cars += [Car(model, cell) for cell in cells[len(cars) :]]
    for car in cars:
        car.distance = 0
    return model


def _model_with_classes(
    state: ProcessState, rates: Rates, mixture: Mixture, known: Cars
) -> RingRoad:
    """The cars are made in the order of their numbers, so that each draws the same habits from
    `model.random` whenever the road is built again."""
    model = RingRoad(pattern=".", rng=state.seed)
    model._lay_road(state.road.cells, rates, mixture)
    cells, cars = model._cells_of(state.road), {}
    for label in np.argsort(known.number).tolist():
        car = cars[label] = (mixture.kind_of(label).agent or Car)(model, cells[label])
        car.unique_id, car.distance = int(known.number[label]) + 1, int(known.distance[label])
    model._cars = [cars[label] for label in range(len(cells))]
    return model


def _set_going(model: RingRoad, state: ProcessState, mixture: Mixture) -> None:
    held = set(state.held)
    for label, car in enumerate(model._cars):
        kind, car._held = mixture.kind_of(label), label in held
        if kind.agent is None:
            car.law, car.factor = kind.rates, kind.factor
    model._begin(state)
    model.hops = 0 if state.departures is None else int(state.departures.sum())
