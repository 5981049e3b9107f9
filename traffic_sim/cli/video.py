"""`video`: a scenario as an MP4 or GIF file."""

from __future__ import annotations

from collections.abc import Iterator

from pygame import Surface

from traffic_sim.cli.flags import Video
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.helpers.bars import progress_bar
from traffic_sim.helpers.text import say
from traffic_sim.storage.files import target_file, whole_file
from traffic_sim.viewer.filming import encoding, film
from traffic_sim.viewer.startup.opening import scenario_to_show, two_to_show, view_for
from traffic_sim.viewer.window.display import parse_size
from zrp_core.errors import InputError

_LONGEST_SECONDS = 3600
_MOST_FPS = {".mp4": 120, ".gif": 50}


def command(flags: Video) -> None:
    size, seconds, fps = flags.size, flags.seconds, flags.fps
    out = target_file(flags.out, _MOST_FPS, overwrite=flags.overwrite)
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
    if flags.scenario is not None and flags.other is not None:
        loaded = two_to_show((flags.scenario, flags.other), overrides_of(flags)).resolved()
    else:
        loaded = scenario_to_show(flags.scenario, overrides_of(flags)).resolved()
    view = view_for(loaded, public=True, **flags.looks)
    view.settings.controls = False
    with progress_bar("Rendering") as progress, whole_file(out) as scratch:
        schedule = film.Schedule.of(loaded, lambda *_: progress(0, 1))
        length = seconds or min(max(schedule.length, 1), film.LONGEST_UNASKED)
        count = max(round(length * fps), 1)

        def counted() -> Iterator[Surface]:
            pictures = film.pictures(loaded, schedule, count, fps, pixels, view)
            for done, picture in enumerate(pictures, start=1):
                yield picture
                progress(done, count)

        encoding.encode(counted(), pixels, fps, scratch, gif=gif)
    say(f"Wrote {out}: {count / fps:.3g} s, {out.stat().st_size / 1e6:.1f} MB, seed {loaded.seed}")
