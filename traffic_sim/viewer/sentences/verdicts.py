"""What came of the last change, or of the challenge: a few sentences, and two bars."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from traffic_sim.scenario import Light, Stretch
from traffic_sim.settling.ring import Ring
from traffic_sim.settling.speeds import Speeds
from traffic_sim.viewer.playback.attempt import Attempt, Verdict
from traffic_sim.viewer.playback.changes import Alteration, Fate, Queue
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.tools import TOOLS
from traffic_sim.viewer.words.wording import Phrase, Words
from zrp_core.statistics import clear_sign

STOPPED = Phrase("A car has stopped, and nobody can get past it.")
_NOTICEABLE = 0.15  # a change of the mean speed in a challenge that is more than luck
_SELDOM, _MOSTLY = 0.35, 0.65  # shares of its time that a road is jammed
_ROADS = {
    Phrase("Your road is now mostly free of jams."): (0, _SELDOM),
    Phrase("On your road, jams come and go."): (_SELDOM, _MOSTLY),
    Phrase("A jam still lasts on your road."): (_MOSTLY, math.inf),
}
_MORE_ATTENTIVE = Phrase("Next, try more attentive drivers.")


class Bar(NamedTuple):
    """`shares` of the full length. It has two for a road with two states, the larger first."""

    label: str
    value: str
    shares: tuple[float, ...]


class Caption(NamedTuple):
    text: str
    bars: tuple[Bar, ...] = ()  # none, or before and after


def of_alteration(
    change: Alteration, speeds: tuple[Speeds, Speeds] | None, words: Words
) -> Caption:
    """`speeds` are those of the long run before and after it, once they are known."""
    if speeds is None:
        return Caption(words("Measuring what that changes in the long run."))
    (before, after), (now, then) = speeds, _labels(change, words)
    if not after.values:
        if not change.after.cars:
            return Caption("")
        return Caption(words("The long run of this road cannot be measured quickly enough."))
    if not before.values:
        return Caption(_long_run(now, after, words))
    bars = _speed_bars([(then, before.values), (now, after.values)], words)
    if len(before.values) == len(after.values) == 1:
        difference, error = (
            after.values[0] - before.values[0],
            math.hypot(before.error, after.error),
        )
        if not clear_sign(difference, error) or bars[0].value == bars[1].value:
            text = Phrase("No clear difference: about {speed} on average, before and after.")
            return Caption(words(text, speed=words.car_speed(after.values[0])), bars)
    earlier = _long_run(then, before, words)
    if len(before.values) == 1:
        earlier = words("{road}, {speed}.", road=then, speed=words.bare_speed(before.values[0]))
    return Caption(f"{_long_run(now, after, words)} {earlier}", bars)


def _long_run(road: str, speeds: Speeds, words: Words) -> str:
    speed = words.car_speed(speeds.values[-1])
    if len(speeds.values) == 1:
        return words("{road}, {speed} on average in the long run.", road=road, speed=speed)
    quick = words.bare_speed(speeds.values[0])
    return words(
        "{road}, two lasting states: {quick} or {speed}.", road=road, quick=quick, speed=speed
    )


def _labels(change: Alteration, words: Words) -> tuple[str, str]:
    """What to call the road after the change, and before it."""
    before, after = change.before, change.after
    if before.cells != after.cells:
        now, then = (words("On {length}", length=words.length(r.cells)) for r in (after, before))
        return now, then
    if before.cars != after.cars:
        now, then = (
            words.counted("With {n} car", "With {n} cars", r.cars) for r in (after, before)
        )
        return now, then
    gains = {tool: _count(after, tool.name) - _count(before, tool.name) for tool in TOOLS}
    labels = None
    match [(tool, gain) for tool, gain in gains.items() if gain and tool.name]:
        case [(tool, 1)]:
            labels = tool.added
        case [(tool, -1)]:
            labels = tool.removed
    first, second = labels or (Phrase("After the change"), Phrase("Before"))
    return words(first), words(second)


def _count(ring: Ring, name: str) -> int:
    """How many cars, stretches and lights have this name."""
    features = ring.features
    drivers = zip(features.drivers, ring.counts, strict=True)
    places: tuple[Stretch | Light, ...] = (*features.stretches, *features.lights)
    return sum(n for kind, n in drivers if kind.name == name) + sum(p.name == name for p in places)


def _speed_bars(rows: Sequence[tuple[str, tuple[float, ...]]], words: Words) -> tuple[Bar, ...]:
    most = max(max(speeds) for _, speeds in rows) or 1.0
    return tuple(
        Bar(label, " / ".join(map(words.bare_speed, speeds)), tuple(v / most for v in speeds))
        for label, speeds in rows
    )


def of_queue(queue: Queue, frame: Frame, words: Words) -> Caption:
    if frame.time < queue.free_at:
        return Caption(words(STOPPED))
    text = {
        Fate.OPEN: Phrase("Will that queue clear, or take hold?"),
        Fate.CLEARED: Phrase("That queue has cleared."),
        Fate.TOOK_HOLD: Phrase("That queue took hold: it gains cars as fast as it loses them."),
    }[queue.fate]
    if queue.fate is Fate.CLEARED:
        return Caption(words(text))
    most = max(queue.first, queue.length, 1)
    rows = (words("At first"), queue.first), (words("Now"), queue.length)
    return Caption(words(text), tuple(Bar(name, words.cars(n), (n / most,)) for name, n in rows))


def countdown(attempt: Attempt, frame: Frame, words: Words) -> str:
    """In seconds as the visitor lives them, at the present speed of play."""
    speed = frame.speed if math.isfinite(frame.speed) else frame.pace
    left = math.ceil(round((attempt.next_moment - frame.time) / speed, 6))
    if attempt.calm_since is None:
        return words("{n} s to clear the jam!", n=left)
    if frame.sight.has_queue:
        return words("Still a queue. No jam for {n} s, and you win!", n=left)
    return words("The jam has gone! Keep it away for {n} s.", n=left)


def of_challenge(attempt: Attempt, frame: Frame, words: Words) -> Caption:
    """Who won, why, and what to try next."""
    share = attempt.jammed_share
    why = [phrase for phrase, (low, high) in _ROADS.items() if low <= share < high]
    if attempt.verdict is Verdict.LOST:
        advice = (
            Phrase("Next, try those moves again, early on.") if share < _SELDOM else _MORE_ATTENTIVE
        )
        return Caption(" ".join(map(words, (Phrase("Time ran out."), *why, advice))))
    won = words.counted(
        "You won in {seconds} s, with one move.",
        "You won in {seconds} s, with {n} moves.",
        attempt.moves,
        seconds=max(round(attempt.took), 1),
    )
    if share >= _MOSTLY:
        parts = [Phrase("That was luck."), *why, _MORE_ATTENTIVE]
    elif attempt.speed_after < (1 + _NOTICEABLE) * attempt.speed_before:
        parts = [*why, Phrase("But traffic is no faster."), _MORE_ATTENTIVE]
    elif attempt.moves > 1:
        parts = [*why, Phrase("Next, try it with fewer moves.")]
    else:
        parts = [*why, Phrase("Next, try another tool.")]
    if frame.jam_since is not None:
        parts.append(Phrase("Now there is a new jam."))
    rows = [
        (words("In the jam"), (attempt.speed_before,)),
        (words("After it"), (attempt.speed_after,)),
    ]
    bars = () if math.isnan(attempt.speed_before) else _speed_bars(rows, words)
    return Caption(" ".join([won, *map(words, parts)]), bars)
