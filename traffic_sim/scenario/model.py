"""The one validated description of a run."""

from __future__ import annotations

import secrets
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from traffic_sim.scenario import limits
from traffic_sim.scenario.checks import check_scenario
from traffic_sim.scenario.classes import ClassName
from traffic_sim.scenario.features import FEATURES, Driver, Features, Light, Stretch
from traffic_sim.scenario.fields import (
    Caption,
    Count,
    Density,
    Description,
    Name,
    Notes,
    NotNegative,
    Number,
    Positive,
    Rate,
    Seed,
    Size,
    Switch,
    Title,
)
from traffic_sim.scenario.rates import RatesSection, as_rates_section
from traffic_sim.scenario.section import Section, UnknownKey, file_keys, subsections
from traffic_sim.scenario.showing import Challenge, Condition, Panel, UnitsSection, ViewSection
from traffic_sim.scenario.values import (
    Problem,
    choice,
    road_pattern,
    several,
    whole,
)
from zrp_core.rates import Rates
from zrp_core.theory.starts import STARTS

FORMAT = 2
"""The newest format of scenario files that this version reads."""

Engine = Literal["kernel", "agents"]
Event = Literal["jam", "clear", "cluster"]


class RoadSection(Section):
    """The ring as it was typed. `Scenario.cells` and `Scenario.cars` give the resulting counts."""

    cells: Size | None = None
    vacancies: Count | None = None
    density: Density | None = None
    cars: Count | None = None
    start: Annotated[str, choice(tuple(STARTS))] | None = None
    pattern: Annotated[str, BeforeValidator(road_pattern)] | None = None

    def _check(self) -> None:
        self._refuse_both("cells", "vacancies")
        self._refuse_both("density", "cars")
        for key in ("cells", "vacancies", "density", "cars", "start"):
            self._refuse_both("pattern", key)
        if self.vacancies is not None and self.cars is None:
            keys = ("vacancies",), ("density",)
            if self.density == 1:
                raise Problem("At density 1 there are no vacancies. Give cells instead.", *keys)
            if self.vacancies == 0:
                raise Problem("With no vacancies the density is 1. Give cars as well.", *keys)


class RunSection(Section):
    time: NotNegative = 3000.0
    warmup: NotNegative = 0.0
    sample_every: Positive | None = None
    engine: Annotated[Engine, choice(get_args(Engine))] | None = None
    threads: Annotated[int, whole(1, limits.MOST_THREADS)] | None = None
    jam_size: Size | None = None  # from this size a cluster is a jam; default: from theory
    sample_log: Annotated[int, whole(2, limits.MOST_LOG_ROWS)] | None = None  # rows of the series

    def _check(self) -> None:
        self._refuse_both("sample_every", "sample_log")


class MeasureSection(Section):
    snapshot_every: Positive | None = None  # time between space-time snapshots
    trajectory_every: Positive | None = None  # time between rows of each car's trajectory
    detectors: Annotated[tuple[Count, ...], several(limits.MOST_DETECTORS)] = ()  # their cells
    detector_every: Positive | None = None  # length of a counting interval; default: sample_every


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


_WHEN_AND_SHOWN = {"at", "when", "size", "after"}
_WHEN_AND_SHOWN |= {"caption", "physics_caption", "speed", "highlight", "follow", "wait"}
_WHEN_AND_SHOWN |= {"true_while", "commentary"}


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
    set: Parameters | None = None
    ramp: Parameters | None = None
    over: Positive | None = None  # duration of the ramp
    add_cars: Count | None = None
    remove_cars: Count | None = None
    remove: Name | None = None  # the name of a kind of driver, a stretch or a light
    driver: Driver | None = None  # these three add one, or replace the one of that name
    stretch: Stretch | None = None
    light: Light | None = None
    dissolve: Switch = False  # spread the largest cluster, or the one at `cell`, round the ring
    plant: Size | None = None  # gather this many of the ring's cars into one cluster
    # These two act on `car`, or on the first car at or behind `cell`.
    becomes: Name | None = None  # the name of its new kind of driver
    hold: Positive | None = None  # keep it still this long
    car: Annotated[int, whole(0, limits.MOST_SEED)] | None = None
    cell: Count | None = None
    reseed: Seed | None = None  # another future from here on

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
    def features(self) -> dict[str, Any]:
        """Those that it puts on the road, by their key."""
        return {key: item for key in FEATURES if (item := getattr(self, key)) is not None}

    @property
    def changes_road(self) -> bool:
        """Whether it may alter the trajectory, rather than only what is shown."""
        return bool(self.model_dump(exclude_defaults=True, exclude=_WHEN_AND_SHOWN))


