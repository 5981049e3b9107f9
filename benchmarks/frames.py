"""Frame times of the real window loop, and the wait for the first moving cars.

    python benchmarks/frames.py [--seconds 20] [--size 1280x720] [CASE ...]

Run it on a display, or under `xvfb-run -s "-screen 0 1280x720x24"`, to include the copy to the
screen. A frame's time runs from reading its events to handing the road its next tick.
"""

from __future__ import annotations

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from traffic_sim.schema.choices import Layout
from traffic_sim.viewer.window import display

CASES = {
    "stage": "first-jam on the stage",
    "stage-400": "phantom-jam on the stage: 240 cars on a winding road",
    "stage-drag": "first-jam while b is dragged to and fro, so that the valleys shift",
    "stage-mixed": "first-jam, with other roadworks every 6 s, which are measured anew",
    "stage-two": "one-driver: two roads, on which another lorry is measured every 6 s",
    "lab": "phantom-jam in the lab, as are all below",
    "everything": "a car followed, a cluster pointed at, detector data",
    "dragging": "the same while b is dragged to and fro: new rates and theory all the time",
    "futures": "100 futures being run and drawn, again and again",
    "flat-out": "as fast as the machine goes",
    "agents": "the agent engine",
    "million": "a million cells",
}
OVERRIDES = {"agents": {"engine": "agents"}, "million": {"cells": 10**6}}


