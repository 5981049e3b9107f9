"""What the window says about the road. Each sentence follows from the frame that it is given."""

from __future__ import annotations

import math

from traffic_sim.scenario import Step
from traffic_sim.viewer.playback.attempt import Attempt, Verdict
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.gauges import Followed
from traffic_sim.viewer.tools import tool_behind
from traffic_sim.viewer.wording import Phrase, Words

ABOUT = Phrase(
    "Cars hop clockwise round a ring, at random moments. Only the front car of a queue can move, "
    "and how soon it gets away depends on the length of that queue."
)
_NOTICEABLE = 0.15  # a change of the mean speed that is more than luck


def status(frame: Frame, words: Words) -> tuple[str, str]:
    """The state of the road in a word or two, and a line to go below them."""
    if not frame.lookup.cars:
        return words("Empty road"), words("no cars at all")
    if frame.frozen:
        return words("Jammed"), words("full: nothing can move")
    if frame.jam_since is not None:
        age = words.clock(frame.time - frame.jam_since)
        return words("Jammed"), words("for {time}", "for a time of {time}", time=age)
    if frame.roster.any_held:
        return words("Held up"), words("a car has stopped")
    if frame.status == "metastable":
        return words("No jam now", "Metastable"), words("but one could form", "a jam can take hold")
    if frame.status == "congested":
        return words("Crowded", "Congested"), words("but there is no jam")
    if not frame.roster.uniform:  # a light or a lorry may hold everybody up all the same
        return words("No jam now"), words("queues come and go", "clusters come and go")
    return words("Free flow"), words("queues come and go", "clusters come and go")


def fleet(frame: Frame, words: Words) -> str:
    cars, length = words.cars(frame.lookup.cars), words.length(frame.lookup.cells)
    return words("{cars} on {length}", cars=cars, length=length)


def followed(car: Followed, words: Words) -> str:
    return words(
        "Ringed car: {speed}",
        "Car {number}: {speed}",
        number=car.number,
        speed=words.car_speed(car.speed),
    )


def scripted(frame: Frame, words: Words) -> str:
    """The script's caption, for as long as that is true."""
    cues = frame.cues
    return words.language.of_scenario(cues.caption if words.plain else cues.physics_caption)


def caption(frame: Frame, words: Words) -> str:
    """The state of a challenge, or else the script's caption, or else commentary."""
    if frame.attempt is not None and frame.attempt.began is not None:
        return _challenge(frame.attempt, frame, words)
    if text := scripted(frame, words):
        return text
    change = _change(frame.cues.change, frame, words) if frame.cues.change else ""
    return " ".join(filter(None, (change, _state(frame, words))))


def _change(step: Step, frame: Frame, words: Words) -> str:
    """What a step did, in the past tense and with no culprit, so that it stays true."""
    if step.dissolve and not step.plant:
        return words("A queue was broken up.", "A cluster was dissolved.")
    if tool := tool_behind(step):
        return words(tool.said) if tool.said and tool.said_if(step, frame) else ""
    if step.remove:
        return words("Something was taken off the road.")
    change = step.set.model_dump(exclude_none=True) if step.set else {}
    if "cells" in change:
        return words("The length of the road was changed.")
    if step.add_cars or step.remove_cars or change.keys() & {"density", "cars"}:
        return words.counted(
            "The road now has {n} car.", "The road now has {n} cars.", frame.lookup.cars
        )
    return words("The drivers' habits were changed.", "The rates were changed.") if change else ""


def _state(frame: Frame, words: Words) -> str:
    cues = frame.cues
    if not frame.lookup.cars:
        return words("The road is empty.")
    if frame.frozen:
        return words("The road is full, so nobody can move.")
    if frame.roster.any_held:
        return words("A car has stopped, and nobody can get past it.")
    if frame.jam_since is not None:
        fresh = cues.change is None and frame.jam_since > 0
        return words("A jam has formed.") if fresh else words("There is a jam.")
    if cues.change is None and cues.cleared_at is not None:
        return words("The jam has cleared.")
    if frame.status == "metastable":
        return words("There is no jam now, but one could form.")
    if frame.status == "congested":
        return words("The road is crowded, but there is no jam.")
    return words("There is no jam now.")


def _challenge(attempt: Attempt, frame: Frame, words: Words) -> str:
    if attempt.verdict is None:
        left = words.clock(attempt.next_moment - frame.time)
        if attempt.calm_since is not None:
            return words("The jam has gone! Will it stay away for another {time}?", time=left)
        return words("Clear the jam! Time left: {time}", time=left)
    if attempt.verdict is Verdict.LOST:
        return words.counted(
            "Time ran out, and the jam beat your one move. Start again, and try something else!",
            "Time ran out, and the jam beat your {n} moves. Start again, and try something else!",
            attempt.moves,
        )
    won = words.counted(
        "You cleared the jam in {time}, with one move.",
        "You cleared the jam in {time}, with {n} moves.",
        attempt.moves,
        time=words.clock(attempt.took),
    )
    if frame.jam_since is not None:
        return f"{won} {words('Now there is a new one.')}"
    if math.isnan(attempt.speed_before):
        return won
    gain = attempt.speed_after / attempt.speed_before - 1
    if gain > _NOTICEABLE:
        outcome = Phrase("Traffic sped up from {before} to {after} km/h.")
    elif gain < -_NOTICEABLE:
        outcome = Phrase("But traffic slowed from {before} to {after} km/h.")
    else:
        outcome = Phrase("But traffic was about as slow: {after} km/h.")
    before, after = map(words.kilometres_an_hour, (attempt.speed_before, attempt.speed_after))
    return f"{won} {words(outcome, before=before, after=after)}"
