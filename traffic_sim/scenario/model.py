"""The one validated description of a run."""

from __future__ import annotations

import secrets
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from zrp_core.rates import RateLaw, Rates, RateTable

FORMAT = 1
MOST_CELLS = 1_000_000_000
MOST_AGENT_CELLS = 200_000

Start = Literal["even", "random", "poisson", "jam", "metastable"]
Panel = Literal["ring", "boxes", "spacetime", "flux", "sizes", "largest", "none"]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)


class RoadSection(Section):
    """The ring as it was typed. `Scenario.cells` and `Scenario.cars` give the resulting counts."""

    cells: int | None = None
    vacancies: int | None = None
    density: float | None = None
    cars: int | None = None
    start: Start | None = None
    pattern: str | None = None


class RatesSection(Section):
    w1: float | None = None
    w_inf: float | None = None
    b: float | None = None
    sigma: float | None = None
    table: tuple[float, ...] | None = None


class RunSection(Section):
    time: float = 3000.0
    warmup: float = 0.0
    sample_every: float | None = None
    engine: Literal["kernel", "agents"] | None = None
    threads: int | None = None
    jam_size: int | None = None  # the size at which a cluster counts as a jam; default: from theory


class MeasureSection(Section):
    snapshot_every: float | None = None  # time between space-time snapshots
    trajectory_every: float | None = None  # time between rows of each car's trajectory
    detectors: tuple[int, ...] = ()  # cells with a loop detector
    detector_every: float | None = None  # length of a counting interval; default: sample_every


class ViewSection(Section):
    speed: float | None = None  # time units a second
    wording: Literal["plain", "physics"] | None = None


class UnitsSection(Section):
    cell_metres: float = 7.5
    time_seconds: float = 2.0  # seconds in one unit of time


class Driver(Section):
    """A kind of driver, whose rates are all multiplied by `factor`."""

    name: str = "other"
    share: float | None = None
    count: int | None = None
    factor: float


class Stretch(Section):
    """Cells `start` to `start + length - 1`, in which rates are multiplied by `factor`."""

    name: str = "slow stretch"
    start: int
    length: int
    factor: float


class Parameters(Section):
    """What a step can change on the running road. A new `cells` alone keeps the density."""

    density: float | None = None
    cars: int | None = None
    cells: int | None = None
    w1: float | None = None
    w_inf: float | None = None
    b: float | None = None
    sigma: float | None = None


class Step(Section):
    """One line of the script. It fires once.

    With `at`, it fires at that time. With `when`, it fires as soon as that holds and all earlier
    `when` steps have fired, and `after` delays it. With neither, it follows the step above it by
    `after` (default 0).
    """

    at: float | None = None
    when: Literal["jam", "clear", "cluster"] | None = None  # clear: a jam has gone again
    size: int | None = None  # for when = "cluster": the largest cluster has reached this
    after: float | None = None

    # What happens on the road, in this order.
    set: Parameters | None = None
    ramp: Parameters | None = None
    over: float | None = None  # duration of the ramp
    add_cars: int | None = None
    remove_cars: int | None = None
    dissolve: bool = False  # spread the largest cluster, or the one at `cell`, round the ring
    plant: int | None = None  # gather this many of the ring's cars into one cluster
    hold: float | None = None  # keep `car`, or the first car at or behind `cell`, still this long
    car: int | None = None
    cell: int | None = None
    reseed: int | None = None  # another future from here on

    # What the window does. Headless runs only report captions.
    caption: str | None = None  # "" clears the caption
    physics_caption: str | None = None  # shown instead in the physics wording
    speed: float | None = None
    highlight: Panel | None = None
    follow: int | None = None  # a car's number; -1 stops following
    wait: bool = False


class Scenario(Section):
    """A road, its rates, how long to run, what to measure and a script."""

    format: int = FORMAT
    title: str = ""
    description: str = ""
    things_to_notice: tuple[str, ...] = ()
    things_to_try: tuple[str, ...] = ()
    seed: int | None = None
    road: RoadSection = RoadSection()
    rates: RatesSection = RatesSection()
    run: RunSection = RunSection()
    measure: MeasureSection = MeasureSection()
    view: ViewSection = ViewSection()
    units: UnitsSection = UnitsSection()
    drivers: tuple[Driver, ...] = Field((), alias="driver")
    stretches: tuple[Stretch, ...] = Field((), alias="stretch")
    steps: tuple[Step, ...] = Field((), alias="step")

    @property
    def cells(self) -> int:
        road = self.road
        if road.pattern is not None:
            return len(road.pattern)
        if road.vacancies is not None:
            return road.vacancies + self.cars
        return 400 if road.cells is None else road.cells

    @property
    def cars(self) -> int:
        road = self.road
        if road.pattern is not None:
            return road.pattern.count("#")
        if road.cars is not None:
            return road.cars
        density = 0.6 if road.density is None else road.density
        if road.vacancies is not None:
            return int(road.vacancies * density / (1 - density) + 0.5)
        return int(self.cells * density + 0.5)

    @property
    def start(self) -> Start:
        return self.road.start or "random"

    @property
    def rate_law(self) -> Rates:
        if self.rates.table is not None:
            return RateTable(self.rates.table)
        return RateLaw(**self.rates.model_dump(exclude_none=True))

    @property
    def uniform(self) -> bool:
        """Whether these are identical drivers on a plain road, which is what the theory covers."""
        return not self.drivers and not self.stretches

    @property
    def engine(self) -> str:
        return self.run.engine or ("kernel" if self.uniform else "agents")

    @property
    def end_time(self) -> float:
        return self.run.warmup + self.run.time

    @property
    def sample_every(self) -> float:
        """As given, or 1,000 samples. Large rings, where a sample costs most, get fewer."""
        if self.run.sample_every is not None:
            return self.run.sample_every
        samples = 1000
        if self.cells > 10_000:
            samples = int(min(1000, max(50, self.run.time * self.rate_law.limit / 5)))
        return (self.run.time or self.run.warmup or 1.0) / samples

    def resolved(self) -> Scenario:
        """The same scenario with a seed and every default written out, so that it repeats a run."""
        road = self.road
        if road.pattern is None:
            road = RoadSection(cells=self.cells, cars=self.cars, start=self.start)
        return self.model_copy(
            update={
                "seed": secrets.randbits(48) if self.seed is None else self.seed,
                "road": road,
                "rates": RatesSection(**vars(self.rate_law)),
                "run": self.run.model_copy(update={"sample_every": self.sample_every}),
            }
        )
