"""The table of tools: what a tap on the road can do. The docks, the keys and Help read from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from traffic_sim.scenario import Driver, Light, Step, Stretch
from traffic_sim.scenario.features import ORDINARY
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.words.wording import Phrase, Words
from zrp_core.rates import RateLaw

# In hops of a free car, so that they suit any rates.
_GREEN, _RED = 60, 30
_ROADWORKS_FACTOR = 0.4
_LORRY_FACTOR = 0.6


class Tap(NamedTuple):
    frame: Frame
    cell: int
    label: int  # of the car that is meant, for a tool that needs one
    plant_size: int

    @property
    def car(self) -> int:
        """The number of the car that is meant."""
        return int(self.frame.roster.number[self.label])


# What a tool makes of a tap: a step, or something else to ask of the player.
Use = Callable[[Tap], Step | Callable[[Player], object]]


@dataclass(eq=False)
class Tool:
    """A row of the table. As a decorator, it takes the function that it `use`s and joins TOOLS."""

    label: Phrase
    tip: Phrase
    icon: str
    key: str
    help: Phrase  # its line of Help, which several tools may share
    on_a_car: bool = False
    on_stage: bool = True
    changes_road: bool = True
    lasting: bool = False  # it adds to the road. A challenge offers these, and no others
    name: str = ""  # of the feature that it adds
    # What a verdict calls the road after and before that feature was added, and was taken away.
    added: tuple[Phrase, Phrase] | None = None
    removed: tuple[Phrase, Phrase] | None = None
    # What a road with none of that feature is called, and one with some of it.
    none: Phrase | None = None
    some: Callable[[Words, int], str] | None = None

    def __call__(self, use: Use) -> Tool:
        self.use = use
        TOOLS.append(self)
        return self


TOOLS: list[Tool] = []


@Tool(
    Phrase("Brake"),
    Phrase("Tap a car to make it brake."),
    icon="brake",
    key="1",
    help=Phrase("brake, follow, add a jam"),
    on_a_car=True,
)
def brake(tap: Tap) -> Callable[[Player], None]:
    return lambda player: player.brake(tap.car)


@Tool(
    Phrase("Follow"),
    Phrase("Tap a car to follow it."),
    icon="follow",
    key="2",
    help=brake.help,
    on_a_car=True,
    on_stage=False,
    changes_road=False,
)
def follow(tap: Tap) -> Callable[[Player], None]:
    return lambda player: player.follow(tap.car)


@Tool(
    Phrase("Add jam", "Plant"),
    Phrase("Tap the road to put a jam there."),
    icon="plant",
    key="3",
    help=brake.help,
)
def plant(tap: Tap) -> Step:
    return Step(plant=tap.plant_size, cell=tap.cell)


@Tool(
    Phrase("Roadworks"),
    Phrase("Tap the road to set up roadworks. Tap them to remove them."),
    icon="roadworks",
    key="4",
    help=Phrase("roadworks, light"),
    lasting=True,
    name="roadworks",
    added=(Phrase("With your roadworks"), Phrase("Without them")),
    removed=(Phrase("Without the roadworks"), Phrase("With them")),
    none=Phrase("No roadworks"),
    some=lambda words, count: words("Roadworks"),
)
def roadworks(tap: Tap) -> Step:
    """Move the road's one site to the tap, or remove it if the tap is on it."""
    cells, name = tap.frame.lookup.cells, roadworks.name
    for site in tap.frame.roster.features.stretches:
        if site.name == name and (tap.cell - site.start) % cells < site.length:
            return Step(remove=name)
    length = max(cells // 16, 1)
    start = (tap.cell - length // 2) % cells
    return Step(stretch=Stretch(name=name, start=start, length=length, factor=_ROADWORKS_FACTOR))


@Tool(
    Phrase("Light"),
    Phrase("Tap the road to put up a traffic light. Tap it to remove it."),
    icon="light",
    key="5",
    help=roadworks.help,
    lasting=True,
    name="traffic light",
    added=(Phrase("With your light"), Phrase("Without it")),
    removed=(Phrase("Without the light"), Phrase("With it")),
    none=Phrase("No light"),
    some=lambda words, count: words.counted("A traffic light", "{n} traffic lights", count),
)
def light(tap: Tap) -> Step:
    """Move the road's one light to the tap, where it begins with red, or remove it from there."""
    frame, name = tap.frame, light.name
    cells, hop = frame.lookup.cells, 1 / frame.rates.fastest
    for each in frame.roster.features.lights:
        away = abs((tap.cell - each.cell + cells // 2) % cells - cells // 2)
        if each.name == name and away <= max(cells // 80, 1):
            return Step(remove=name)
    green, red = (float(f"{hops * hop:.2g}") for hops in (_GREEN, _RED))
    offset = (frame.time + red) % (green + red)
    return Step(light=Light(name=name, cell=tap.cell, green=green, red=red, offset=offset))


@Tool(
    Phrase("Lorry"),
    Phrase("Tap a car to turn it into a slow lorry, or back."),
    icon="lorry",
    key="6",
    help=Phrase("lorry, attentive driver"),
    on_a_car=True,
    lasting=True,
    name="lorry",
    added=(Phrase("With your lorry"), Phrase("Without it")),
    removed=(Phrase("Without the lorry"), Phrase("With it")),
    none=Phrase("No lorry"),
    some=lambda words, count: words.counted("A lorry", "{n} lorries", count),
)
def lorry(tap: Tap) -> Step:
    return _recast(tap, lorry.name, factor=_LORRY_FACTOR)


@Tool(
    Phrase("Attentive"),
    Phrase("Tap a car to give it a driver who leaves any queue at once. Tap again to undo."),
    icon="attentive",
    key="7",
    help=lorry.help,
    on_a_car=True,
    lasting=True,
    name="attentive",
    added=(Phrase("With this attentive driver"), Phrase("Without")),
    removed=(Phrase("Without that attentive driver"), Phrase("Before")),
    none=Phrase("No attentive driver"),
    some=lambda words, n: words.counted("One attentive driver", "{n} attentive drivers", n),
)
def attentive(tap: Tap) -> Step:
    rates = tap.frame.rates
    rest = {} if isinstance(rates, RateLaw) else {"w1": rates.rate(1), "sigma": 1}
    return _recast(tap, attentive.name, w_inf=rates.fastest, b=0, **rest)


def _recast(tap: Tap, name: str, **habits: float) -> Step:
    """Give the car this kind of driver, or an ordinary one if it has it already."""
    roster = tap.frame.roster
    if (kind := roster.features.kind_named(name)) is not None:
        return Step(car=tap.car, becomes=ORDINARY if roster.kind[tap.label] == kind else name)
    driver = Driver.model_validate({"name": name, "count": 0, **habits})
    return Step(car=tap.car, becomes=name, driver=driver)
