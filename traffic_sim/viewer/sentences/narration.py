"""What the window says about the road. Each sentence follows from the frame that it is given."""

from __future__ import annotations

from traffic_sim.viewer.playback.changes import Alteration, Fate, Queue
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.gauges import Followed
from traffic_sim.viewer.playback.headline import Sight
from traffic_sim.viewer.playback.modes import Mode
from traffic_sim.viewer.sentences import two_roads, verdicts
from traffic_sim.viewer.sentences.verdicts import STOPPED, Caption
from traffic_sim.viewer.state.situation import Situation
from traffic_sim.viewer.state.sliders import PARAMETERS
from traffic_sim.viewer.words.wording import Phrase, Words

ABOUT = Phrase(
    "Cars hop clockwise round a ring, at random moments. Only the front car of a queue can move, "
    "and how soon it gets away depends on the length of that queue."
)
_REWOUND_SECONDS = 1.5
# For each sight, its headline, its sentence, and the status whose colour it has.
_SIGHTS = {
    Sight.FLOWING: (Phrase("Flowing"), Phrase("Traffic is flowing."), "free flow"),
    Sight.CRAWLING: (Phrase("Crawling"), Phrase("Traffic is crawling."), "congested"),
    Sight.QUEUE: (Phrase("Long queue"), Phrase("There is a long queue."), "metastable"),
    Sight.GROWING: (Phrase("Queue growing"), Phrase("A queue is growing."), "metastable"),
    Sight.MELTING: (Phrase("Queue melting"), Phrase("The queue is melting."), "metastable"),
    Sight.JAMMED: (Phrase("Jammed"), Phrase("There is a jam."), "jammed"),
    Sight.HELD: (Phrase("Held up"), STOPPED, "congested"),
    Sight.CHANGING: (Phrase("Stop and go"), Phrase("It is stop and go."), "metastable"),
}


def status(frame: Frame, words: Words, *, with_queue: bool = True) -> tuple[str, str]:
    """The state of the road in a word or two, and a line to go below them.

    Plain words say what is seen. The physics gives the status, as the data does. A layout that
    shows the longest queue elsewhere asks for a line that is not `with_queue`.
    """
    if not frame.lookup.cars:
        return words("Empty road"), words("no cars at all")
    if frame.frozen:
        return words("Jammed"), words("full: nothing can move")
    held = frame.roster.any_held and frame.jam_since is None
    if frame.sight is Sight.HELD if words.plain else held:
        return words("Held up"), words("a car has stopped")
    age = ""
    if frame.jam_since is not None:
        time = words.clock(frame.time - frame.jam_since)
        age = words("for {time}", "for a time of {time}", time=time)
    if words.plain:
        longest = words("longest queue: {n}", n=frame.lookup.largest)
        detail = longest if with_queue else age * (frame.sight is Sight.JAMMED)
        return words(_SIGHTS[frame.sight][0]), detail
    if age:
        return words("Jammed"), age
    if frame.status == "metastable":
        return words("Metastable"), words("a jam can take hold")
    if frame.status == "congested":
        return words("Congested"), words("but there is no jam")
    # A light or a lorry may hold everybody up all the same.
    title = words("Free flow") if frame.roster.uniform else words("No jam now")
    return title, words("clusters come and go")


def tone(frame: Frame, words: Words) -> str:
    """The status whose colour suits the headline."""
    return _SIGHTS[frame.sight][2] if words.plain and not frame.frozen else frame.status


def playback(shown: Situation) -> tuple[str, str] | None:
    """An icon and a word for how time runs, unless it simply runs on."""
    frame, words, view = shown.frame, shown.words, shown.view
    if view.clock - view.notices.rewound_at < _REWOUND_SECONDS and frame.time < frame.furthest:
        return "back", words("Rewound")
    if frame.mode.rushing:
        return "skip", words("Fast forward")
    if frame.mode in (Mode.PAUSED, Mode.WAITING):
        return "pause", words("Paused")
    if frame.time < frame.furthest:
        return "restart", words("Slow replay") if frame.lead_up else words("Replay")
    return None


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


def caption(shown: Situation) -> Caption:
    """The end of a challenge, or else the script's caption, or else commentary."""
    frame, words, attempt = shown.frame, shown.words, shown.frame.attempt
    if attempt is not None and attempt.verdict and _nothing_new_since(attempt.ended, frame):
        return verdicts.of_challenge(attempt, words)
    if attempt is not None and attempt.running:
        bars = _verdict(shown).bars if isinstance(frame.change, Alteration) else ()
        return verdicts.countdown(attempt, frame, words, bars)
    # The script of two roads is not about one of them.
    if (text := scripted(frame, words)) and (shown.pair or not frame.scenario.second):
        return Caption(text)
    if shown.pair:
        return Caption(two_roads.caption(shown.pair, words))
    verdict = _verdict(shown)
    change = frame.change
    over = change is None or (isinstance(change, Queue) and change.fate is Fate.CLEARED)
    if verdict.text and not over:
        return verdict
    if verdict.text and change is None and frame.jam_since is not None:
        return verdict  # of a queue that was broken up, which says why the jam is still there
    return Caption(f"{verdict.text} {_state(frame, words)}".strip())


def _nothing_new_since(time: float, frame: Frame) -> bool:
    """Whether no jam has come or gone after a time, and nobody has changed the road."""
    news = frame.jam_since, frame.cues.cleared_at, frame.cues.changed_at
    return all(each is None or each <= time for each in news)


def _verdict(shown: Situation) -> Caption:
    """What came of the last change. A slider's is not measured until it has been let go."""
    frame, words, change = shown.frame, shown.words, shown.frame.change
    if isinstance(change, Queue):
        return verdicts.of_queue(change, frame, words)
    if isinstance(change, Alteration):
        sliding = shown.view.pointer.held.keys() & PARAMETERS
        rings = change.before, change.after
        speeds = None if sliding else shown.surveyor.speeds(rings, shown.view.clock)
        return verdicts.of_alteration(change, speeds, words)
    if frame.cues.change is None or not frame.cues.change.dissolve:
        return Caption("")
    if frame.jam_since is not None:
        return Caption(words("One queue was broken up, but another is still long."))
    return Caption(words("A queue was broken up.", "A cluster was dissolved."))


def _state(frame: Frame, words: Words) -> str:
    cues = frame.cues
    if not frame.lookup.cars:
        return words("The road is empty.")
    if frame.frozen:
        return words("The road is full, so nobody can move.")
    if frame.roster.any_held:
        return words(STOPPED)
    jammed = frame.sight is Sight.JAMMED if words.plain else frame.jam_since is not None
    if jammed:
        fresh = cues.change is None and frame.jam_since
        return words("A jam has formed.") if fresh else words("There is a jam.")
    if words.plain:
        return words(_SIGHTS[frame.sight][1])
    if cues.change is None and cues.cleared_at is not None:
        return words("The jam has cleared.")
    if frame.status == "metastable":
        return words("There is no jam now, but one could form.")
    if frame.status == "congested":
        return words("The road is crowded, but there is no jam.")
    return words("There is no jam now.")
