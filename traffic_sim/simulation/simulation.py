"""Scenario, engine and script together: advance, intervene, snapshot."""

from __future__ import annotations

import math
import time as clock
from copy import deepcopy
from typing import Literal

from traffic_sim.fleet import Cars, Fleet, first_road
from traffic_sim.scenario.model import Scenario, Step
from traffic_sim.simulation.engines import build_engine, check_size
from traffic_sim.simulation.interventions import Draft, fitted
from traffic_sim.simulation.report import Event, Report
from traffic_sim.simulation.script import RAMP_STAGES, Ramp, Script
from traffic_sim.simulation.snapshot import SimulationState, Snapshot
from zrp_core import theory
from zrp_core.arguments import checked
from zrp_core.engine import Poll
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.recording import Probes, Recording
from zrp_core.road import Road
from zrp_core.state import ProcessState

Status = Literal["free flow", "metastable", "jammed"]


class Simulation:
    """A running road. Its trajectory depends on the scenario alone, however it is advanced.

    `scenario` is resolved, and gains a step for each intervention, so running it again repeats
    everything so far. `probes` says what `advance` measures, and may be replaced at any time.
    Steps due at time 0 fire at the first `advance`, `hop` or `intervene`.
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
        self._watch_jam(changed=True)

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Simulation:
        """A new simulation that goes on from a snapshot."""
        simulation = cls.__new__(cls)
        simulation._load(snapshot)
        return simulation

    def snapshot(self) -> Snapshot:
        ledger, script = deepcopy(self._ledger), deepcopy(self._script)
        return Snapshot(
            self.scenario, self.rates, self._engine.state(), self._fleet, ledger, script
        )

    def _load(self, snapshot: Snapshot) -> None:
        scenario = self.scenario = snapshot.scenario
        self.probes = Probes(scenario.sample_every, scenario.run.warmup, scenario.measure.detectors)
        self._ledger, self._script = deepcopy(snapshot.ledger), deepcopy(snapshot.script)
        self._events: list[Event] = []
        self._start_engine(snapshot.state, snapshot.rates, snapshot.fleet)

    def _start_engine(self, state: ProcessState, rates: Rates, fleet: Fleet) -> None:
        self._engine = build_engine(self.scenario, state, rates, fleet)
        self._rates, self._fleet = rates, fleet
        scale = theory.jam_scale(rates, state.road.cells, state.road.cars)
        self._can_hold = scale.can_hold
        self._jam_size = self.scenario.run.jam_size or scale.size
        self._release = (self._jam_size + 1) // 2 if self.scenario.run.jam_size else scale.release

    @property
    def time(self) -> float:
        return self._engine.time

    @property
    def hops(self) -> int:
        return self._ledger.earlier_hops + self._engine.hops

    @property
    def rates(self) -> Rates:
        return self._rates

    @property
    def road(self) -> Road:
        return self._engine.road

    @property
    def cells(self) -> int:
        return self._fleet.base.cells

    @property
    def car_count(self) -> int:
        return self._fleet.base.cars

    @property
    def largest_cluster(self) -> int:
        return self._engine.largest_cluster

    @property
    def jam_size(self) -> int:
        """The size at which a cluster counts as a jam on this ring."""
        return self._jam_size

    @property
    def jam_since(self) -> float | None:
        """The exact time at which the present jam took hold."""
        return self._ledger.jam_since

    @property
    def status(self) -> Status:
        """Jammed from the moment a cluster reaches `jam_size` until it has melted well below it.
        Otherwise metastable if a jam could take hold on this ring, and free flow if not."""
        if self._ledger.jam_since is not None:
            return "jammed"
        return "metastable" if self._can_hold else "free flow"

    def cars(self) -> Cars:
        """Every car, with its identity. The cost grows with their number."""
        return self._fleet.cars(self.road, [car for _, car in self._ledger.holds])

    def advance(
        self,
        until: float,
        *,
        stop_at_size: int | None = None,
        stop_at_events: bool = False,
        poll: Poll | None = None,
        seconds: float | None = None,
    ) -> Report:
        """Run up to and including the time `until`, firing the script on the way.

        It stops earlier, at `report.end`: exactly when the largest cluster is `stop_at_size` or
        more; with `stop_at_events`, at the first moment with an event; within a fraction of a
        second when `poll(time reached, roughly)` returns True; or at the first convenient moment
        after `seconds` of wall time. None of these changes the trajectory.
        """
        if not self.time <= until < math.inf:
            raise InputError(f"The road is at time {self.time:g} and cannot advance to {until:g}.")
        start, hops, began = self.time, self.hops, clock.monotonic()
        parts: list[Recording] = []
        cell_time = box_time = 0.0
        self._settle()
        while self.time < until and not (stop_at_events and self._events):
            largest = self.largest_cluster
            if stop_at_size is not None and largest >= stop_at_size:
                break
            left = None if seconds is None else seconds - (clock.monotonic() - began)
            if parts and ((left is not None and left <= 0) or (poll and poll(self.time))):
                break
            before, target = self.time, min(until, self._next_appointment())
            sizes = (stop_at_size, *self._awaited_sizes())
            size = min((size for size in sizes if size and size > largest), default=None)
            part = self._engine.advance(
                target, self.probes, stop_at_size=size, poll=poll, seconds=left
            )
            part.samples["hops"] += self._ledger.earlier_hops
            parts.append(part)
            cell_time += self.cells * (self.time - before)
            box_time += self._fleet.base.vacancies * (self.time - before)
            hurried = self.time < target and (size is None or self.largest_cluster < size)
            self._settle()
            if hurried:
                break
        events, self._events = tuple(self._events), []
        recording = Recording.joined(parts)
        return Report(start, self.time, self.hops - hops, cell_time, box_time, recording, events)

    def hop(self) -> Report:
        """Run to the next hop, or to the next scripted moment if that comes first."""
        self._settle()
        until = min(self._engine.next_hop_time(), self._next_appointment())
        return self.advance(self.time if math.isinf(until) else until)

    @checked
    def intervene(self, step: Step) -> Report:
        """Carry out a step now, and add it to `scenario`. A refused step changes nothing."""
        self._settle()
        step = fitted(step, self.time, self._fleet)
        self._fire(step)
        self.scenario = self.scenario.model_copy(update={"steps": (*self.scenario.steps, step)})
        return self.advance(self.time)

    def _next_appointment(self) -> float:
        ledger = self._ledger
        times = [self._script.next_time(), *(time for time, _ in ledger.holds[:1])]
        return min(times if ledger.jam_check is None else [*times, ledger.jam_check])

    def _awaited_sizes(self) -> tuple[int | None, int | None]:
        armed = self._script.armed(self.scenario.steps)
        return self._jam_size if self.jam_since is None else None, armed.size if armed else None

    def _settle(self) -> None:
        """Do everything that is due now, in a fixed order."""
        steps, script = self.scenario.steps, self._script
        self._watch_jam(changed=False)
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

    def _watch_jam(self, *, changed: bool) -> None:
        """A jam's birth is seen at the very hop. Its end is looked for at times that follow from
        the trajectory: when it would be over if no car joined it."""
        ledger, now = self._ledger, self.time
        if ledger.jam_check is not None and now < ledger.jam_check and not changed:
            return
        largest = self.largest_cluster
        full = self.car_count == self.cells
        if ledger.jam_since is None and (largest >= self._jam_size or full):
            ledger.jam_since = now
            ledger.jams += 1
            self._events.append(Event(now, "jam"))
        elif ledger.jam_since is not None and largest < self._release and not full:
            ledger.jam_since = None
            self._events.append(Event(now, "clear"))
        ledger.jam_check = None
        if ledger.jam_since is not None and largest and self.cells - self.car_count > 1:
            spare = max(largest - self._release, 2 + self._release / 8)
            wait = spare / self.rates.rate(largest)
            ledger.jam_check = max(now + wait, math.nextafter(now, math.inf))

    def _draft(self) -> Draft:
        ledger = self._ledger
        return Draft(
            self.scenario, self.road, self.rates, self._fleet,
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
        """Begin a new epoch on the drafted road, with fresh clocks in all boxes."""
        ledger = self._ledger
        ledger.density = draft.density
        if not draft.changed:
            return
        hops = self.hops
        held = tuple(draft.fleet.labels_of([car for _, car in draft.holds]).tolist())
        state = ProcessState(draft.road, draft.seed, self.time, ledger.epoch + 1, held)
        self._start_engine(state, draft.rates, draft.fleet)
        ledger.seed, ledger.epoch, ledger.holds = draft.seed, state.epoch, draft.holds
        ledger.earlier_hops = hops
        self._events.append(Event(self.time, "change"))
        self._watch_jam(changed=True)
