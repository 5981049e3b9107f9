"""Screenshots and videos: the window's own drawing, without a window."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pygame import Surface

from traffic_sim.helpers.progress import Progress
from traffic_sim.helpers.text import option
from traffic_sim.scenario import Scenario, limits
from traffic_sim.simulation import Simulation
from traffic_sim.simulation.pairing import paired_roads_of
from traffic_sim.viewer.drawing.pen import canvas
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.pacing import default_speed
from traffic_sim.viewer.playback.session import Session
from traffic_sim.viewer.playback.story import Cues
from traffic_sim.viewer.state.view import ViewState
from zrp_core.errors import InputError
from zrp_core.recording import Probes

LONGEST_UNASKED = 180.0  # seconds of video


def _opened(scenario: Scenario) -> Session:
    session = Session(threaded=False, budget=0.25)
    session.open(lambda: scenario)
    return session


def _check(session: Session) -> None:
    """What the window would show as a notice ends a rendering."""
    if session.notices:
        raise InputError(session.notices[0].text)


def still(
    scenario: Scenario, time: float, size: tuple[int, int], view: ViewState, progress: Progress
) -> Surface:
    """The window as it is when the road has run to `time`."""
    latest = limits.MOST_HOPS_OF_A_CAR / scenario.rate_law.fastest
    if not 0 <= time <= latest:
        raise InputError(
            f"{option('at')} is {time:g}, but it must be a time from 0 to {latest:.3g}."
        )
    session = _opened(scenario)
    session.ask(lambda player: player.seek(time))
    while session.frame is not None and session.frame.mode.rushing:
        session.tick(0.0)
        _check(session)
        progress(session.frame.time or 1, time or 1)
    surface = canvas(size)
    Scene().draw(surface, session, view, math.inf)
    return surface


@dataclass(frozen=True, eq=False)
class Schedule:
    """The road's time against that of a viewer, in straight pieces with a speed each."""

    seconds: Floats
    times: Floats
    speeds: Floats

    @classmethod
    def of(cls, scenario: Scenario, progress: Progress) -> Schedule:
        """A step may hang on an event, so the script is rehearsed until its pace is settled."""
        cues, end = Cues(speed=default_speed(scenario)), scenario.end_time
        knots = [(0.0, 0.0, cues.speed)]

        def reach(time: float, pause: float = 0.0) -> None:
            second, before, speed = knots[-1]
            knots.append((second + (time - before) / speed + pause, time, cues.speed))

        if pending := sum(bool(step.speed or step.wait) for step in scenario.steps):
            simulation = Simulation(paired_roads_of(scenario)[0])
            simulation.probes = Probes()
            while pending and simulation.time < end:
                for event in simulation.advance(end, stop_at_events=True, seconds=0.25).events:
                    if step := event.step:
                        cues = cues.after(step, event.time)
                        pending -= bool(step.speed or step.wait)
                        reach(event.time)
                        reach(
                            event.time,
                            cues.reading_seconds * (cues.wait_at == event.time) * step.wait,
                        )
                progress(simulation.time, end)
        reach(end)
        return cls(*np.array(knots).T)

    @property
    def length(self) -> float:
        return float(self.seconds[-1])


def pictures(
    scenario: Scenario,
    schedule: Schedule,
    count: int,
    fps: float,
    size: tuple[int, int],
    view: ViewState,
) -> Iterator[Surface]:
    """The whole run in `count` pictures. Each is drawn over the one before."""
    session, scene, surface = _opened(scenario), Scene(), canvas(size)
    haste = schedule.length * fps / count or 1.0
    for index in range(count):
        second = schedule.length * (index / (count - 1) if count > 1 else 1)
        time = float(np.interp(second, schedule.seconds, schedule.times))
        piece = int(np.searchsorted(schedule.seconds, second, side="right")) - 1
        speed = float(schedule.speeds[piece]) * haste
        session.ask(lambda player, time=time, speed=speed: player.play_to(time, speed))  # type: ignore[misc]
        _check(session)
        view.clock = index / fps
        scene.draw(surface, session, view, 1 / fps)
        yield surface
