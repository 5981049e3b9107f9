"""What a tap on the road can do, and the step that each tool makes of it."""

from __future__ import annotations

from typing import Any, NamedTuple

from traffic_sim.scenario import Driver, Light, Step, Stretch
from traffic_sim.scenario.features import ORDINARY
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.wording import Phrase
from zrp_core.rates import RateLaw

ROADWORKS, LIGHT = "roadworks", "traffic light"
# In hops of a free car, so that they suit any rates.
_GREEN, _RED = 60, 30
_ROADWORKS_FACTOR = 0.4
_LORRY_FACTOR = 0.6


class Tool(NamedTuple):
    label: Phrase
    tip: Phrase
    on_a_car: bool = False


TOOLS = {
    "brake": Tool(Phrase("Brake"), Phrase("Tap a car to make it brake."), True),
    "follow": Tool(Phrase("Follow"), Phrase("Tap a car to follow it."), True),
    "plant": Tool(Phrase("Add jam", "Plant"), Phrase("Tap the road to put a jam there.")),
    "roadworks": Tool(
        Phrase("Roadworks"), Phrase("Tap the road to set up roadworks. Tap them to remove them.")
    ),
    "light": Tool(
        Phrase("Light"), Phrase("Tap the road to put up a traffic light. Tap it to remove it.")
    ),
    "lorry": Tool(
        Phrase("Lorry"), Phrase("Tap a car to turn it into a slow lorry, or back."), True
    ),
    "attentive": Tool(
        Phrase("Attentive"),
        Phrase("Tap a car to give it a driver who leaves any queue at once. Tap again to undo."),
        True,
    ),
}


def roadworks_at(cell: int, frame: Frame) -> Step:
    """A road has one such site. It moves to the tap, or goes if the tap is on it."""
    cells = frame.lookup.cells
    for site in frame.roster.features.stretches:
        if site.name == ROADWORKS and (cell - site.start) % cells < site.length:
            return Step(remove=ROADWORKS)
    length = max(cells // 16, 1)
    start = (cell - length // 2) % cells
    return Step(
        stretch=Stretch(name=ROADWORKS, start=start, length=length, factor=_ROADWORKS_FACTOR)
    )


def light_at(cell: int, frame: Frame) -> Step:
    """The same for a light, which begins with red."""
    cells, hop = frame.lookup.cells, 1 / frame.rates.fastest
    for light in frame.roster.features.lights:
        away = abs((cell - light.cell + cells // 2) % cells - cells // 2)
        if light.name == LIGHT and away <= max(cells // 80, 1):
            return Step(remove=LIGHT)
    green, red = (float(f"{hops * hop:.2g}") for hops in (_GREEN, _RED))
    offset = (frame.time + red) % (green + red)
    return Step(light=Light(name=LIGHT, cell=cell, green=green, red=red, offset=offset))


def recast(name: str, label: int, frame: Frame) -> Step:
    """Make a car a "lorry" or "attentive", or ordinary again if it is one."""
    roster, rates = frame.roster, frame.rates
    kind, car = roster.features.kind_named(name), int(roster.number[label])
    if kind is not None:
        return Step(car=car, becomes=ORDINARY if roster.kind[label] == kind else name)
    habits: dict[str, Any] = {"factor": _LORRY_FACTOR}
    if name == "attentive":
        habits = {"w_inf": rates.fastest, "b": 0}
        if not isinstance(rates, RateLaw):
            habits |= {"w1": rates.rate(1), "sigma": 1}
    return Step(car=car, becomes=name, driver=Driver(name=name, count=0, **habits))
