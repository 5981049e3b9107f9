"""The tables of the paper's reproduction. docs/paper.md explains them."""

from typing import TypedDict


class ClaimRow(TypedDict):
    claim: str
    stated: str  # in the paper
    computed: float | None
    error: float | None
    lowest: float  # the range that is accepted
    highest: float | None  # None is no limit
    low: float | None  # the 95% interval of a simulated value
    high: float | None
    holds: bool | None
    verdict: str
    note: str


class FigureLabels(TypedDict, total=False):
    """The columns of the figures' tables that hold words."""

    panel: str
    branch: str
