"""A step of a script, and the kinds of change that it can make."""

from __future__ import annotations

from enum import Flag, auto
from typing import Annotated, Literal, get_args

from traffic_sim.scenario import limits
from traffic_sim.scenario.features import FEATURES, Driver, Feature, Light, Stretch
from traffic_sim.scenario.fields import (
    Caption,
    Count,
    Density,
    Name,
    NotNegative,
    Number,
    Positive,
    Rate,
    Seed,
    Size,
    Switch,
)
from traffic_sim.scenario.section import Section
from traffic_sim.scenario.showing import Condition, Panel
from traffic_sim.scenario.values import (
    Problem,
    choice,
    whole,
)

Event = Literal["jam", "clear", "cluster"]


class Effect(Flag):
    """What a key of a step does to the road. A key without one only times or shows something."""

    RESET = auto()  # gives it other cars, cells or rates at a stroke
    RAMP = auto()  # does that gradually
    HOLD = auto()  # stops a car
    MIX = auto()  # adds or removes a feature, or gives a car another driver
    LUCK = auto()  # changes nothing but the random numbers to come


class Parameters(Section):
    """What a step can change on the running road. A new `cells` alone keeps the density.

    Attributes:
        density: Cars per cell.
        cars: Their number, instead.
        cells: The length of the ring.
        w1: As in `RateLaw`.
        w_inf: As in `RateLaw`.
        b: As in `RateLaw`.
        sigma: As in `RateLaw`.
    """

    density: Density | None = None
    cars: Count | None = None
    cells: Size | None = None
    w1: Rate | None = None
    w_inf: Rate | None = None
    b: Number | None = None
    sigma: NotNegative | None = None

    def _check(self) -> None:
        self._refuse_both("density", "cars")


class Step(Section):
    """One line of the script. It fires once.

    With `at`, it fires at that time. With `when`, it fires as soon as that holds and all earlier
    `when` steps have fired, and `after` delays it. With neither, it follows the step above it by
    `after` (default 0). Its arguments are the [keys of a step](scenarios.md#steps).

    Examples:
        >>> Step(when="jam", set={"density": 0.3}).changes_road
        True
    """

    at: NotNegative | None = None
    when: Annotated[Event, choice(get_args(Event))] | None = None  # clear: a jam has gone again
    size: Size | None = None  # for when = "cluster": the largest cluster has reached this
    after: NotNegative | None = None

    # What happens on the road, in this order.
    set: Annotated[Parameters | None, Effect.RESET] = None
    ramp: Annotated[Parameters | None, Effect.RAMP] = None
    over: Positive | None = None  # duration of the ramp
    add_cars: Annotated[Count | None, Effect.RESET] = None
    remove_cars: Annotated[Count | None, Effect.RESET] = None
    remove: Annotated[Name | None, Effect.MIX] = None  # the name of a driver, stretch or light
    # These three add one, or replace the one of that name.
    driver: Annotated[Driver | None, Effect.MIX] = None
    stretch: Annotated[Stretch | None, Effect.MIX] = None
    light: Annotated[Light | None, Effect.MIX] = None
    # Spread the largest cluster, or the one at `cell`, round the ring.
    dissolve: Annotated[Switch, Effect.RESET] = False
    plant: Annotated[Size | None, Effect.RESET] = None  # gather this many cars into a cluster
    # These two act on `car`, or on the first car at or behind `cell`.
    becomes: Annotated[Name | None, Effect.MIX] = None  # the name of its new kind of driver
    hold: Annotated[Positive | None, Effect.HOLD] = None  # keep it still this long
    car: Annotated[int, whole(0, limits.MOST_SEED)] | None = None
    cell: Count | None = None
    reseed: Annotated[Seed | None, Effect.LUCK] = None  # another future from here on

    # What the window does. Headless runs only report captions.
    caption: Caption | None = None  # "" clears the caption
    physics_caption: Caption | None = None  # shown instead in the physics wording
    speed: Positive | None = None
    highlight: Annotated[Panel, choice(get_args(Panel))] | None = None
    follow: Annotated[int, whole(-1, limits.MOST_SEED)] | None = None  # a car; -1 stops following
    wait: Switch = False
    true_while: Condition | None = None  # the caption goes once this fails
    commentary: Switch = False  # from here on the window's own words replace the script's

    def _check(self) -> None:
        self._refuse_both("at", "when")
        self._refuse_both("at", "after")
        self._refuse_both("car", "cell")
        for_a_car = self.hold is not None or self.becomes is not None
        captioned = self.caption is not None or self.physics_caption is not None
        for key, needed, present in (
            ("true_while", "a caption", captioned),
            ("size", 'when = "cluster"', self.when == "cluster"),
            ("ramp", "over, the time that it takes", self.over is not None),
            ("over", "ramp", self.ramp is not None),
            ("hold", "car or cell", self.car is not None or self.cell is not None),
            ("becomes", "car or cell", self.car is not None or self.cell is not None),
            ("car", "hold or becomes", for_a_car),
            ("cell", "hold, becomes, plant or dissolve", for_a_car or self.plant or self.dissolve),
        ):
            if getattr(self, key) is not None and not present:
                raise Problem(f" needs {needed}. Add that, or remove {key}.", (key,))
        if self.driver and self.driver.class_name:
            raise Problem(" cannot have a class. Put that kind under [[driver]].", ("driver",))
        if self.when == "cluster" and self.size is None:
            raise Problem('when = "cluster" needs the size to wait for. Add size.', ("when",))

    @property
    def features(self) -> dict[str, Feature]:
        """Those that it puts on the road, by their key."""
        return {key: item for key in FEATURES if (item := getattr(self, key)) is not None}

    @property
    def changes_road(self) -> bool:
        """Whether it may alter the trajectory, rather than only what is shown."""
        return any(getattr(self, key) != Step.model_fields[key].default for key in _EFFECTS)


class Epoch(Section):
    """A time at which the road goes on with the random streams of this `number`.

    Roads that have the same epochs keep the same luck, whatever steps each of them has.
    """

    at: NotNegative
    number: Annotated[int, whole(1, limits.MOST_EPOCH)]


_EFFECTS = {
    key: mark
    for key, field in Step.model_fields.items()
    for mark in field.metadata
    if isinstance(mark, Effect)
}
# The keys that say when a step fires and what it does to the road. The others only show something.
ROAD_KEYS = {"at", "when", "size", "after", "over", "car", "cell", *_EFFECTS}


def has_effect(step: Step, effects: Effect) -> bool:
    """Whether the step has any of these effects. Adding or removing 0 cars has none."""
    return any(getattr(step, key) for key, effect in _EFFECTS.items() if effect & effects)


def is_move(step: Step) -> bool:
    """Whether the step changes the road in a way that a viewer could see, and not its luck."""
    return step.changes_road and step.reseed is None
