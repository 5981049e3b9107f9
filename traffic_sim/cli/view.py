"""`view`: the window, a kiosk, or a screenshot."""

from __future__ import annotations

import math
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from traffic_sim.cli.fit import (
    ColumnsFlag,
    DecimalFlag,
    IntervalFlag,
    LanesFlag,
    StationFlag,
    UnitsFlag,
)
from traffic_sim.cli.options import OverwriteFlag, ScenarioArgument, scenario_flags
from traffic_sim.cli.output import progress_bar, say
from traffic_sim.errors import Failure

if TYPE_CHECKING:
    from traffic_sim.scenario import Scenario
    from traffic_sim.viewer.app import App
    from traffic_sim.viewer.drawing.stage import Look

DEFAULT_SCENARIO = "phantom-jam"
_IDLE_SECONDS = 60.0


class Wording(StrEnum):
    plain = "plain"
    physics = "physics"


SizeFlag = Annotated[str | None, typer.Option(metavar="WxH", help="Size in pixels, as 1920x1080.")]
WordingFlag = Annotated[
    Wording | None,
    typer.Option(case_sensitive=False, help="km/h and minutes, or the model's own symbols."),
]


@scenario_flags()
def command(
    overrides: dict[str, str],
    scenario: ScenarioArgument = None,
    size: SizeFlag = None,
    wording: WordingFlag = None,
    kiosk: Annotated[
        bool,
        typer.Option("--kiosk", help="Full screen: loop a playlist until a visitor touches it."),
    ] = False,
    playlist: Annotated[
        list[str] | None,
        typer.Option(metavar="SCENARIO", help="A scenario for the kiosk. Repeat it for more."),
    ] = None,
    idle: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Quiet after which the kiosk takes over. Default: 60."
        ),
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="F.png", help="Write a picture. It needs no display.")
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(metavar="TIME", help="The time of the screenshot. Default: the run's end."),
    ] = None,
    overwrite: OverwriteFlag = False,
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Detector readings to draw behind the flux plot."),
    ] = None,
    units: UnitsFlag = None,
    columns: ColumnsFlag = None,
    interval: IntervalFlag = None,
    lanes: LanesFlag = None,
    station: StationFlag = None,
    decimal: DecimalFlag = None,
) -> None:
    """Watch a jam form, under the theory's curves. Without a scenario: phantom-jam."""
    from traffic_sim.scenario import load_scenario
    from traffic_sim.viewer import display
    from traffic_sim.viewer.playback.session import check_viewable
    from zrp_core.errors import InputError

    reading = {
        "units": units, "columns": columns, "interval": interval,
        "lanes": lanes, "station": station, "decimal": decimal,
    }  # fmt: skip
    for needed, present, flags in (
        ("screenshot", screenshot, {"at": at, "overwrite": overwrite or None}),
        ("kiosk", kiosk, {"playlist": playlist or None, "idle": idle}),
        ("data", data, reading),
    ):
        for flag, value in flags.items():
            if value is not None and not present:
                raise InputError(f"--{flag} needs --{needed}. Add that, or leave --{flag} out.")
    if kiosk and screenshot:
        raise InputError("--kiosk and --screenshot contradict each other. Give only one of them.")
    if idle is not None and not 0 < idle < math.inf:
        raise InputError(f"--idle is {idle:g}, but it must be a positive number of seconds.")
    pixels = None if size is None else display.parse_size(size)
    names = ([] if scenario is None else [scenario]) + (playlist or [])
    scenarios = [load_scenario(name, **overrides) for name in names or [DEFAULT_SCENARIO]]
    for each in scenarios:
        check_viewable(each)
    display.check_pygame()

    from traffic_sim.viewer.drawing.stage import Look, RoadData

    look = Look(kiosk=kiosk, public=kiosk, wording=wording and wording.value)
    if data is not None:
        from traffic_sim.calibration import read_detectors_for

        readings = read_detectors_for(scenario, data, **reading)  # type: ignore[arg-type]
        look.data = RoadData(readings.density, readings.flow)
        for note in readings.notes:
            say(note)
    if screenshot is not None:
        _write_screenshot(scenarios[0], at, pixels or (1280, 720), look, screenshot, overwrite)
        return
    if not display.has_display():
        if not (names or kiosk or data):
            from traffic_sim.cli.run import run_and_report

            say(f"There is no display, so {DEFAULT_SCENARIO} runs without a window.")
            run_and_report(scenarios[0])
            return
        if not display.unseen_on_purpose():
            raise Failure(
                "There is no display for the window. Use --screenshot F.png, or the video or run "
                "command, which need none."
            )
        say("SDL_VIDEODRIVER names a driver that shows nothing. Ctrl-C ends the unseen window.")

    from traffic_sim.viewer.kiosk import Kiosk, default_playlist
    from traffic_sim.viewer.window import new_app

    if kiosk and not names:
        scenarios = [load_scenario(each, **overrides) for each in default_playlist()]
        for each in scenarios:
            check_viewable(each)
    exhibit = Kiosk(scenarios, idle or _IDLE_SECONDS) if kiosk else None
    _show(new_app(scenarios[0], look, exhibit), pixels)


def _write_screenshot(
    scenario: Scenario,
    at: float | None,
    size: tuple[int, int],
    look: Look,
    path: Path,
    overwrite: bool,
) -> None:
    import pygame

    from traffic_sim.viewer.saving import check_target, tidy_on_termination, whole_file

    check_target(path, (".png",), overwrite=overwrite)
    scenario = scenario.resolved()
    with tidy_on_termination(), whole_file(path) as scratch:
        from traffic_sim.viewer.film import still

        with progress_bar("Running") as progress:
            picture = still(scenario, scenario.end_time if at is None else at, size, look, progress)
        with scratch.open("wb") as file:
            pygame.image.save(picture, file, "png")
    say(f"Wrote {path}, seed {scenario.seed}")


def _show(app: App, size: tuple[int, int] | None) -> None:
    from traffic_sim.viewer.window import show

    status = None
    try:
        show(app, size)
        status = 0
    except KeyboardInterrupt:
        status = 130
        raise
    finally:
        # Python cannot shut down cleanly round a thread that is in the middle of compiling.
        if not app.session.close() and status is not None:
            sys.stderr.flush()
            os._exit(status)
