"""What a user can do with a run: play, hop, rewind, skip and brake."""

from __future__ import annotations

import math
import time as clock
from collections.abc import Callable
from copy import copy
from dataclasses import replace

from traffic_sim.scenario import Scenario, Step
from traffic_sim.simulation import Simulation
from traffic_sim.simulation.pairing import paired_roads_of
from traffic_sim.simulation.simulation import jam_rule_of
from traffic_sim.viewer.playback.beside import Beside
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.modes import Mode, Transport
from traffic_sim.viewer.playback.pacing import (
    SlowMotion,
    braking,
    lead_up,
)
from traffic_sim.viewer.playback.playhead import Playhead
from traffic_sim.viewer.playback.stand_in import TwinSimulation
from traffic_sim.viewer.playback.worker import SPELL
from zrp_core.errors import InputError

_RUSH_SECONDS = 0.05  # a tick's budget while it seeks or skips
_FLAT_OUT_SECONDS = 0.025


class Player:
    """Plays one run, and hands out frames of it. It is used by one thread at a time.

    `budget` is the wall time that a tick may take. Without one, every rush ends in one tick.
    `give_way` is called between the agent engine's short spells of work, and may block.
    With `stand_in`, the twin makes the hops until the recorder hands over to the kernel.
    A second road may run `beside` the first. Changes then go to the one that is `aimed` at.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        budget: float | None = None,
        give_way: Callable[[], object] = lambda: None,
        stand_in: bool = False,
    ) -> None:
        self.scenario, self.transport = scenario.resolved(), Transport()
        build = TwinSimulation if stand_in else Simulation
        first, *others = map(build, paired_roads_of(self.scenario))
        self.head = Playhead(first, self.transport)
        self.pacing, self.timeline = self.head.pacing, self.head.timeline
        self.beside: Beside | None = None
        self.aimed = 0
        if second := scenario.second:
            names = second.first_name, second.name
            self.beside = Beside(self.head, Playhead(others[0], Transport()), names)
        self._budget, self._give_way = budget, give_way

    @property
    def heads(self) -> tuple[Playhead, ...]:
        return self.beside.heads if self.beside else (self.head,)

    @property
    def _aimed_head(self) -> Playhead:
        return self.beside.heads[self.aimed] if self.beside else self.head

    @property
    def simulation(self) -> Simulation:
        return self.head.simulation

    @property
    def time(self) -> float:
        return self.simulation.time

    def frame(self) -> Frame:
        """The first road now. Its `pair` has both, if there are two."""
        frames = [self._frame_of(head) for head in self.heads]
        return replace(frames[0], pair=self.beside.pair(frames)) if self.beside else frames[0]

    def _frame_of(self, road: Playhead) -> Frame:
        """The story and the clock are always those of the first road."""
        simulation, readings, head = road.simulation, road.readings, self.head
        return Frame(
            scenario=self.scenario,
            time=self.time,
            hops=simulation.hops,
            lookup=readings.lookup,
            roster=readings.roster,
            rates=simulation.rates,
            status=simulation.status,
            jam_size=simulation.jam_size,
            jam_release=jam_rule_of(simulation).release,
            jam_since=simulation.jam_since,
            births=head.births,
            rewinds=head.rewinds,
            gauges=copy(readings.gauges),
            span=self.pacing.span,
            followed=readings.odometer.reading if readings.odometer else None,
            cues=head.cues,
            change=road.change,
            attempt=head.attempt,
            speed=self.pacing.speed,
            pace=self.pacing.pace,
            mode=self.transport.mode,
            paused=self.transport.resting is Mode.PAUSED,
            lead_up=self.pacing.lead_up is not None,
            outline=self.timeline.outline,
            furthest=self.timeline.furthest,
            extent=self.timeline.extent,
            changes=head.recorder.times,
        )

    def tick(self, seconds: float) -> None:
        """Play `seconds` of wall time. What does not fit in the budget is dropped, not owed."""
        budget, pacing = math.inf, self.pacing
        if self._budget is not None:  # short advances are wasteful on a large ring
            budget = max(self._budget, self.simulation.cells * 6e-8)
        if self.transport.mode.rushing:
            self._rush_on(clock.perf_counter() + max(budget, _RUSH_SECONDS))
        elif self.transport.mode is Mode.PLAYING and seconds > 0:
            start, speed = self.time, pacing.speed
            if math.isinf(speed):  # longer than a frame, so that the next tick is always waiting
                budget = max(budget, _FLAT_OUT_SECONDS) if self._budget else seconds
            self._run(start + speed * seconds, clock.perf_counter() + budget)
            pacing.end_slow_motion_by(self.time)
            if pacing.speed != speed:
                pacing.expect(pacing.speed)
            elif self.transport.mode is Mode.PLAYING:
                pacing.measure(self.time - start, seconds)

    def play_to(self, time: float, speed: float) -> None:
        """Go on to `time` as if at `speed`, through any wait. This is how a video is paced."""
        self.pacing.set_speed(speed)
        while self.time < time:
            self._run(time, math.inf)
        self.transport.end(Mode.WAITING)

    def hop(self) -> None:
        """Pause, and move the next car."""
        self.transport.pause()
        hops = self.simulation.hops
        for _ in range(1000):  # scripted moments and recorded interventions may come first
            before = self.time
            self.transport.end(Mode.WAITING)
            self.head.recorder.hop()
            self._catch_up()
            waits = self.transport.mode is Mode.WAITING
            if self.simulation.hops > hops or self.time == before or waits:
                return

    def follow(self, number: int | None) -> None:
        self._aimed_head.follow(number)

    def intervene(self, step: Step) -> None:
        if self.beside:
            self.beside.intervene(step, self.aimed)
        else:
            self.head.intervene(step)

    def split(self) -> None:
        """Go on with two roads that are alike in every car."""
        if self.head.attempt is not None:
            raise InputError("A challenge has one road. Pick another scenario to try this.")
        self.head.give_up_story()
        self.beside = Beside(self.head, self.head.twin(), None)

    def join(self) -> None:
        """Go on with the first road alone."""
        self.head.give_up_story()
        self.beside = None

    def _catch_up(self) -> None:
        if self.beside:
            self.beside.catch_up(self._give_way)

    def brake(self, number: int) -> None:
        """Stop a car for some seconds, and play slowly until its queue has got going again."""
        slow, hold = braking(self.pacing.speed, self._aimed_head.simulation)
        self.intervene(Step(hold=hold, car=number))
        self.pacing.braking = SlowMotion(slow, self.time + 1.4 * hold)
        self.pacing.expect(slow)

    def previous_stage(self) -> None:
        """Go back to the caption before this one, or to the one that a visitor interrupted.
        Whatever the user changed from there on is dropped."""
        cues = self.head.cues
        stages = cues.stages if cues.commentary else cues.stages[:-1]
        time = stages[-1] if stages else 0.0
        self.transport.set_paused(False)
        self._rush(Mode.SEEKING, time)
        self.head.go_back_to(time)
        if self.beside and self.beside.names is None:  # a split is one of those changes
            self.beside = None
        if self.beside:
            self.beside.drop_changes_from(time)
        self._catch_up()

    def seek(self, time: float) -> None:
        """Set off for any time, earlier or later. The following ticks get there."""
        goal = min(max(time, 0.0), self.head.recorder.last_time)
        self._rush(Mode.SEEKING, goal)
        self.head.set_off_for(goal)
        self._catch_up()

    def go_to_birth(self) -> None:
        """Pause at the very hop with which the present jam took hold, or the next known one."""
        if self.simulation.jam_since is not None:
            self.seek(self.simulation.jam_since)
        elif self.frame().jam_in_sight:
            self._rush(Mode.SEEKING, self.timeline.furthest, until_jam=True)
        else:
            raise InputError("There is no jam now. Skip to one, or plant one.")
        self.transport.set_paused(True)

    def skip_to_jam(self) -> None:
        """Run at full speed until a jam takes hold, then play its lead-up slowly."""
        if self.simulation.jam_since is not None:
            self._show_lead_up(self.simulation.jam_since)
            return
        goal, plain = self.head.recorder.last_time, self.head.readings.roster.uniform
        # On a plain road in any other state, only a later change can bring a jam about.
        if self.simulation.status != "metastable" and plain and self.scenario.uniform:
            script = self.simulation.snapshot().script
            pending = script.timed or script.waiting or script.ramps
            goal = max(self.scenario.end_time if pending else 0, self.timeline.furthest)
            if goal <= self.time:
                raise InputError("No jam can take hold on this road. Add cars, or plant one.")
        self._rush(Mode.SKIPPING, goal, until_jam=True)

    def _rush(self, mode: Mode, goal: float, *, until_jam: bool = False) -> None:
        """Set off at full speed, which ends any slow motion."""
        pacing = self.pacing
        self.transport.rush(mode, goal, until_jam=until_jam)
        if pacing.lead_up or pacing.braking:
            pacing.braking = None
            pacing.end_lead_up()
        elif goal > self.timeline.extent:  # a longer run has room for a longer span
            pacing.expect(pacing.pace)

    def _show_lead_up(self, birth: float) -> None:
        series = self.head.readings.gauges.series
        start, speed = lead_up(birth, series, self.simulation, self.head.cues.speed)
        self.seek(start)
        self.pacing.expect(speed)
        self.pacing.lead_up = SlowMotion(speed, birth + 3 * speed)
        self.transport.set_paused(False)

    def _rush_on(self, deadline: float) -> None:
        """Go on with a seek or a skip until it is over, or until the wall clock's `deadline`."""
        transport = self.transport
        while transport.mode.rushing:
            self._run(transport.goal, deadline)
            since, skipping = self.simulation.jam_since, transport.mode is Mode.SKIPPING
            if skipping and since is not None:
                self._show_lead_up(since)
            elif self.time >= transport.goal or (transport.stops_at_jam and since is not None):
                waits = self.head.cues.wait_at == self.time
                transport.mode = Mode.WAITING if waits else transport.resting
                self.head.births += since == self.time and since > 0
                if skipping:
                    raise InputError("No jam took hold.")
            if clock.perf_counter() >= deadline:
                return

    def _run(self, goal: float, deadline: float) -> None:
        """Advance towards `goal`. It stops early for a wait, a new speed, or the jam rushed to."""
        transport, speed = self.transport, self.pacing.speed
        while self.time < goal:
            if self.time >= self.head.recorder.last_time:
                transport.pause()
                raise InputError("The clock has reached its limit. Restart to go on.")
            if self.scenario.engine == "agents":
                self._give_way()
            left = min(max(deadline - clock.perf_counter(), 1e-3), SPELL[self.scenario.engine])
            self.head.advance(goal, left)
            self._catch_up()
            found = transport.stops_at_jam and self.simulation.jam_since is not None
            changed = transport.mode is Mode.WAITING or self.pacing.speed != speed
            if found or changed or clock.perf_counter() >= deadline:
                return
