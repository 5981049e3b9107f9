"""What the window says of two roads: their names, who is ahead, and what the long run holds."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from traffic_sim.settling.ring import Ring
from traffic_sim.settling.speeds import Speeds
from traffic_sim.viewer.playback.frame import Pair, Side
from traffic_sim.viewer.sentences import verdicts
from traffic_sim.viewer.state.situation import Situation
from traffic_sim.viewer.state.sliders import PARAMETERS
from traffic_sim.viewer.tools import TOOLS
from traffic_sim.viewer.words.wording import Phrase, Words

LETTERS = "A", "B"
# The keys of steps that leave the road as it was, but not its cars.
_MOMENTS = {
    "hold": Phrase("A car braked"),
    "plant": Phrase("Jam added"),
    "dissolve": Phrase("Queue broken up"),
}


def name(pair: Pair, road: int, words: Words) -> str:
    """A road's name from its file, or else what sets it apart from the other."""
    side = pair.sides[road]
    if not side.moves and side.name:
        return words.language.of_scenario(side.name)
    if not side.moves and pair.split:
        return words("Unchanged")
    parts = list(_differences(pair.rings[road], pair.rings[1 - road], words))
    for key, phrase in _MOMENTS.items():
        if any(getattr(step, key) for step in side.moves):
            parts.append(words(phrase))
    if parts:
        return " · ".join(parts)
    return words("Changed") if side.moves else words("Road {letter}", letter=LETTERS[road])


def _differences(ring: Ring, other: Ring, words: Words) -> Iterator[str]:
    for tool in TOOLS:
        count = verdicts.count_of(ring, tool.name)
        if tool.some and tool.none and count != verdicts.count_of(other, tool.name):
            yield tool.some(words, count) if count else words(tool.none)
    if ring.cells != other.cells:
        yield words.length(ring.cells)
    if ring.cars != other.cars:
        yield words.cars(ring.cars)
    if ring.rates != other.rates:
        yield words("Other driving habits", "Other rates")


def caption(pair: Pair, words: Words) -> str:
    """How far the change has spread, or what to do first."""
    side = pair.marked
    if side.leads is None:
        return words("Two roads on one clock. Which one gets further?")
    cars, differing = side.leads.size, int(np.count_nonzero(side.leads))
    if differing and all(each.moves for each in pair.sides):
        return words("Both roads were changed. The arrows compare the cars of B with those of A.")
    if differing:
        return words.counted(
            "One of {cars} cars is no longer where it would have been.",
            "{n} of {cars} cars are no longer where they would have been.",
            differing,
            cars=cars,
        )
    if any(each.moves for each in pair.sides) or pair.rings[0] != pair.rings[1]:
        return words("Every car is still where it would have been.")
    return words("The same cars with the same luck, twice. Pick a tool, and change one road.")


def marks(side: Side, words: Words) -> dict[int, str]:
    """The legend of the marks on a road's cars, by their sign."""
    assert side.leads is not None
    return {
        1: words("{n} ahead", n=int(np.count_nonzero(side.leads > 0))),
        -1: words("{n} behind", n=int(np.count_nonzero(side.leads < 0))),
    }


def _lead(pair: Pair, words: Words) -> float:
    """The cells by which the second road is ahead, going by the distances as they are shown."""
    unit = words.cell_metres if words.plain else 1
    first, second = (round(side.driven * unit) for side in pair.sides)
    return (second - first) / unit


def leader(pair: Pair, words: Words) -> int | None:
    """The road that has driven further, or None if the lead rounds to nothing."""
    lead = _lead(pair, words)
    return int(lead > 0) if lead else None


def score(pair: Pair, words: Words) -> str:
    road = leader(pair, words)
    if road is None:
        return words("Neck and neck")
    distance = words.distance(abs(_lead(pair, words)))
    return words("{letter} is {distance} ahead", letter=LETTERS[road], distance=distance)


def long_run(shown: Situation, pair: Pair) -> str:
    """What stands beside the score, so that nobody takes luck for an effect."""
    words, rings = shown.words, pair.rings
    if _are_alike(*rings):
        return words("As they are now, both roads are equally fast in the long run.")
    sliding = shown.view.pointer.held.keys() & PARAMETERS
    speeds = None if sliding else shown.surveyor.speeds(rings, shown.view.clock)
    if speeds is None:
        return words("Measuring what that changes in the long run.")
    if not (speeds[0].values and speeds[1].values):
        return words("The long run cannot be measured quickly enough, so a lead may be luck.")
    sentence = _compared(speeds, leader(pair, words), words)
    if verdicts.is_hidden_by_jam(rings, speeds):
        return f"{sentence} {words(verdicts.FEWER_CARS)}"
    return sentence


def _are_alike(one: Ring, other: Ring) -> bool:
    """A kind of driver that has no cars makes no difference."""
    sizes = [(ring.rates, ring.cells, ring.cars) for ring in (one, other)]
    return one == other or (one.plain and other.plain and sizes[0] == sizes[1])


def _compared(speeds: tuple[Speeds, Speeds], leading: int | None, words: Words) -> str:
    gain = verdicts.gain_of(*speeds, words)
    if gain is None:
        a, b = (" / ".join(map(words.car_speed, each.values)) for each in speeds)
        return words("Luck picks one of two lasting states. A: {a}. B: {b}.", a=a, b=b)
    if gain == 0:
        text = Phrase("No clear difference in the long run: about {speed}. A lead may be luck.")
        return words(text, speed=words.car_speed(speeds[0].values[0]))
    faster = int(gain > 0)
    text = Phrase("In the long run, {letter} is faster: {quick} against {slow}.")
    if leading not in (None, faster):
        text = Phrase("But in the long run, {letter} is faster: {quick} against {slow}.")
    quick, slow = speeds[faster].values[0], speeds[1 - faster].values[0]
    return words(
        text, letter=LETTERS[faster], quick=words.car_speed(quick), slow=words.bare_speed(slow)
    )