class Scenario(Section):
    """A road, its rates, how long to run, what to measure and a script. It cannot be changed.

    Its arguments are the keys of a [scenario file](scenarios.md), with a dict for each table.

    Attributes:
        title: For menus and figures.
        seed: None until `resolved` draws one.
        road: The table [road], as it was typed.
        rates: The table [rates], as it was typed.
        run: The table [run].
        measure: The table [measure].
        drivers: Each [[driver]].
        stretches: Each [[stretch]].
        lights: Each [[light]].
        steps: Each [[step]].

    Examples:
        >>> Scenario(road={"cells": 50, "density": 0.2}, step=[{"at": 10, "plant": 5}]).cars
        10
    """

    format: Annotated[int, whole(1, FORMAT), AfterValidator(lambda _: FORMAT)] = FORMAT
    title: Title = ""
    description: Description = ""
    things_to_notice: Notes = ()
    things_to_try: Notes = ()
    seed: Seed | None = None
    road: RoadSection = RoadSection()
    rates: Annotated[RatesSection, BeforeValidator(as_rates_section)] = RatesSection()
    run: RunSection = RunSection()
    measure: MeasureSection = MeasureSection()
    view: ViewSection = ViewSection()
    units: UnitsSection = UnitsSection()
    challenge: Challenge | None = None
    drivers: Annotated[tuple[Driver, ...], several(limits.MOST_KINDS)] = Field((), alias="driver")
    stretches: Annotated[tuple[Stretch, ...], several(limits.MOST_KINDS)] = Field(
        (), alias="stretch"
    )
    lights: Annotated[tuple[Light, ...], several(limits.MOST_KINDS)] = Field((), alias="light")
    steps: Annotated[tuple[Step, ...], several(limits.MOST_STEPS)] = Field((), alias="step")

    def __init__(self, /, **given: Any) -> None:
        try:
            super().__init__(**given)
        except UnknownKey as problem:
            raise _with_home(problem) from None

    def _check(self) -> None:
        check_scenario(self)

    @property
    def cells(self) -> int:
        """The length of the ring."""
        road = self.road
        if road.pattern is not None:
            return len(road.pattern)
        if road.vacancies is not None:
            return road.vacancies + self.cars
        return 400 if road.cells is None else road.cells

    @property
    def cars(self) -> int:
        """The number of cars at the start."""
        road = self.road
        if road.pattern is not None:
            return road.pattern.count("#")
        if road.cars is not None:
            return road.cars
        density = self._density
        if road.vacancies is not None:
            return int(road.vacancies * density / (1 - density) + 0.5)
        return int(self.cells * density + 0.5)

    @property
    def _density(self) -> float:
        return 0.6 if self.road.density is None else self.road.density

    @property
    def start(self) -> str:
        """The name of the start."""
        return self.road.start or "random"

    @property
    def rate_law(self) -> Rates:
        """The rates at the start."""
        return self.rates.rates

    @property
    def uniform(self) -> bool:
        """Whether these are identical drivers on a plain road, which is what the theory covers."""
        return self.features == Features() and not any(step.features for step in self.steps)

    @property
    def features(self) -> Features:
        """Those that the road starts with."""
        return Features(self.drivers, self.stretches, self.lights)

    @property
    def engine(self) -> str:
        """ "kernel" or "agents"."""
        return self.run.engine or ("agents" if self.class_names else "kernel")

    @property
    def class_names(self) -> tuple[ClassName, ...]:
        """Those of the subclasses of `Car` that drive here."""
        return tuple(driver.class_name for driver in self.drivers if driver.class_name)

    @property
    def end_time(self) -> float:
        """The warm-up and the measured time together."""
        return self.run.warmup + self.run.time

    @property
    def sample_every(self) -> float:
        """As given, or 1,000 samples. Large rings, where a sample costs most, get fewer."""
        if self.run.sample_every is not None:
            return self.run.sample_every
        samples = 1000
        if self.cells > 10_000:
            samples = int(min(1000, max(50, self.run.time * self.rate_law.limit / 5)))
        every = (self.run.time or self.run.warmup or 1.0) / samples
        return max(every, self.end_time / 1e6, 1e-300)  # a long warm-up has rows too

    def resolved(self) -> Scenario:
        """The same scenario with a seed and every default written out, so that it repeats a run.

        The road keeps its form (density or cars), so that a flag acts on both scenarios alike.
        """
        road = self.road
        if road.pattern is None:
            road = road.model_copy(
                update={
                    "cells": self.cells if road.vacancies is None else None,
                    "density": self._density if road.cars is None else None,
                    "start": self.start,
                }
            )
        every = None if self.run.sample_log else self.sample_every
        return self.model_copy(
            update={
                "seed": secrets.randbits(48) if self.seed is None else self.seed,
                "road": road,
                "rates": self.rates.resolved(),
                "run": self.run.model_copy(update={"sample_every": every}),
            }
        )


def _with_home(problem: UnknownKey) -> Problem:
    """Say where a key belongs, if it is spelt correctly but stands in the wrong table."""
    *place, key = problem.keys[0]
    homes = [
        f"under [[{name}]]" if name in ("step", *FEATURES) else f"under [{name}]"
        for name, section in subsections(Scenario).items()
        if key in file_keys(section)
    ]
    if key in file_keys(Scenario):
        homes = ["at the top of the file, above the first [table]"]
    if len(place) == 2 and place[0] == "step" and key in file_keys(Parameters):
        homes = [f"in set or ramp, as in set = {{ {key} = ... }}"]
    if not homes:
        return problem
    return Problem(f'The key "{key}" is in the wrong place. It belongs {homes[0]}.', *problem.keys)
