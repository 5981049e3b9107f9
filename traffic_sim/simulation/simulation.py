"""Scenario, engine and script together: advance, intervene, snapshot."""

from __future__ import annotations

import math
import time as clock
from bisect import bisect_right
from copy import deepcopy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario.features import Features
from traffic_sim.scenario.fleet import Cars, Fleet, first_road, mixture_of
from traffic_sim.scenario.model import Scenario
from traffic_sim.scenario.steps import Step
from traffic_sim.settling.ring import Ring
from traffic_sim.simulation.engines import build_engine, check_size
from traffic_sim.simulation.interventions import Draft, fitted
from traffic_sim.simulation.report import Event, Report
from traffic_sim.simulation.script import RAMP_STAGES, Ramp, Script
from traffic_sim.simulation.snapshot import SimulationState, Snapshot
from traffic_sim.simulation.status import JamRule, Status
from zrp_core.arguments import checked
from zrp_core.engine import Engine, Poll
from zrp_core.errors import InputError
from zrp_core.mixture import Mixture
from zrp_core.rates import Rates
from zrp_core.recording import ROUNDING, SAMPLE, Probes, Recording, sample_of
from zrp_core.road import Road
from zrp_core.state import ProcessState


class Simulation:
    """A running road. Its trajectory depends on the scenario alone, however it is advanced.

    Steps due at time 0 fire at the first `advance`, `hop` or `intervene`. A notebook draws it.

    Args:
        scenario: What to run.

    Attributes:
        scenario: The same with a seed. It gains a step for each intervention, so running it again
            repeats everything so far.
        probes: What `advance` measures. It may be replaced at any time.

    Examples:
        >>> simulation = Simulation(load_scenario(cells=100, seed=1))
        >>> report = simulation.advance(1e4, stop_at_size=25)
        >>> simulation.largest_cluster
        25
    """

    @checked
    def __init__(self, scenario: Scenario) -> None:
        scenario = scenario.resolved()
        seed, rates = scenario.seed, scenario.rate_law
        assert seed is not None
        check_size(scenario, scenario.cells, scenario.cars)
        road = first_road(scenario, seed)
        fleet = Fleet.at_start(road, scenario.drivers, seed)
        ledger, script = SimulationState(seed, road.density), Script.of(scenario.steps)
        self._load(Snapshot(scenario, rates, ProcessState(road, seed), fleet, ledger, script))
        self._watch_jam()

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Simulation:
        """Go on from a saved moment.

        Args:
            snapshot: What `snapshot` returned.

        Returns:
            A new simulation.
        """
        simulation = cls.__new__(cls)
        simulation._load(snapshot)
        return simulation

    def __copy__(self) -> Simulation:
        """Two simulations cannot share an engine, so every copy is a deep one."""
        return deepcopy(self)

    def snapshot(self) -> Snapshot:
        """This moment, for `restore`."""
        ledger, script = deepcopy(self._ledger), deepcopy(self._script)
        state = self._engine.state()
        features = None if self._features == self.scenario.features else self._features
        return Snapshot(self.scenario, self.rates, state, self._fleet, ledger, script, features)

    def _load(self, snapshot: Snapshot) -> None:
        scenario = self.scenario = snapshot.scenario
        measure = scenario.measure
        self.probes = Probes(
            scenario.sample_every, scenario.run.warmup, measure.detectors, profile=measure.profile
        )
        self._ledger, self._script = deepcopy(snapshot.ledger), deepcopy(snapshot.script)
        self._events: list[Event] = []
        self._early_samples: list[NDArray[np.void]] = []  # see `_sample_before_change`
        features = snapshot.features or scenario.features
        self._start_engine(snapshot.state, snapshot.rates, snapshot.fleet, features)

    def _start_engine(
        self, state: ProcessState, rates: Rates, fleet: Fleet, features: Features
    ) -> None:
        mixture, road = mixture_of(features, rates, fleet.kinds), state.road
        self._engine = self._build_engine(state, rates, mixture, fleet)
        self._rates, self._fleet, self._features = rates, fleet, features
        ring = Ring(rates, road.cells, road.cars, features)
        self._rule = JamRule(ring, mixture, fleet.kinds, self.scenario.run.jam_size)

    def _build_engine(
        self, state: ProcessState, rates: Rates, mixture: Mixture, fleet: Fleet
    ) -> Engine:
        """The engine for a new epoch. The window's stand-in chooses another."""
        return build_engine(self.scenario, state, rates, mixture, fleet)

    @property
    def time(self) -> float:
        """The time reached."""
        return self._engine.time

    @property
    def hops(self) -> int:
        """The hops made so far."""
        return self._ledger.earlier_hops + self._engine.hops

    @property
    def rates(self) -> Rates:
        """The rates now, which steps may have changed."""
        return self._rates

    @property
    def road(self) -> Road:
        """The road now. Later hops do not change the object returned."""
        return self._engine.road

    @property
    def cells(self) -> int:
        """The length of the ring now."""
        return self._fleet.base.cells

    @property
    def car_count(self) -> int:
        """The number of cars now."""
        return self._fleet.base.cars

    @property
    def largest_cluster(self) -> int:
        """The cars in the largest cluster now."""
        return self._engine.largest_cluster

    @property
    def jam_size(self) -> int:
        """The size at which a cluster counts as a jam on this ring."""
        return self._rule.size

    @property
    def jam_since(self) -> float | None:
        """The exact time at which the present jam took hold."""
        return self._ledger.jam_since

    @property
    def status(self) -> Status:
        """Jammed from the moment a cluster reaches `jam_size` until it has melted well below it.
        docs/model.md says what the road is called otherwise."""
        return self._rule.status_without_jam if self._ledger.jam_since is None else "jammed"

    @property
    def features(self) -> Features:
        """The road's `drivers`, `stretches` and `lights` now, which steps may have changed."""
        return self._features

    def cars(self) -> Cars:
        """Every car, with its identity. The cost grows with their number."""
        return self._fleet.cars(self.road, [car for _, car in self._ledger.holds])

    def advance(
        self,
        until: float,
        *,
        stop_at_size: int | None = None,
        fall_to_size: int | None = None,
        stop_at_events: bool = False,
        stop_at_steps: bool = False,
        poll: Poll | None = None,
        seconds: float | None = None,
    ) -> Report:
        """Run up to and including the time `until`, firing the script on the way.

        The other arguments make it stop earlier, at `report.end`. None changes the trajectory.

        Args:
            until: The time to reach.
            stop_at_size: Stop at the very hop with which the largest cluster is this or more.
            fall_to_size: Stop at the very hop with which it is this or less.
            stop_at_events: Stop at the first moment with any event.
            stop_at_steps: The same, but run through the births and ends of jams, which is quicker.
            poll: Called several times a second with the time reached, roughly. True stops.
            seconds: Stop at the first convenient moment after so much wall time.

        Returns:
            What happened on the way.
        """
        if not self.time <= until < math.inf:
            raise InputError(f"The road is at time {self.time:g} and cannot advance to {until:g}.")
        start, hops, began = self.time, self.hops, clock.perf_counter()
        parts: list[Recording] = []
        cell_time = box_time = 0.0
        wanted = (
            -1 if fall_to_size is None else fall_to_size,
            math.inf if stop_at_size is None else stop_at_size,
        )
        self._settle()
        while self.time < until and wanted[0] < self.largest_cluster < wanted[1]:
            kinds = (
                {event.kind for event in self._events} if stop_at_events or stop_at_steps else set()
            )
            if kinds if stop_at_events else kinds & {"step", "change"}:
                break
            left = None if seconds is None else seconds - (clock.perf_counter() - began)
            if parts and ((left is not None and left <= 0) or (poll and poll(self.time))):
                break
            self._begin_due_epoch()
            before, target = self.time, min(until, self._next_appointment())
            low, high = self._stopping_sizes(*wanted, at_jams=stop_at_events)
            part = self._engine.advance(
                target,
                replace(self.probes, band=(self._rule.release, self._rule.size)),
                stop_at_size=None if high > self.car_count else int(high),
                fall_to_size=None if low < 1 else low,
                poll=poll,
                seconds=left,
            )
            part.samples["hops"] += self._ledger.earlier_hops
            if part.samples.size and self._follows_change(part.samples["time"][0]):
                part.samples = part.samples[1:]  # it was taken before that change
            parts.append(part)
            for time, rises in part.turns.tolist():
                self._turn(time, rises)
            cell_time += self.cells * (self.time - before)
            box_time += self._fleet.base.vacancies * (self.time - before)
            hurried = self.time < target and low < self.largest_cluster < high
            self._settle()
            if hurried:
                break
        events, self._events = tuple(self._events), []
        recording = Recording.joined(parts)
        if self._early_samples:
            samples = np.concatenate([recording.samples, *self._early_samples])
            recording.samples, self._early_samples = np.sort(samples, order="time"), []
        return Report(start, self.time, self.hops - hops, cell_time, box_time, recording, events)

    def hop(self) -> Report:
        """Run to the next hop, or to the next scripted moment if that comes first."""
        self._settle()
        self._begin_due_epoch()
        until = min(self._engine.next_hop_time(), self._next_appointment())
        return self.advance(self.time if math.isinf(until) else until)

    @checked
    def intervene(self, step: Step) -> Report:
        """Carry out a step now, and add it to `scenario`. A refused step changes nothing.

        Args:
            step: What to do, as `Step(plant=40)`. Its `at` and `when` are ignored.

        Returns:
            A report with the events of this moment.
        """
        self._settle()
        step = fitted(step, self.time, self._fleet, self._features)
        self._fire(step)
        self.scenario = self.scenario.model_copy(update={"steps": (*self.scenario.steps, step)})
        return self.advance(self.time)

    def _repr_svg_(self) -> str:
        return self.road._repr_svg_()

    def _next_appointment(self) -> float:
        times = [self._script.next_time(), *(time for time, _ in self._ledger.holds[:1])]
        epochs, passed = self.scenario.epochs, self._epochs_passed()
        return min(times + [epoch.at for epoch in epochs[passed : passed + 1]])

    def _epochs_passed(self) -> int:
        """How many of the scenario's epochs are not later than now."""
        return bisect_right(self.scenario.epochs, self.time, key=lambda epoch: epoch.at)

    def _begin_due_epoch(self) -> None:
        """Begin the scenario's epoch of this moment, unless the road's own changes have.

        This is the last thing before the time moves on, so that interventions come before it.
        """
        passed = self._epochs_passed()
        if passed:
            epoch = self.scenario.epochs[passed - 1]
            if epoch.at == self.time and epoch.number > self._ledger.epoch:
                self._begin_epoch(self._draft(), epoch.number)

    def _stopping_sizes(self, low: int, high: float, *, at_jams: bool) -> tuple[int, float]:
        """The next sizes of the largest cluster, down and up, at which something is to be done."""
        armed = self._script.armed(self.scenario.steps)
        if armed and armed.size and armed.size > self.largest_cluster:
            high = min(high, armed.size)
        if at_jams or (armed and armed.when != "cluster"):
            if self.jam_since is None:
                high = min(high, self._rule.size)
            elif self.car_count < self.cells:
                low = max(low, self._rule.release - 1)
        return low, high

    def _settle(self) -> None:
        """Do everything that is due now, in a fixed order."""
        steps, script = self.scenario.steps, self._script
        self._watch_jam()
        while True:
            if self._next_appointment() <= self.time:
                self._continue_ramps_and_holds()
            if (armed := script.armed(steps)) and self._holds(armed):
                script.trigger(steps, self.time)
            if step := script.pop_due(steps, self.time):
                self._fire(step)
            elif self._next_appointment() > self.time:
                return

    def _holds(self, step: Step) -> bool:
        if step.when == "cluster":
            return self.largest_cluster >= (step.size or 0)
        jammed = self.jam_since is not None
        return jammed if step.when == "jam" else self._ledger.jams > 0 and not jammed

    def _watch_jam(self) -> None:
        """For a road that was just laid out. On a running one, the engine notes each turn."""
        largest = self.largest_cluster
        if largest >= self._rule.size or self.car_count == self.cells:
            self._turn(self.time, True)
        elif largest < self._rule.release:
            self._turn(self.time, False)

    def _turn(self, time: float, jammed: bool) -> None:
        ledger = self._ledger
        if jammed != (ledger.jam_since is not None):
            ledger.jam_since = time if jammed else None
            ledger.jams += jammed
            self._events.append(Event(time, "jam" if jammed else "clear"))

    def _draft(self) -> Draft:
        ledger = self._ledger
        return Draft(
            self.scenario, self.road, self.rates, self._fleet, self._features,
            ledger.density, ledger.holds, ledger.seed, ledger.epoch,
        )  # fmt: skip

    def _fire(self, step: Step) -> None:
        draft = self._draft()
        draft.apply(step, self.time)
        goals = step.ramp.model_dump(exclude_none=True) if step.ramp else {}
        ramps = [
            Ramp(name, draft.value(name), goal, self.time, step.over or 0.0)
            for name, goal in goals.items()
        ]
        settings = step.set.model_dump(exclude_none=True) if step.set else {}
        self._script.cancel_ramps({*goals, *settings})
        self._script.ramps += ramps
        self._events.append(Event(self.time, "step", step))
        self._commit(draft)

    def _continue_ramps_and_holds(self) -> None:
        script, draft = self._script, self._draft()
        draft.set({r.name: r.take_stage() for r in script.ramps if r.next_time <= self.time})
        script.ramps = [ramp for ramp in script.ramps if ramp.stage < RAMP_STAGES]
        holds = [hold for hold in draft.holds if hold[0] > self.time]
        draft.changed |= holds != draft.holds
        draft.holds = holds
        self._commit(draft)

    def _commit(self, draft: Draft) -> None:
        """Go on with the drafted road."""
        self._ledger.density = draft.density
        if not draft.changed:
            return
        self._sample_before_change()
        self._begin_epoch(draft, self._ledger.epoch + 1)
        self._events.append(Event(self.time, "change"))
        self._watch_jam()

    def _begin_epoch(self, draft: Draft, number: int) -> None:
        """Start the drafted road with fresh clocks in all boxes."""
        ledger, hops = self._ledger, self.hops
        held = tuple(draft.fleet.labels_of([car for _, car in draft.holds]).tolist())
        state = ProcessState(draft.road, draft.seed, self.time, number, held)
        self._start_engine(state, draft.rates, draft.fleet, draft.features)
        ledger.seed, ledger.epoch, ledger.holds = draft.seed, state.epoch, draft.holds
        ledger.earlier_hops = hops

    def _sample_before_change(self) -> None:
        """Note the road as a change finds it. A sample at the time of a change shows this road.

        The engine has taken such a sample already, unless rounding put it a hair later: 3 × 0.1 is
        above 0.3. Then it is taken here, and left out when the engine gets to it.
        """
        if self._follows_change(self.time):
            return
        sample = sample_of(self.road, self.time, self.hops, self.jam_size)
        self._ledger.before_change = list(sample[0].item())
        for time in self.probes.sample_times(self.time, self.time * (1 + ROUNDING))[:1]:
            sample["time"] = time
            self._early_samples.append(sample)

    def _follows_change(self, time: float) -> bool:
        """Whether a time is that of the last change, but for rounding."""
        before = self._ledger.before_change
        return before is not None and time <= before[0] * (1 + ROUNDING)


def sample_now(simulation: Simulation) -> NDArray[np.void]:
    """A sample of this moment. Like every sample, it shows the road before any step that is due."""
    before = simulation._ledger.before_change
    if before is None or not simulation._follows_change(simulation.time):
        return sample_of(simulation.road, simulation.time, simulation.hops, simulation.jam_size)
    return np.array([(simulation.time, *before[1:])], SAMPLE)


def after_steps_at(simulation: Simulation, time: float) -> float:
    """A time, moved on to that of the next scripted moment if only rounding parts the two."""
    appointment = simulation._next_appointment()
    return appointment if time < appointment <= time * (1 + ROUNDING) else time


def jam_rule_of(simulation: Simulation) -> JamRule:
    """The rule for the road as it is now."""
    return simulation._rule
