"""The tables of a scenario, each checked by itself, and the values that follow from them."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from traffic_sim.scenario import limits
from traffic_sim.scenario.classes import ClassName
from traffic_sim.scenario.features import Driver, Features, Light, Stretch
from traffic_sim.scenario.fields import (
    Count,
    Density,
    Description,
    Notes,
    NotNegative,
    Positive,
    Seed,
    Size,
    Switch,
    Title,
)
from traffic_sim.scenario.quantities import LENGTH
from traffic_sim.scenario.rates import RatesSection, as_rates_section
from traffic_sim.scenario.section import Section
from traffic_sim.scenario.showing import Challenge, UnitsSection, ViewSection
from traffic_sim.scenario.steps import Epoch, Step
from traffic_sim.scenario.values import (
    Problem,
    choice,
    described,
    road_pattern,
    several,
    whole,
)
from zrp_core.rates import Rates
from zrp_core.theory.starts import STARTS

FORMAT = 4
"""The newest format of scenario files that this version reads."""

Engine = Literal["kernel", "agents"]


def _length(value: Any) -> str | None:
    """A bare number could mean metres as well as cells."""
    if re.fullmatch(r"[\d.]+", number := described(value).strip('" ')):
        raise Problem(f' needs a unit. Write length = "{number} m", or else cells = {number}.')
    return LENGTH.checked(value)


def _no_length(value: Any) -> Any:
    if LENGTH.describes(value):
        raise Problem(f" counts cells. For a real road, write length = {described(value)}.")
    return value


class RoadSection(Section):
    """The ring as it was typed. `Scenario.cells` and `Scenario.cars` give the resulting counts."""

    cells: Annotated[Size | None, BeforeValidator(_no_length)] = None
    vacancies: Count | None = None
    density: Density | None = None
    cars: Count | None = None
    start: Annotated[str, choice(tuple(STARTS))] | None = None
    pattern: Annotated[str, BeforeValidator(road_pattern)] | None = None
    length: Annotated[str | None, BeforeValidator(_length)] = None  # instead of cells: "900 m"

    def _check(self) -> None:
        self._refuse_both("cells", "vacancies")
        self._refuse_both("cells", "length")
        self._refuse_both("vacancies", "length")
        self._refuse_both("density", "cars")
        for key in ("cells", "vacancies", "length", "density", "cars", "start"):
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
    profile: Switch = False  # the mean density of each cell

    @property
    def histories(self) -> list[str]:
        """The keys that are given and ask for a table which only a single run writes."""
        keys = ("snapshot_every", "trajectory_every", "detectors")
        return [key for key in keys if getattr(self, key)]


Drivers = Annotated[tuple[Driver, ...], several(limits.MOST_KINDS)]
Stretches = Annotated[tuple[Stretch, ...], several(limits.MOST_KINDS)]
Lights = Annotated[tuple[Light, ...], several(limits.MOST_KINDS)]
Steps = Annotated[tuple[Step, ...], several(limits.MOST_STEPS)]


class SecondRoad(Section):
    """A road to set beside the scenario's own. It is the same but for the keys that it gives."""

    name: Title = ""
    first_name: Title = ""  # of the scenario's own road
    jam_size: Count | None = None  # 0 for the default
    road: RoadSection | None = None
    rates: RatesSection | None = None
    drivers: Drivers | None = Field(None, alias="driver")
    stretches: Stretches | None = Field(None, alias="stretch")
    lights: Lights | None = Field(None, alias="light")
    steps: Steps | None = Field(None, alias="step")


class Tables(Section):
    """All keys of a scenario. `Scenario` adds the rules that span several tables."""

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
    drivers: Drivers = Field((), alias="driver")
    stretches: Stretches = Field((), alias="stretch")
    lights: Lights = Field((), alias="light")
    steps: Steps = Field((), alias="step")
    second: SecondRoad | None = None
    epochs: Annotated[tuple[Epoch, ...], several(limits.MOST_ROWS)] = Field((), alias="epoch")

    @property
    def cells(self) -> int:
        """The length of the ring."""
        road = self.road
        if road.pattern is not None:
            return len(road.pattern)
        if road.vacancies is not None:
            return road.vacancies + self.cars
        if road.length is not None:
            return int(LENGTH.value(road.length) / self.units.cell_metres + 0.5)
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
        if any(each.matters for step in self.steps for each in step.features.values()):
            return False
        # A step can give cars to a kind of driver that starts with none.
        recast = any(step.becomes for step in self.steps)
        return self.features.is_plain(recast or each.share or each.count for each in self.drivers)

    @property
    def changes_road(self) -> bool:
        """Whether any step may alter the trajectory, so that the road has no long run."""
        return any(step.changes_road for step in self.steps)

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
