"""Files that the window and the video write. None is ever left half-written."""

from __future__ import annotations

import itertools
import os
import secrets
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from traffic_sim.scenario import Scenario, parse_scenario, scenario_text
from traffic_sim.text import refuse_existing, shown
from zrp_core.errors import InputError


def replay_text(scenario: Scenario, time: float) -> str:
    """The file of a scenario that `run` plays up to exactly `time`."""
    warmup = scenario.run.warmup
    if not (warmup < time and warmup + (time - warmup) == time):
        warmup = 0.0
    run = scenario.run.model_copy(
        update={"warmup": warmup, "time": time - warmup, "sample_every": None}
    )
    scenario = scenario.model_copy(update={"run": run})
    try:
        parse_scenario(text := scenario_text(scenario))
    except InputError:  # the session has outgrown the limits of the scenario's own measurements
        bare = scenario.model_copy(update={"measure": type(scenario.measure)()})
        parse_scenario(text := scenario_text(bare), "The saved scenario")
    return text


def check_target(path: Path, suffixes: tuple[str, ...], *, overwrite: bool) -> None:
    name = shown(path, 200)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{name} must end in {' or '.join(suffixes)}.")
    if os.path.isdir(path):
        raise InputError(f"{name} is a folder. Name a file.")
    refuse_existing(path, overwrite=overwrite)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch file with the same suffix, which becomes `path` only if the block succeeds."""
    scratch = path.with_name(f".zrp-{secrets.token_hex(4)}{path.suffix.lower()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise InputError(
            f"Cannot write {shown(path, 200)}: {(error.strerror or str(error)).lower()}. "
            "Choose another folder."
        ) from None
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def tidy_on_termination() -> Iterator[None]:
    """Let SIGTERM unwind the main thread as Ctrl-C does, so that no scratch file stays behind."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def unused_path(folder: Path, stem: str, suffix: str) -> Path:
    names = (f"{stem}-{number}{suffix}" for number in itertools.count(1))
    return next(folder / name for name in names if not os.path.lexists(folder / name))
