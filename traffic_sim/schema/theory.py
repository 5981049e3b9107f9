"""The theory's values for a road. docs/theory.md explains each."""

from typing import Literal, NotRequired, TypedDict

Method = Literal["exact", "infinite ring", "measured"]


class Flow(TypedDict):
    mean_rate: float | None
    flux: float


class Metastable(Flow):
    critical_size: float  # a whole number, unless it is too large for a table
    single_box_time: float | None
    nucleation_time: float | None
    log10_nucleation_time: float | None


class Wells(TypedDict):
    mean_largest_cluster: float
    wells: list[int]
    ridge: int | None
    barrier: float | None
    barrier_to_clear: float | None


class Lasting(TypedDict):
    """A state in which a road stays. All is None where that is not known."""

    flux: float | None
    flux_error: float | None
    mean_speed: float | None
    mean_speed_error: float | None
    largest_cluster_distribution: list[float] | None  # by size from 0


class LongRun(Lasting):
    method: Method
    settled: bool
    two_states: bool
    from_even: Lasting | None
    from_jam: Lasting | None
    remark: str


class Theory(Flow):
    cells: int
    cars: int
    density: float
    applies: bool
    condenses: bool
    critical_density: float | None
    branch_end_density: float | None
    metastable: Metastable | None
    finite_ring: Flow | None
    can_hold_jam: bool
    calm_status: str
    landscape: NotRequired[Wells | None]
    threshold: NotRequired[int | None]
    predicted_time: NotRequired[float | None]
    long_run: NotRequired[LongRun]
