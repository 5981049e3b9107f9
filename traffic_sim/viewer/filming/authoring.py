"""What the author of a script is told before it is shown."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from traffic_sim.scenario import Scenario, Step
from traffic_sim.viewer.playback.pacing import default_speed
from traffic_sim.viewer.playback.story import LETTERS_A_SECOND

_MOST_WARNINGS = 3


class _Timed(NamedTuple):
    time: float  # since the start, or since the event on which it hangs
    number: int  # in the file, from 1
    step: Step


class Hurried(NamedTuple):
    """A step whose caption is `shown` for fewer seconds than are `needed`, at this `speed`."""

    number: int
    shown: float
    needed: float
    speed: float


def hurried_captions(scenario: Scenario) -> Iterator[Hurried]:
    """Those that the script itself replaces too soon. When an event will come is not known."""
    chains: dict[int, list[_Timed]] = defaultdict(list)  # by the step whose event begins them
    speeds = {0: default_speed(scenario)}  # with which each chain begins
    chain, time, speed = 0, 0.0, speeds[0]
    for number, step in enumerate(scenario.steps, start=1):
        if step.commentary:  # no caption is shown from here on
            break
        if step.when:
            chain, time, speeds[number] = number, 0.0, speed
        elif step.at is not None:
            chain, time = 0, step.at
        time, speed = time + (step.after or 0), step.speed or speed
        chains[chain].append(_Timed(time, number, step))
    for chain, steps in chains.items():
        yield from _hurried_in(sorted(steps, key=lambda timed: timed.time), speeds[chain])


def _hurried_in(steps: list[_Timed], speed: float) -> Iterator[Hurried]:
    showing: Hurried | None = None
    before = 0.0
    for time, number, step in steps:
        if showing:
            showing = showing._replace(shown=showing.shown + (time - before) / speed)
        before, speed = time, step.speed or speed
        if step.caption is not None or step.physics_caption is not None:
            if showing and showing.shown < showing.needed:
                yield showing
            letters = len(step.caption or step.physics_caption or "")
            showing = Hurried(number, 0.0, letters / LETTERS_A_SECOND, speed)
        if step.wait:
            showing = None


def warn_of_hurried_captions(scenario: Scenario) -> None:
    hurried = sorted(hurried_captions(scenario))
    for number, shown, needed, speed in hurried[:_MOST_WARNINGS]:
        units = math.ceil(10 * needed * speed) / 10
        warnings.warn(
            f"The caption of step {number} goes after {shown:.1f} s, and takes {needed:.1f} s to "
            f"read. The speed there is {speed:.3g} units of time a second. Give it {units:g} "
            "units, set a lower speed, or add wait = true.",
            stacklevel=5,  # the caller of `view`
        )
    if more := hurried[_MOST_WARNINGS:]:
        warnings.warn(f"So do {len(more):,} more, from step {more[0].number} on.", stacklevel=5)
