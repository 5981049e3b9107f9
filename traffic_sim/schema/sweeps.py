"""The summary and the tables of a sweep. Its measured columns are those of `runs.Measured`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, TypedDict

from traffic_sim.schema.columns import Source
from traffic_sim.schema.runs import Measured, Origin


class Varied(TypedDict, total=False):
    """The keys that can be varied and are no numbers. Each varied key has a column."""

    start: str
    rates: int  # their place in the list, from 0
    road: str  # A or B, in a comparison


class Setting(TypedDict):
    """The road of a point, as it starts."""

    cells: int
    cars: int
    density: float
    w1: float | None
    w_inf: float | None
    b: float | None
    sigma: float | None
    warmup: float
    time: float


class Predicted(TypedDict):
    """What is kept of a run's `theory`."""

    theory_flux: Annotated[float, Source("flux")]
    theory_mean_rate: Annotated[float | None, Source("mean_rate")]
    finite_ring_flux: Annotated[float | None, Source("finite_ring", "flux")]
    finite_ring_mean_rate: Annotated[float | None, Source("finite_ring", "mean_rate")]
    metastable_flux: Annotated[float | None, Source("metastable", "flux")]
    critical_density: Annotated[float | None, Source("critical_density")]
    critical_size: Annotated[float | None, Source("metastable", "critical_size")]
    theory_applies: Annotated[bool, Source("applies")]


class RunRow(Setting, Measured, Predicted):
    replica: int
    seed: int
    error: str | None  # why the run failed. It then has no measurements


class SweepSummary(Origin):
    vary: Mapping[str, Sequence[object]]
    listed: bool
    paired: bool
    replicas: int
    runs: int
    too_short: int  # counts of runs, as are the next two
    drifting: int
    failed: int
    failures: list[Mapping[str, object]]
    precision_reached: bool | None  # at every point
    warnings: list[str]


class Compared(TypedDict):
    """What is compared between paired points: its value on a road, or a difference."""

    flux: float | None
    flux_error: float | None
    mean_speed: float | None
    mean_speed_error: float | None
    jammed_share: float | None
    jammed_share_error: float | None


class ComparisonSummary(SweepSummary):
    names: list[str]  # of A and B
    a: Compared | None  # these three are None if a key is varied
    b: Compared | None
    difference: Compared | None  # B less A
    sentence: str
    remarks: list[str]
