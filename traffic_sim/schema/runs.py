"""The summary and the tables of one run."""

from collections.abc import Mapping
from typing import Annotated, TypedDict

from traffic_sim.schema.columns import FreeText, Pool
from traffic_sim.schema.theory import Theory


class Measured(TypedDict):
    """The part of a summary that is also a row of a sweep. Errors are one standard error."""

    flux: Annotated[float | None, Pool.ESTIMATE]  # hops per cell and unit time
    flux_error: Annotated[float | None, Pool.ERROR]
    mean_rate: Annotated[float | None, Pool.ESTIMATE]  # hops per box and unit time
    mean_rate_error: Annotated[float | None, Pool.ERROR]
    mean_largest_cluster: Annotated[float | None, Pool.ESTIMATE]  # over evenly spaced moments
    mean_largest_cluster_error: Annotated[float | None, Pool.ERROR]
    largest_cluster: int  # at the end
    hops: int  # warm-up included
    status: str  # at the end
    first_jam_time: float | None
    correlation_time: float | None  # the time that is worth one independent measurement
    too_short: Annotated[bool, Pool.COUNT]
    drifting: Annotated[bool, Pool.COUNT]
    state_sha256: str  # of the final road
    mean_speed: Annotated[float | None, Pool.ESTIMATE]  # hops per car and unit time
    mean_speed_error: Annotated[float | None, Pool.ERROR]
    mean_jam_lifetime: Annotated[float | None, Pool.SPELL]
    mean_jam_lifetime_error: Annotated[float | None, Pool.ERROR]
    mean_calm_spell: Annotated[float | None, Pool.SPELL]
    mean_calm_spell_error: Annotated[float | None, Pool.ERROR]
    jammed_share: Annotated[float | None, Pool.MEAN]  # of the measured time
    jams_formed: Annotated[int, Pool.TOTAL]  # how often the road became jammed
    jams_cleared: Annotated[int, Pool.TOTAL]
    jam_size: Annotated[int, Pool.SAME]  # from which a cluster is a jam
    precision_reached: Annotated[bool | None, Pool.ALL]  # None unless one was asked for


class Origin(TypedDict):
    """What a summary repeats of its scenario."""

    title: str
    engine: str
    driver_classes: list[str]
    seed: int | None


class Observed(TypedDict):
    """A quantity of the user's own, over the measured rows of the series."""

    mean: float | None
    error: float | None


class Phase(TypedDict):
    """The time from one step of a script to the next. Only a long, steady one has errors."""

    start: float
    end: float
    caption: str
    cars: int
    flux: float
    flux_error: float | None
    mean_speed: float | None
    mean_speed_error: float | None
    largest_cluster: int  # at its end


class RunSummary(Origin, Measured):
    cells: int  # at the end, as are the next three
    cars: int
    density: float
    rates: Mapping[str, object]
    warmup: float
    time: float
    warnings: list[str]
    theory: Theory
    phases: list[Phase]
    observed: Mapping[str, Observed]


class SeriesRow(TypedDict):
    """A sweep's series has the mean and its error of each column that is marked."""

    time: float  # the end of the interval since the row before
    flux: Annotated[float, Pool.MEAN]  # in that interval
    mean_rate: Annotated[float, Pool.MEAN]
    largest_cluster: Annotated[int, Pool.MEAN]  # at its end, as are those below
    clusters: Annotated[int, Pool.MEAN]  # their number
    largest_share: Annotated[float, Pool.MEAN]  # of all cars
    hops: Annotated[int, Pool.MEAN]  # since time 0
    cells: int
    cars: int
    measured: bool  # False in the warm-up
    jams: Annotated[int, Pool.MEAN]  # clusters of at least the jam size
    mean_jam_size: Annotated[float, Pool.MEAN]
    largest_cluster_cell: int | None  # of its front car


class ClusterRow(TypedDict):
    size: int  # cars in a box
    last_size: int  # the largest that this row covers
    probability: float  # the share of the time that a box held so many
    finite_ring: float  # the same by each of the three theories
    stationary: float
    metastable: float
    probability_error: float


class EventRow(TypedDict):
    time: float
    event: Annotated[str, FreeText()]  # jam, clear or step
    caption: Annotated[str | None, FreeText()]


class SnapshotRow(TypedDict):
    time: float
    road: Annotated[str, FreeText()]  # "#" for each car, and "." for each vacancy


class TrajectoryRow(TypedDict):
    time: float
    car: int  # its number
    cell: int
    distance: int  # the hops that it has made
    cluster_size: int
    kind: int  # of driver


class DetectorRow(TypedDict):
    time: float  # the end of the interval
    duration: float
    cell: int
    count: int | None  # cars that left the cell
    flux: float
    occupancy: float  # the share of the interval for which the cell was full
    flow_veh_h: float
    density_veh_km: float
    speed_km_h: float
    measured: bool


class ProfileRow(TypedDict):
    cell: int
    density: float  # the share of the measured time for which it held a car
    density_error: float


TABLES: dict[str, type] = {
    "series": SeriesRow,
    "clusters": ClusterRow,
    "events": EventRow,
    "snapshots": SnapshotRow,
    "trajectories": TrajectoryRow,
    "detectors": DetectorRow,
    "profile": ProfileRow,
}
