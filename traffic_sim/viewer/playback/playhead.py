"""The road at the present moment of playback, with all that is read off it on the way."""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from traffic_sim.scenario import Step
from traffic_sim.scenario.steps import Effect, has_effect, is_move
from traffic_sim.settling.ring import Ring
from traffic_sim.simulation import Report, Simulation
from traffic_sim.viewer.playback.attempt import Attempt, check_move
from traffic_sim.viewer.playback.changes import Alteration, Change, Queue, change_by
from traffic_sim.viewer.playback.gauges import ROWS
from traffic_sim.viewer.playback.modes import Mode, Transport
from traffic_sim.viewer.playback.pacing import (
    Pacing,
    default_speed,
    span_at,
)
from traffic_sim.viewer.playback.readings import Readings
from traffic_sim.viewer.playback.recorder import Recorder
from traffic_sim.viewer.playback.story import Cues
from traffic_sim.viewer.playback.timeline import Keyframe, Timeline

_POINTS = 400  # across the timeline, however fast it is run


class Playhead:
    """Moves the simulation, and keeps the readings, the cues, the challenge and the past in step.

    It tells `transport` when the script waits, and `pacing` when the script changes the speed.
    """

    def __init__(self, simulation: Simulation, transport: Transport) -> None:
        self.recorder, self._transport = Recorder(simulation, self._absorb), transport
        self.scenario = self.simulation.scenario  # as opened, without the interventions
        self.cues = Cues(speed=default_speed(self.scenario))
        self.change: Change | None = None
        self.attempt = Attempt(self.scenario.challenge) if self.scenario.challenge else None
        self.pacing = Pacing(lambda: self.cues.speed, self._span_at)
        self.readings = Readings(self.simulation, self.pacing)
        self.timeline = Timeline(self.scenario.end_time, self.readings.gauges.series)
        self.pacing.expect(self.pacing.speed)
        self.births = self.rewinds = 0
        roster = self.readings.roster
        if np.count_nonzero(roster.kind) == 1:  # a lone lorry is what the scenario is about
            self.follow(int(roster.number[roster.kind.argmax()]))
        self._absorb(self.simulation.advance(0.0))
        self.births = 0  # a jam that the road starts with is no news
        self.timeline.add(self._keyframe())

    @property
    def simulation(self) -> Simulation:
        return self.recorder.simulation

    def twin(self) -> Playhead:
        """Another playhead with this road and its past, which goes its own way from here."""
        twin = Playhead(type(self.simulation)(self.scenario), Transport())
        twin.recorder.interventions = self.recorder.interventions.copy()
        twin.recorder.times, twin.recorder.epochs = self.recorder.times, self.recorder.epochs
        twin.timeline.keyframes = self.timeline.keyframes.copy()
        twin.restore(self._keyframe())
        return twin

    def follow(self, number: int | None) -> None:
        self.readings.follow(number, self.simulation)

    def advance(self, goal: float, seconds: float) -> None:
        """Go some way towards `goal`, for about `seconds` of wall time at most."""
        self.recorder.advance(min(goal, self._next_stop(goal)), seconds)
        gap = max(self.pacing.span / 12, self.timeline.extent / 200)
        if self.simulation.time - self.timeline.keyframes[-1].time >= gap:
            self.timeline.add(self._keyframe())

    def intervene(self, step: Step) -> None:
        """Change the road now. Whatever was recorded of the future is forgotten."""
        if self.attempt is not None:
            check_move(step)
        scripted = any(each.caption or each.physics_caption for each in self.scenario.steps)
        if is_move(step) and not self.cues.commentary and (scripted or self.attempt):
            step = step.model_copy(update={"commentary": True})
        report = self.recorder.intervene(step)
        if step.commentary:
            self._transport.end(Mode.WAITING)
        self._branch(self.recorder.done - 1)
        self._absorb(report)

    def _branch(self, interventions: int) -> None:
        """Begin another future here, after so many interventions."""
        self._transport.end(Mode.SEEKING, Mode.SKIPPING)
        self.timeline.branch(self.simulation.time, interventions)
        if self.pacing.lead_up:  # the jam that it led up to is no longer to come
            self.pacing.end_lead_up()

    def give_up_story(self) -> None:
        """Forget what was recorded of the future, and leave the words to the commentary."""
        if not self.cues.commentary:
            self.intervene(Step(commentary=True))
        self.recorder.forget_future()
        self._branch(self.recorder.done)

    def go_back_to(self, time: float) -> None:
        """Drop the user's changes from a time on, and go to the last keyframe up to it."""
        self.recorder.forget_from(time)
        self.timeline.branch(time, len(self.recorder.interventions))
        self.restore(self.timeline.before(time))

    def set_off_for(self, time: float) -> None:
        """Go to the last keyframe up to a time, unless the road is nearer to it already."""
        keyframe = self.timeline.before(time)
        if not keyframe.time <= self.simulation.time <= time:
            self.restore(keyframe)

    def restore(self, keyframe: Keyframe) -> None:
        readings = self.readings
        self.rewinds += keyframe.time < self.simulation.time
        self.recorder.restore(keyframe.snapshot, keyframe.interventions)
        readings.gauges = copy(keyframe.gauges)
        self.cues, self.change, self.attempt = keyframe.cues, keyframe.change, keyframe.attempt
        self.timeline.reach(keyframe.time, readings.gauges.series)
        readings.read_cars(self.simulation)
        self.follow(readings.odometer.number if readings.odometer else None)
        self.recorder.replay_due()

    def _next_stop(self, goal: float) -> float:
        """When to stop next: often enough for the plots, and for each row of space-time on show."""
        simulation, span = self.simulation, self.pacing.span
        least = min(simulation.cells / 50_000, 10) / simulation.rates.limit
        step = max(self.timeline.extent, span) / _POINTS
        if goal - simulation.time <= span + step:
            step = min(step, span / ROWS)
        verdict = self.attempt.next_moment if self.attempt else goal
        stop = min(simulation.time + max(step, least), verdict)
        return max(stop, math.nextafter(simulation.time, math.inf))

    def _absorb(self, report: Report) -> None:
        """Bring everything up to date with what the simulation has just done."""
        simulation = self.simulation
        self.readings.update_averages(report, simulation)
        for event in report.events:
            if event.step is not None:
                self._heed(event.step, event.time)
            elif event.kind in ("jam", "clear"):
                self.cues = self.cues.turned(event.time, jammed=event.kind == "jam")
            self.births += event.kind == "jam" and not self._transport.mode.rushing
        before = self.readings.roster.ring
        seconds = (report.end - report.start) / self.pacing.pace
        self.readings.record(report, simulation, seconds)
        self._follow_change(report, before)
        self.cues = self.cues.checked(
            jammed=simulation.jam_since is not None,
            largest=self.readings.lookup.largest,
            density=simulation.car_count / simulation.cells,
        )
        ring = self.readings.roster.ring
        if self.attempt and not self.attempt.verdict:
            self.attempt = self.attempt.judged(simulation, ring, seconds)
            if self.attempt.verdict and not self._transport.mode.rushing:
                self._transport.mode = Mode.WAITING  # on the road that was judged
        self.timeline.reach(simulation.time, self.readings.gauges.series)

    def _follow_change(self, report: Report, before: Ring) -> None:
        """`before` is the road as it was before the report."""
        simulation, lookup, after = self.simulation, self.readings.lookup, self.readings.roster.ring
        moves = [event.step for event in report.events if event.step and is_move(event.step)]
        if moves:
            earlier, change = self.change, change_by(moves[-1], simulation, lookup, before, after)
            gesture = isinstance(change, Alteration) and change.joined(earlier, self.pacing.pace)
            self.change = gesture or change
        elif after != before:  # a ramp has moved on
            self.change = None
        elif isinstance(self.change, Queue):
            self.change = self.change.watched(simulation, lookup)

    def _heed(self, step: Step, time: float) -> None:
        """Do what a step that has just fired asks of the window."""
        transport, pacing = self._transport, self.pacing
        self.cues = self.cues.after(step, time)
        if has_effect(step, Effect.RESET):
            self.readings.gauges.discount()
        if step.follow is not None:
            self.follow(None if step.follow < 0 else step.follow)
        if self.attempt and self.cues.commentary and is_move(step):
            self.attempt = self.attempt.moved(self.simulation)
        if step.wait and not (transport.mode.rushing or pacing.lead_up or self.cues.commentary):
            transport.mode = Mode.WAITING
        if step.speed and not (pacing.lead_up or pacing.chosen):
            pacing.expect(pacing.speed)

    def _keyframe(self) -> Keyframe:
        snapshot, gauges = self.simulation.snapshot(), copy(self.readings.gauges)
        story = self.cues, self.change, self.attempt
        return Keyframe(snapshot, gauges, *story, self.recorder.done)

    def _span_at(self, pace: float) -> float:
        whole_run = max(self.scenario.end_time, 2 * self.timeline.furthest, self._transport.goal)
        return span_at(pace, self.simulation, whole_run)
