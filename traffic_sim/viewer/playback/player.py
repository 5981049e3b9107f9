"""A simulation with a transport: play, pause, step, rewind, skip and intervene."""

from __future__ import annotations

import math
import time as clock
from collections.abc import Callable
from copy import copy

import numpy as np

from traffic_sim.scenario import Scenario, Step
from traffic_sim.simulation import Report, Simulation
from traffic_sim.viewer.playback.attempt import Attempt, check_move
from traffic_sim.viewer.playback.frame import Errand, Frame
from traffic_sim.viewer.playback.gauges import ROWS
from traffic_sim.viewer.playback.pacing import braking, default_speed, lead_up, span_at
from traffic_sim.viewer.playback.readings import Readings
from traffic_sim.viewer.playback.story import Cues
from traffic_sim.viewer.playback.tape import Tape
from traffic_sim.viewer.playback.timeline import Keyframe, Timeline
from traffic_sim.viewer.playback.worker import SPELL
from zrp_core.errors import InputError

_ERRAND_SECONDS = 0.05  # a tick's budget while it seeks or skips
_FLAT_OUT_SECONDS = 0.025
_POINTS = 400  # across the timeline, however fast it is run


class Player:
    """Owns one run and its past. It is used by one thread at a time, and hands out frames.

    `budget` is the wall time that a tick may take. Without one, every errand ends in one tick.
    `give_way` is called between the agent engine's short spells of work, and may block.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        budget: float | None = None,
        give_way: Callable[[], object] = lambda: None,
    ) -> None:
        self._tape = Tape(scenario, self._absorb)
        self._readings = Readings(self.simulation)
        self.scenario = self.simulation.scenario
        self.paused = False
        self._budget, self._give_way = budget, give_way
        self._cues = Cues(speed=default_speed(self.scenario))
        self._chosen_speed: float | None = None
        self._lead_up: tuple[float, float] | None = None  # its speed, and its end
        self._slow: tuple[float, float] | None = None  # the same, round a braked car
        self._attempt = Attempt(self.scenario.challenge) if self.scenario.challenge else None
        self._errand: Errand | None = None
        self._waiting = False
        self._births = 0
        self._outline = self._readings.gauges.series
        self._goal: float = 0.0
        self._furthest: float = 0.0
        self._pace: float = 0.0
        self._set_pace(self.speed)
        roster = self._readings.roster
        if np.count_nonzero(roster.kind) == 1:  # a lone lorry is what the scenario is about
            self.follow(int(roster.number[roster.kind.argmax()]))
        self._absorb(self.simulation.advance(0.0))
        self._births = 0
        self.timeline = Timeline(self._keyframe())

    @property
    def simulation(self) -> Simulation:
        return self._tape.simulation

    @property
    def time(self) -> float:
        return self.simulation.time

    @property
    def speed(self) -> float:
        for_now = self._slow or self._lead_up
        return for_now[0] if for_now else self._chosen_speed or self._cues.speed

    def frame(self) -> Frame:
        simulation = self.simulation
        return Frame(
            scenario=self.scenario,
            time=self.time,
            hops=simulation.hops,
            lookup=self._readings.lookup,
            roster=self._readings.roster,
            rates=simulation.rates,
            status=simulation.status,
            jam_size=simulation.jam_size,
            jam_since=simulation.jam_since,
            births=self._births,
            gauges=copy(self._readings.gauges),
            span=self._readings.span,
            followed=self._readings.odometer.reading if self._readings.odometer else None,
            cues=self._cues,
            attempt=self._attempt,
            speed=self.speed,
            pace=self._pace,
            paused=self.paused,
            waiting=self._waiting,
            errand=self._errand,
            lead_up=self._lead_up is not None,
            outline=self._outline,
            extent=self._extent,
            changes=self._tape.times,
        )

    def tick(self, seconds: float) -> None:
        """Play `seconds` of wall time. What does not fit in the budget is dropped, not owed."""
        budget = math.inf
        if self._budget is not None:  # short advances are wasteful on a large ring
            budget = max(self._budget, self.simulation.cells * 6e-8)
        if self._errand:
            self._run_errand(clock.perf_counter() + max(budget, _ERRAND_SECONDS))
        elif not (self.paused or self._waiting) and seconds > 0:
            start, speed = self.time, self.speed
            if math.isinf(speed):  # longer than a frame, so that the next tick is always waiting
                budget = max(budget, _FLAT_OUT_SECONDS) if self._budget else seconds
            self._run(start + speed * seconds, clock.perf_counter() + budget)
            if self._lead_up and self.time >= self._lead_up[1]:
                self._lead_up = None
            if self._slow and self.time >= self._slow[1]:
                self._slow = None
            if self.speed != speed:
                self._set_pace(self.speed)
            elif not self._waiting:
                self._pace += ((self.time - start) / seconds - self._pace) * min(2 * seconds, 1)
                self._readings.pace = self._pace
                if not 0.5 < self._span_at(self._pace) / self._readings.span < 2:
                    self._readings.span = self._span_at(self._pace)

    def play_to(self, time: float, speed: float) -> None:
        """Go on to `time` as if at `speed`, through any wait. This is how a video is paced."""
        self._chosen_speed = speed
        self._set_pace(speed)
        while self.time < time:
            self._run(time, math.inf)
        self._waiting = False

    def toggle(self) -> None:
        """Pause or play. It also answers a wait and calls off an errand."""
        if self._errand:
            self._errand, self.paused = None, True
        else:
            self.paused = not (self.paused or self._waiting)
        self._waiting = False

    def pause(self) -> None:
        self.paused, self._errand = True, None

    def set_speed(self, speed: float) -> None:
        """From now on the script's speeds are ignored."""
        self._chosen_speed, self._lead_up, self._slow = speed, None, None
        self._set_pace(speed)

    def hop(self) -> None:
        """Pause, and move the next car."""
        self.pause()
        hops = self.simulation.hops
        for _ in range(1000):  # scripted moments and recorded interventions may come first
            before, self._waiting = self.time, False
            self._tape.hop()
            if self.simulation.hops > hops or self.time == before or self._waiting:
                return

    def follow(self, number: int | None) -> None:
        self._readings.follow(number, self.simulation)

    def intervene(self, step: Step) -> None:
        """Change the road now. Whatever was recorded of the future is forgotten."""
        if self._attempt is not None:
            check_move(step)
        scripted = any(each.caption or each.physics_caption for each in self.scenario.steps)
        takes_over = step.changes_road and step.reseed is None and not self._cues.commentary
        if takes_over and (scripted or self._attempt):
            step = step.model_copy(update={"commentary": True})
        report = self._tape.intervene(step)
        self._errand, self._furthest = None, self.time
        self._waiting &= not step.commentary
        if self._lead_up:  # the jam that it led up to is no longer to come
            self.end_lead_up()
        self.timeline.branch(self.time, self._tape.done - 1)
        self._absorb(report)

    def brake(self, number: int) -> None:
        """Stop a car for some seconds, and play slowly until its queue has got going again."""
        slow, hold = braking(self.speed, self.simulation)
        self.intervene(Step(hold=hold, car=number))
        self._slow = slow, self.time + 1.4 * hold
        self._set_pace(slow)

    def previous_stage(self) -> None:
        """Go back to the caption before this one, or to the one that a visitor interrupted.
        Whatever the user changed from there on is dropped."""
        stages = self._cues.stages if self._cues.commentary else self._cues.stages[:-1]
        time = stages[-1] if stages else 0.0
        self._tape.forget_from(time)
        self.timeline.branch(time, len(self._tape.acts))
        self._furthest, self.paused = time, False
        self._set_off("seek", time)
        self._restore(self.timeline.before(time))

    def seek(self, time: float) -> None:
        """Set off for any time, earlier or later. The following ticks get there."""
        self._set_off("seek", min(max(time, 0.0), self._tape.last_time))
        keyframe = self.timeline.before(self._goal)
        if self._goal < self.time or keyframe.time > self.time:
            self._restore(keyframe)

    def _restore(self, keyframe: Keyframe) -> None:
        readings = self._readings
        self._tape.restore(keyframe.snapshot, keyframe.acts)
        readings.gauges = copy(keyframe.gauges)
        self._cues, self._attempt = keyframe.cues, keyframe.attempt
        if self.time >= self._furthest:
            self._outline = readings.gauges.series
        readings.look_again(self.simulation)
        self.follow(readings.odometer.number if readings.odometer else None)
        self._tape.replay_acts()

    def go_to_birth(self) -> None:
        """Pause at the very hop with which the present jam took hold, or the next known one."""
        if self.simulation.jam_since is not None:
            self.seek(self.simulation.jam_since)
        elif self.frame().jam_in_sight:
            self._set_off("birth", self._furthest)
        else:
            raise InputError("There is no jam now. Skip to one, or plant one.")
        self.paused = True

    def skip_to_jam(self) -> None:
        """Run at full speed until a jam takes hold, then play its lead-up slowly."""
        if self.simulation.jam_since is not None:
            self._show_lead_up(self.simulation.jam_since)
            return
        goal = self._tape.last_time
        # On a plain road in any other state, only a later change can bring a jam about.
        if self.simulation.status != "metastable" and self._plain_road:
            script = self.simulation.snapshot().script
            pending = script.timed or script.waiting or script.ramps
            goal = max(self.scenario.end_time if pending else 0, self._furthest)
            if goal <= self.time:
                raise InputError("No jam can take hold on this road. Add cars, or plant one.")
        self._set_off("skip", goal)

    @property
    def _plain_road(self) -> bool:
        return self.scenario.uniform and self._readings.roster.uniform

    def end_lead_up(self) -> None:
        self._lead_up = None
        self._set_pace(self.speed)

    def _set_off(self, errand: Errand, goal: float) -> None:
        self._errand, self._goal, self._waiting = errand, goal, False
        if self._lead_up or self._slow:
            self._slow = None
            self.end_lead_up()
        elif goal > self._extent:
            self._set_pace(self._pace)

    def _show_lead_up(self, birth: float) -> None:
        start, speed = lead_up(
            birth, self._readings.gauges.series, self.simulation, self._cues.speed
        )
        self.seek(start)
        self._set_pace(speed)
        self._lead_up, self.paused = (speed, birth + 3 * speed), False

    def _run_errand(self, deadline: float) -> None:
        while self._errand:
            self._run(self._goal, deadline)
            since = self.simulation.jam_since
            if self._errand == "skip" and since is not None:
                self._show_lead_up(since)
            elif self.time >= self._goal or (self._errand == "birth" and since is not None):
                errand, self._errand = self._errand, None
                self._waiting = self._cues.wait_at == self.time
                self._births += since == self.time and since > 0
                if errand == "skip":
                    raise InputError("No jam took hold.")
            if clock.perf_counter() >= deadline:
                return

    def _run(self, goal: float, deadline: float) -> None:
        """Advance towards `goal`. It stops early for a wait, a new speed, or the jam skipped to."""
        speed = self.speed
        while self.time < goal:
            if self.time >= self._tape.last_time:
                self.pause()
                raise InputError("The clock has reached its limit. Restart to go on.")
            if self.scenario.engine == "agents":
                self._give_way()
            left = min(max(deadline - clock.perf_counter(), 1e-3), SPELL[self.scenario.engine])
            self._tape.advance(min(goal, self._next_stop(goal)), left)
            if self.time - self.timeline.keyframes[-1].time >= self._keyframe_gap:
                self.timeline.add(self._keyframe())
            found = self._errand in ("skip", "birth") and self.simulation.jam_since is not None
            if found or self._waiting or self.speed != speed or clock.perf_counter() >= deadline:
                return

    def _next_stop(self, goal: float) -> float:
        """Stop often enough for the plots, and for each row of space-time that will be seen."""
        least = min(self.simulation.cells / 50_000, 10) / self.simulation.rates.limit
        step = max(self._extent, self._readings.span) / _POINTS
        if goal - self.time <= self._readings.span + step:
            step = min(step, self._readings.span / ROWS)
        stop = min(
            self.time + max(step, least), self._attempt.next_moment if self._attempt else goal
        )
        return max(stop, math.nextafter(self.time, math.inf))

    def _absorb(self, report: Report) -> None:
        self._readings.average(report, self.simulation)
        for event in report.events:
            if event.step is not None:
                self._cue(event.step, event.time)
            elif event.kind in ("jam", "clear"):
                self._cues = self._cues.turned(event.time, jammed=event.kind == "jam")
            self._births += event.kind == "jam" and not self._errand
        simulation = self.simulation
        self._readings.record(report, simulation)
        self._cues = self._cues.checked(
            jammed=simulation.jam_since is not None,
            largest=self._readings.lookup.largest,
            density=simulation.car_count / simulation.cells,
        )
        self._attempt = self._attempt and self._attempt.judged(simulation)
        if self.time >= self._furthest:
            self._furthest, self._outline = self.time, self._readings.gauges.series

    def _cue(self, step: Step, time: float) -> None:
        self._cues = self._cues.after(step, time)
        if step.set or step.add_cars or step.remove_cars or step.dissolve or step.plant:
            self._readings.gauges.discount()
        if step.follow is not None:
            self.follow(None if step.follow < 0 else step.follow)
        if self._attempt and self._cues.commentary and step.changes_road and step.reseed is None:
            self._attempt = self._attempt.moved(self.simulation)
        if not (self._errand or self._lead_up or self._cues.commentary):
            self._waiting |= step.wait
        if step.speed and not (self._lead_up or self._chosen_speed):
            self._set_pace(self.speed)

    def _keyframe(self) -> Keyframe:
        snapshot, gauges = self.simulation.snapshot(), copy(self._readings.gauges)
        return Keyframe(snapshot, gauges, self._cues, self._attempt, self._tape.done)

    def _set_pace(self, speed: float) -> None:
        self._pace = speed if math.isfinite(speed) else max(self._cues.speed, self._pace)
        self._readings.span, self._readings.pace = self._span_at(self._pace), self._pace

    def _span_at(self, pace: float) -> float:
        whole_run = max(self.scenario.end_time, 2 * self._furthest, self._goal)
        return span_at(pace, self.simulation, whole_run)

    @property
    def _keyframe_gap(self) -> float:
        return max(self._readings.span / 12, self._extent / 200)

    @property
    def _extent(self) -> float:
        return max(self._furthest, self.scenario.end_time) or 1.0
