"""The summaries and the tables of waits for a jam. docs/nucleation.md explains each."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NotRequired, TypedDict

from traffic_sim.schema.columns import Source


class ReplicaRow(TypedDict):
    nucleated: bool  # the wait ended
    time: float  # when, or else the cap
    criterion_time: float | None  # when the paper's criterion was met
    criterion_size: int | None  # the largest cluster then
    trace: NotRequired[list[list[float]]]  # times and largest clusters, for the paper's figures
    box_time: NotRequired[list[tuple[int, float]]]  # sizes, and the time that boxes had them


class Criterion(TypedDict):
    step: NotRequired[float]
    steps: NotRequired[int]
    ended: int
    mean_time: float | None
    mean_time_error: float | None
    critical_size: float | None
    critical_size_error: float | None


class PredictedTimes(TypedDict):
    paper_time: float | None
    predicted_time: float | None
    mean_field_time: float | None


class Wait(PredictedTimes):
    """What both methods find."""

    method: str
    until: str
    seed: int | None
    cells: int
    cars: int
    critical_size: int | None
    threshold: int
    mean_time: float | None
    mean_time_error: float | None
    log10_mean_time: float | None


class DirectSummary(Wait):
    engine: str
    cap: float
    replicas: int
    nucleated: int
    censored: int
    restricted_mean_time: float
    paper_criterion: Criterion | None


class RareSummary(Wait):
    well: int
    ridge: int
    shots: int
    hits: int
    precision: float
    log10_paper_time: float | None


class CurvePoint(TypedDict):
    """The varied key comes first. The sources are the two waits at this point."""

    cells: int
    cars: int
    threshold: Annotated[int | None, Source("jam", "threshold")]
    method: Annotated[str | None, Source("jam", "method")]
    mean_time: Annotated[float | None, Source("jam", "mean_time")]
    mean_time_error: Annotated[float | None, Source("jam", "mean_time_error")]
    log10_mean_time: Annotated[float | None, Source("jam", "log10_mean_time")]
    predicted_time: Annotated[float | None, Source("jam", "predicted_time")]
    log10_paper_time: float | None
    breakdown_chance: float | None  # of a jam within the scenario's time
    breakdown_chance_error: float | None
    clear_threshold: Annotated[int | None, Source("clear", "threshold")]
    lifetime_method: Annotated[str | None, Source("clear", "method")]
    lifetime: Annotated[float | None, Source("clear", "mean_time")]
    lifetime_error: Annotated[float | None, Source("clear", "mean_time_error")]
    log10_lifetime: Annotated[float | None, Source("clear", "log10_mean_time")]
    predicted_lifetime: Annotated[float | None, Source("clear", "predicted_time")]
    breakdown_method: str | None


class CurveSummary(TypedDict):
    seed: int | None
    vary: Mapping[str, Sequence[float]]
    within: float
    points: list[CurvePoint]
