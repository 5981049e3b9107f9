"""What came of the last change, or of the challenge: a few sentences, and two bars."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from traffic_sim.scenario import Light, Stretch
from traffic_sim.settling.ring import Ring
from traffic_sim.settling.speeds import Speeds
from traffic_sim.viewer import tools
from traffic_sim.viewer.playback.attempt import Attempt, Verdict
from traffic_sim.viewer.playback.changes import Alteration, Fate, Queue
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.tools import TOOLS
from traffic_sim.viewer.words.wording import Phrase, Words
from zrp_core.statistics import clear_sign

STOPPED = Phrase("A car has stopped, and nobody can get past it.")
UNMEASURED = Phrase("The long run of this road cannot be measured quickly enough.")
FEWER_CARS = Phrase("Try it with fewer cars.")
_NOTICEABLE = 0.15  # a change of the mean speed that a visitor can tell from luck
_CRAWL = 0.4  # of a free car's speed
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
    countdown: str = ""  # of a challenge, which stands apart from the text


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
        return Caption(words(UNMEASURED))
    if not before.values:
        return Caption(_long_run(now, after, words))
    bars = _speed_bars([(then, before.values), (now, after.values)], words)
    if gain_of(before, after, words) == 0:
        text = Phrase("No clear difference in the long run: about {speed}, before and after.")
        sentences = [words(text, speed=words.car_speed(after.values[0]))]
    else:
        sentences = [_long_run(now, after, words), _long_run(then, before, words)]
    if is_hidden_by_jam((change.before, change.after), speeds):
        sentences.append(words(FEWER_CARS))
    return Caption(" ".join(sentences), bars)


def gain_of(before: Speeds, after: Speeds, words: Words) -> int | None:
    """1 if the later speed is clearly higher, -1 if lower, and else 0. None for two states."""
    if not len(before.values) == len(after.values) == 1:
        return None
    (old,), (new,) = before.values, after.values
    if words.bare_speed(old) == words.bare_speed(new):
        return 0
    return clear_sign(new - old, math.hypot(before.error, after.error))


def is_hidden_by_jam(rings: tuple[Ring, Ring], speeds: tuple[Speeds, Speeds]) -> bool:
    """Whether a tool's hindrance changes little, on a road that crawls with it and without it."""
    hindrances = tools.roadworks, tools.light, tools.lorry
    if all(count_of(rings[0], t.name) == count_of(rings[1], t.name) for t in hindrances):
        return False
    values = [*speeds[0].values, *speeds[1].values]
    plain = [ring for ring in rings if ring.plain]
    if len(values) != 2 or not plain:
        return False
    crawls = max(values) < _CRAWL * plain[0].rates.rate(1)
    return crawls and max(values) < (1 + _NOTICEABLE) * min(values)


def _long_run(road: str, speeds: Speeds, words: Words) -> str:
    speed = words.car_speed(speeds.values[-1])
    if len(speeds.values) == 1:
        return words("{road}, {speed} in the long run.", road=road, speed=speed)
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
    gains = {tool: count_of(after, tool.name) - count_of(before, tool.name) for tool in TOOLS}
    labels = None
    match [(tool, gain) for tool, gain in gains.items() if gain and tool.name]:
        case [(tool, 1)]:
            labels = tool.added
        case [(tool, -1)]:
            labels = tool.removed
        case [(tool, gain)] if tool.some and tool.none and not count_of(before, tool.name):
            return tool.some(words, gain), words(tool.none)
    first, second = labels or (Phrase("After the change"), Phrase("Before"))
    return words(first), words(second)


def count_of(ring: Ring, name: str) -> int:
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


def countdown(attempt: Attempt, frame: Frame, words: Words, bars: tuple[Bar, ...]) -> Caption:
    """What the visitor has to do, and the seconds left for it at the present speed of play.

    `bars` are those of the last move.
    """
    speed = frame.speed if math.isfinite(frame.speed) else frame.pace
    left = math.ceil(round((attempt.next_moment - frame.time) / speed, 6))
    if attempt.calm_since is None:
        text = words("Get the longest queue below {size} cars!", size=frame.jam_line)
    elif frame.sight.has_queue:
        text = words("Still a queue. Keep it below {size} cars!", size=frame.jam_line)
    else:
        text = words("Jam gone! Keep every queue below {size}.", size=frame.jam_line)
    if bars:
        text += " " + words("The bars show speeds in the long run.")
    return Caption(text, bars, words("{n} s", n=left))


def of_challenge(attempt: Attempt, words: Words) -> Caption:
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
    rows = [
        (words("In the jam"), (attempt.speed_before,)),
        (words("After it"), (attempt.speed_after,)),
    ]
    bars = () if math.isnan(attempt.speed_before) else _speed_bars(rows, words)
    return Caption(" ".join([won, *map(words, parts)]), bars)
