"""Means and survival from waiting times of which some were cut off at one common cap."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Mean(NamedTuple):
    """A mean and one standard error. None where there is too little to tell."""

    value: float | None
    error: float | None


def plain_mean(values: ArrayLike) -> Mean:
    sample = np.asarray(values, dtype=np.float64)
    error = float(sample.std(ddof=1)) / math.sqrt(sample.size) if sample.size > 1 else None
    return Mean(float(sample.mean()) if sample.size else None, error)


def censored_mean(times: ArrayLike, ended: ArrayLike) -> Mean:
    """The mean wait, where a replica that has not `ended` was stopped at its entry of `times`.

    With none stopped, this is the plain mean. Otherwise the stopped ones are taken to end at the
    constant rate that the later half of the observed events shows. Leaving out the earlier half
    keeps the time lag, in which nothing can happen, from lowering that rate.
    """
    waits, seen = np.asarray(times, dtype=np.float64), np.asarray(ended, dtype=bool)
    if seen.all():
        return plain_mean(waits)
    events = np.sort(waits[seen])
    if not events.size or not events[-1]:
        return Mean(None, None)
    earlier = events[: events.size // 2]
    split = earlier[earlier < events[-1]].max(initial=0.0)
    late, exposure = waits > split, np.maximum(waits - split, 0.0)
    counted = late & seen
    remaining = exposure.sum() / counted.sum()  # the mean further wait of one still running
    completed = np.minimum(waits, split) + late * remaining
    # Each replica's influence on the estimate, through its own wait and through `remaining`.
    influence = completed + late.sum() / counted.sum() * (exposure - counted * remaining)
    return Mean(float(completed.mean()), plain_mean(influence).error)


def survival(
    times: ArrayLike, ended: ArrayLike, at: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The share of replicas still waiting after each time up to the cap, and its standard error."""
    waits = np.asarray(times, dtype=np.float64)
    events = np.sort(waits[np.asarray(ended, dtype=bool)])
    share = 1 - np.searchsorted(events, at, side="right") / waits.size
    return share, np.sqrt(share * (1 - share) / waits.size)
