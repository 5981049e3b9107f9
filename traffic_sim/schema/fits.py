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


class FitSummary(TypedDict):
    """It also has the value of each quantity of parameters.csv, under its name."""

    rows: int
    dropped_rows: int
    dropped: Mapping[str, int]
    rmse: float
    held_out_rmse: float
    intervals: Mapping[str, tuple[float, float] | None]
    models: list[Mapping[str, object]]  # as in models.csv, with the fitted `values`
    unpinned: Sequence[str]
    warnings: Sequence[str]
    notes: Sequence[str]
    resamples: int
    seed: int
    source: Mapping[str, object]