def measure(case: str, seconds: float, size: tuple[int, int]) -> str:
    import numpy as np
    import pygame

    from traffic_sim.scenario import Step, Stretch, load_scenario
    from traffic_sim.viewer import tools
    from traffic_sim.viewer.sentences import narration
    from traffic_sim.viewer.state.sliders import Slider
    from traffic_sim.viewer.state.view import RoadData, Settings, ViewState
    from traffic_sim.viewer.window.loop import new_app, show

    view = ViewState(Settings(Layout.STAGE if case.startswith("stage") else Layout.LAB))
    name = "first-jam" if case in ("stage", "stage-drag", "stage-mixed") else "phantom-jam"
    if case == "stage-two":
        name = "one-driver"
    if case in ("everything", "dragging"):
        view.settings.data = RoadData(
            *np.random.default_rng(1).uniform(0, (130, 1500), (18_000, 2)).T
        )
    app = new_app(load_scenario(name, seed=1, **OVERRIDES.get(case, {})), view)
    rows: list[tuple[float, float, float, float]] = []

    taps: list[dict[str, float]] = []  # the time of each, and the wait for each answer to it

    def set_up_roadworks() -> None:
        now, surveyor = time.perf_counter(), app.session.surveyor
        if not taps or now > taps[-1]["tap"] + 6:
            works = Stretch(name="roadworks", start=20, length=8 + len(taps), factor=0.3)
            app.session.ask(lambda player: player.intervene(Step(stretch=works)))
            taps.append({"tap": now})
        found = surveyor.landscape(0)
        if found and found.outcome.ring.features.stretches[0].length == 7 + len(taps):
            ready = {"rough landscape": True, "curve": surveyor.curve(0), "fine": not found.rough}
            ready["verdict"] = narration.caption(app.scene.shown).bars
            for answer in filter(ready.get, ready):
                taps[-1].setdefault(answer, now - taps[-1]["tap"])

    def play(count: int) -> None:
        session, ring = app.session, app.scene.lab.road.ring
        if case in ("everything", "dragging"):
            if count == 0:
                session.ask(lambda player: player.follow(0))
            if case == "dragging" and count % 8 == 0:
                app.controller.slide(Slider.B, round(3 + 0.5 * math.sin(count / 50), 3))
            pygame.event.post(pygame.Event(pygame.MOUSEMOTION, pos=ring.point(count / 300)))
        elif case == "stage-drag" and count % 8 == 0:
            app.controller.slide(Slider.B, round(60 + 10 * math.sin(count / 50), 1))
        elif case == "stage-mixed":
            set_up_roadworks()
        elif case == "stage-two" and count % 360 == 30:
            app.controller.use(tools.lorry, app.controller.frame.lookup.cell_of(count // 360) % 120)
        elif case == "futures" and (session.futures is None or len(session.futures.done) == 100):
            session.run_futures()
            view.navigation.enlarged = "largest"
        elif case == "flat-out":
            app.controller.slide(Slider.SPEED, math.inf)

    def on_frame(spent: float) -> None:
        frame = app.session.frame
        if frame is None or app.scene.context is None or not (frame.time or rows):
            return
        play(len(rows))
        rows.append((spent, time.perf_counter(), time.thread_time(), frame.hops))
        app.controller.running = rows[-1][1] - rows[0][1] < seconds

    show(app, size, on_frame)
    app.session.close()
    spent, wall, cpu, hops = np.array(rows).T
    median, worst = 1e3 * np.percentile(spent, (50, 99))
    span = wall[-1] - wall[0]
    return (
        f"{case:<11}{median:8.1f}{worst:8.1f}{1e3 * np.median(np.diff(cpu)):8.1f}"
        f"{(len(rows) - 1) / span:8.1f}{(hops[-1] - hops[0]) / span:12,.0f}  {CASES[case]}"
    ) + "".join(
        f"\n{'':<11}{answer}: at most {max(tap.get(answer, math.inf) for tap in taps[:-1]):.2f} s"
        for answer in ("rough landscape", "verdict", "curve", "fine") * (len(taps) > 1)
    )


def show_first_frame(size: tuple[int, int]) -> None:
    """The child process: print a line when the window is up, and one when cars move in it."""
    import traffic_sim.cli.view  # noqa: F401  the command pays for this as well
    from traffic_sim.scenario import load_scenario
    from traffic_sim.viewer.state.view import Settings, ViewState
    from traffic_sim.viewer.window.loop import new_app, show

    app, frames = new_app(load_scenario("first-jam"), ViewState(Settings(Layout.STAGE))), []

    def on_frame(spent: float) -> None:
        frames.append(spent)
        if len(frames) == 1:
            print(flush=True)
        if app.scene.context is not None and app.scene.context.frame.hops:
            print(flush=True)
            os._exit(0)

    show(app, size, on_frame)


def time_first_frame(size: str, *, cold: bool) -> tuple[float, float]:
    """`cold` starts with an empty cache of compiled code."""
    command = [sys.executable, __file__, "--child", "--size", size]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cold else {})
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as child:
            assert child.stdout is not None
            window, road = (time.perf_counter() - began for _ in child.stdout)
    return window, road


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(["start", *CASES]))
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--size", default="1280x720")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    cases, size = arguments.cases or [*CASES, "start"], display.parse_size(arguments.size)
    if unknown := set(cases) - {"start", *CASES}:
        parser.error(f"unknown case: {', '.join(unknown)}")
    seen = display.has_display()
    if not seen:
        os.environ["SDL_VIDEODRIVER"] = "dummy"
        display.has_display()
    if arguments.child:
        show_first_frame(size)
    print(
        f"{arguments.size}, {'on a display' if seen else 'with no display'}; 16.7 ms is 60 a second"
    )
    print(f"{'':<11}{'median':>8}{'99th':>8}{'CPU':>8}{'frames':>8}{'hops':>12}")
    print(f"{'':<11}{'ms':>8}{'ms':>8}{'ms':>8}{'a sec.':>8}{'a second':>12}")
    for case in cases:
        if case == "start":
            turns = [
                [time_first_frame(arguments.size, cold=cold) for cold in (False, True)]
                for _ in range(7)
            ]
            (window, warm), (_, cold) = np.median(turns, axis=0)
            print(f"start: the window after {window:.2f} s, moving cars after {warm:.2f} s")
            print(f"with an empty cache, after {cold:.2f} s: {cold / warm:.2f} times as long")
        else:
            print(measure(case, arguments.seconds, size), flush=True)


if __name__ == "__main__":
    main()
