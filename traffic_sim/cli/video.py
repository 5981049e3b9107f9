"""`video`: a scenario as an MP4 or GIF file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from traffic_sim.cli.options import OverwriteFlag, ScenarioArgument, scenario_flags
from traffic_sim.cli.output import progress_bar, say
from traffic_sim.cli.view import SizeFlag, WordingFlag

if TYPE_CHECKING:
    from pygame import Surface

_LONGEST_SECONDS = 3600
_MOST_FPS = {".mp4": 120, ".gif": 50}


@scenario_flags()
def command(
    overrides: dict[str, str],
    out: Annotated[Path, typer.Option(metavar="F.mp4|F.gif", help="The file to write.")],
    scenario: ScenarioArgument = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="LENGTH",
            help="Fit the whole run into this length. Default: the scenario's own pace.",
        ),
    ] = None,
    size: SizeFlag = None,
    fps: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Frames a second. Default: 30, or 12.5 for a GIF."),
    ] = None,
    wording: WordingFlag = None,
    overwrite: OverwriteFlag = False,
) -> None:
    """Render a scenario, with its captions, as a video. It needs no display."""
    from traffic_sim.scenario import load_scenario
    from traffic_sim.viewer.display import check_pygame, parse_size
    from traffic_sim.viewer.playback.session import check_viewable
    from traffic_sim.viewer.saving import check_target, tidy_on_termination, whole_file
    from zrp_core.errors import InputError

    check_target(out, tuple(_MOST_FPS), overwrite=overwrite)
    gif, most_fps = out.suffix.lower() == ".gif", _MOST_FPS[out.suffix.lower()]
    pixels = parse_size(size if size is not None else "880x496" if gif else "1280x720")
    if not gif and (pixels[0] % 2 or pixels[1] % 2):
        raise InputError(f"--size is {size}, but players need an even width and height.")
    if seconds is not None and not 0 < seconds <= _LONGEST_SECONDS:
        raise InputError(
            f"--seconds is {seconds:g}, but it must be above 0 and at most {_LONGEST_SECONDS}."
        )
    fps = (12.5 if gif else 30) if fps is None else fps
    if not 1 <= fps <= most_fps:
        raise InputError(f"--fps is {fps:g}, but it must be from 1 to {most_fps}.")
    loaded = load_scenario(scenario, **overrides).resolved()
    check_viewable(loaded)
    check_pygame()

    with tidy_on_termination(), whole_file(out) as scratch:
        from traffic_sim.viewer import encoding, film
        from traffic_sim.viewer.drawing.stage import Look

        with progress_bar("Rendering") as progress:
            schedule = film.Schedule.of(loaded, lambda *_: progress(0, 1))
            length = seconds or min(max(schedule.length, 1), film.LONGEST_UNASKED)
            count = max(round(length * fps), 1)
            look = Look(controls=False, public=True, wording=wording and wording.value)

            def counted() -> Iterator[Surface]:
                pictures = film.pictures(loaded, schedule, count, fps, pixels, look)
                for done, picture in enumerate(pictures, start=1):
                    yield picture
                    progress(done, count)

            encoding.encode(counted(), pixels, fps, scratch)
    say(f"Wrote {out}: {count / fps:.3g} s, {out.stat().st_size / 1e6:.1f} MB, seed {loaded.seed}")
