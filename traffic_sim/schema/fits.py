"""The summary and the tables of a fit. docs/fitting.md explains each."""

from collections.abc import Mapping, Sequence
from typing import TypedDict


class ParameterRow(TypedDict):
    quantity: str
    value: float | None
    low: float | None  # the ends of the 95% interval
    high: float | None
    unit: str
    pinned_down: bool | None


class ModelRow(TypedDict):
    name: str
    parameters: int  # their number
    rmse: float  # in veh/h
    held_out_rmse: float


class FittedRing(TypedDict):
    """The ring of scenario.toml. Its rates and units are as that file has them."""

    cells: int
    w1: float
    w_inf: float
    b: float
    sigma: float
    cell_metres: float
    time_seconds: float
    rmse: float  # of this very ring, in veh/h
    free_speed: float  # km/h
    capacity: float  # veh/h
    lasting_jams: bool


class FitSummary(TypedDict):
    """It also has the value of each quantity of parameters.csv, under its name."""

    rows: int
    dropped_rows: int
    dropped: Mapping[str, int]
    rmse: float
    held_out_rmse: float
    light_traffic_speed: float | None  # as measured, in km/h
    ring: FittedRing | None
    intervals: Mapping[str, tuple[float, float] | None]
    models: list[Mapping[str, object]]  # as in models.csv, with the fitted `values`
    unpinned: Sequence[str]
    warnings: Sequence[str]
    notes: Sequence[str]
    resamples: int
    seed: int
    source: Mapping[str, object]
