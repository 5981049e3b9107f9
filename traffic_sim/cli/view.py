"""`view`: the window, a kiosk, or a screenshot."""

from __future__ import annotations

import math
import os
import sys

from traffic_sim.calibration import read_detectors_for
from traffic_sim.cli import run
from traffic_sim.cli.flags import ReadingFlags, Run, View
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.helpers.text import option, say
from traffic_sim.runs import study
from traffic_sim.storage.files import target_file, user_path
from traffic_sim.viewer.input.kiosk import Kiosk
from traffic_sim.viewer.startup import opening
from traffic_sim.viewer.state.view import RoadData
from traffic_sim.viewer.window import display
from traffic_sim.viewer.window.app import App
from traffic_sim.viewer.window.loop import new_app, show
from traffic_sim.viewer.words.syllabus import for_the_public
from zrp_core.errors import InputError

_IDLE_SECONDS = 60.0


def _check(flags: View) -> None:
    for needed, dependent in (
        ("screenshot", {"at": flags.at, "overwrite": flags.overwrite or None}),
        ("kiosk", {"playlist": flags.playlist or None, "idle": flags.idle}),
        ("data", flags.given(ReadingFlags)),
    ):
        for flag, value in dependent.items():
            if value is not None and not getattr(flags, needed):
                raise InputError(f"{option(flag)} needs --{needed}. Add that, or leave it out.")
    if flags.kiosk and flags.screenshot:
        raise InputError("--kiosk and --screenshot contradict each other. Give only one of them.")
    if flags.idle is not None and not 0 < flags.idle < math.inf:
        raise InputError(f"--idle is {flags.idle:g}, but it must be a positive number of seconds.")


def command(flags: View) -> None:
    _check(flags)
    pixels = None if flags.size is None else display.parse_size(flags.size)
    names = ([] if flags.scenario is None else [flags.scenario]) + (flags.playlist or [])
    default = opening.default_scenario(overrides_of(flags), own_road=flags.data is not None)
    sources = names or (for_the_public() if flags.kiosk else [default])
    scenarios = []
    if flags.scenario is not None and flags.other is not None:
        scenarios.append(opening.two_to_show((flags.scenario, flags.other), overrides_of(flags)))
    rest = sources[len(scenarios) :]
    scenarios += [opening.scenario_to_show(source, overrides_of(flags)) for source in rest]
    view = opening.view_for(scenarios[0], public=flags.kiosk, **flags.looks)
    view.settings.kiosk = flags.kiosk
    if flags.data is not None:
        readings = read_detectors_for(flags.scenario, flags.data, **flags.given(ReadingFlags))
        view.settings.data = RoadData(readings.density, readings.flow)
        for note in readings.notes:
            say(note)
    if flags.screenshot is not None:
        path = target_file(flags.screenshot, [".png"], overwrite=flags.overwrite)
        size = pixels or opening.SCREENSHOT_SIZE
        opening.write_screenshot(scenarios[0].resolved(), flags.at, size, view, path)
        return
    if not (display.has_display() or names or flags.kiosk or flags.data):
        say(f"There is no display, so {sources[0]} runs without a window.")
        run.start(study.Run.of(scenarios[0], {}), Run())
        return
    opening.check_display()
    exhibit = Kiosk(scenarios, flags.idle or _IDLE_SECONDS) if flags.kiosk else None
    _show(new_app(scenarios[0], view, exhibit, user_path(flags.save_to)), pixels)


def _show(app: App, size: tuple[int, int] | None) -> None:
    status = None
    try:
        show(app, size)
        status = 0
    except (KeyboardInterrupt, SystemExit) as stop:
        status = getattr(stop, "code", 130)
        raise
    finally:
        # Python cannot shut down cleanly round a thread that is in the middle of compiling.
        if not app.session.close() and status is not None:
            sys.stderr.flush()
            os._exit(status)
