"""The series of a run, and the marks from which its averages get their errors.

Everything here follows from samples, whole numbers and event times, so it does not depend on where
the run was interrupted.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic_sim.runs.instruments.sinks import Sink
from traffic_sim.scenario import Scenario
from traffic_sim.storage.checkpoints import Saved
from zrp_core.recording import NO_FRONT, ROUNDING, Probes

Floats = NDArray[np.float64]

_MOST_MARKS = 1024
LARGE_RING = 10_000  # cells from which samples cost noticeable time


def tidy(times: Any) -> Floats:
    """Times as they were meant: 0.3 for 3 × 0.1."""
    return np.array([float(f"{time:.15g}") for time in np.asarray(times).tolist()])


def falls_short(time: float, end: float) -> bool:
    return time < end * (1 - ROUNDING)


def mark_spacing(scenario: Scenario) -> float:
    """The time between marks: `sample_every` times a power of two, so that one grid holds both.

    It never shrinks as the run gets longer, which lets an extended run thin out its marks and end
    with those of a run that was that long from the start.
    """
    time, spacing = scenario.run.time, scenario.sample_every
    least = _MOST_MARKS / 2
    if scenario.cells > LARGE_RING:
        least = min(least, max(32, time * scenario.rate_law.limit / 20))
    # Marks are taken during the warm-up too, so a very long one limits how fine they can be.
    finest = max(scenario.end_time / 4e6, 1e-300)
    while 0 < time < least * spacing and spacing / 2 > finest:
        spacing /= 2
    while time >= _MOST_MARKS * spacing:
        spacing *= 2
    return spacing


def log_times(scenario: Scenario) -> Floats:
    """The times of the rows with `sample_log`: in equal ratios since the end of the warm-up, which
    has a row of its own, so that the first interval leaves it out."""
    run = scenario.run
    if run.sample_log is None:
        return np.zeros(0)
    since = np.geomspace(min(1, run.time / 1000), run.time, run.sample_log)[:-1]
    times = np.unique(run.warmup + np.array([0, *(float(f"{t:.6g}") for t in since), run.time]))
    return times[times > 0]


@dataclass
class Exposure:
    """The number of cells and of boxes, integrated over time."""

    cells: int
    boxes: int
    since: float
    cell_time: float = 0.0
    box_time: float = 0.0

    def at(self, time: Any) -> tuple[Any, Any]:
        passed = time - self.since
        return self.cell_time + self.cells * passed, self.box_time + self.boxes * passed

    def change(self, time: float, cells: int, boxes: int) -> None:
        if (cells, boxes) != (self.cells, self.boxes):
            self.cell_time, self.box_time = self.at(time)
            self.cells, self.boxes, self.since = cells, boxes, time


def ratio(amounts: Any, totals: Any) -> Floats:
    """NaN where the total is zero, since nothing was measured there."""
    return np.divide(amounts, totals, out=np.full(np.shape(totals), np.nan), where=totals > 0)


class Series:
    """Turns samples into rows and marks.

    A mark is (hops, cell time, box time, largest cluster), the first three as running totals.
    Mark k is taken at `warmup + k * spacing`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._warmup, self._every = scenario.run.warmup, scenario.sample_every
        self.spacing = mark_spacing(scenario)
        self._log_times = log_times(scenario)
        finest = self.spacing if self._log_times.size else min(self._every, self.spacing)
        self.probes = Probes(finest, self._warmup, scenario.measure.detectors)
        self.exposure = Exposure(scenario.cells, scenario.cells - scenario.cars, 0.0)
        self.marks = np.zeros((0, 4))
        self._last_row = [0.0, 0, 0.0, 0.0]  # time, hops, cell time, box time

    def start_measuring(self, hops: int, largest: int) -> None:
        """The warm-up has ended. Counting anew keeps its length out of the rounding errors."""
        cell_time, box_time = self.exposure.at(self._warmup)
        self._last_row[2] -= cell_time
        self._last_row[3] -= box_time
        self.exposure = Exposure(self.exposure.cells, self.exposure.boxes, self._warmup)
        self.marks = np.array([[hops, 0.0, 0.0, largest]])

    def add(self, samples: NDArray[np.void], sink: Sink | None) -> None:
        """Take the samples of an advance in which the road kept its cells and cars."""
        if not samples.size:
            return
        assert self.probes.every is not None
        steps = np.rint((samples["time"] - self._warmup) / self.probes.every)
        marks = samples[(steps > 0) & (steps % (self.spacing / self.probes.every) == 0)]
        if marks.size:
            new = np.column_stack(
                [marks["hops"], *self.exposure.at(marks["time"]), marks["largest"]]
            )
            self.marks = np.concatenate([self.marks, new])
        if sink is not None and not self._log_times.size:
            rows = samples[steps % (self._every / self.probes.every) == 0]
            # A sample that was meant for time 0 may lie a rounding error after it.
            self.write(rows[rows["time"] > self._warmup * ROUNDING], sink)

    def write(self, rows: NDArray[np.void], sink: Sink) -> None:
        times = rows["time"]
        totals = [times, rows["hops"], *self.exposure.at(times)]
        _, hops, cell_time, box_time = (
            np.diff(total, prepend=last) for total, last in zip(totals, self._last_row, strict=True)
        )
        if rows.size:
            self._last_row = [total[-1].item() for total in totals]
        sink.add(
            "series",
            {
                "time": tidy(times),
                "flux": ratio(hops, cell_time),
                "mean_rate": ratio(hops, box_time),
                "largest_cluster": rows["largest"],
                "clusters": rows["clusters"],
                "largest_share": ratio(rows["largest"], rows["cars"]),
                "hops": rows["hops"],
                "cells": rows["cells"],
                "cars": rows["cars"],
                "measured": times > self._warmup,
                "jams": rows["jams"],
                "mean_jam_size": ratio(rows["cars_in_jams"], rows["jams"]),
                "largest_cluster_cell": _or_missing(rows["front"]),
            },
        )

    def next_row_after(self, time: float) -> float:
        """The time of the next evenly spaced row, if there are such."""
        if self._log_times.size:
            return np.inf
        return (
            self._warmup + Probes(self._every, self._warmup).first_sample_after(time) * self._every
        )

    @property
    def last_row_time(self) -> float:
        return self._last_row[0]

    @property
    def next_log_time(self) -> float:
        """When the simulation has to stand still for the next row, if ever."""
        return float(
            self._log_times.min(initial=np.inf, where=self._log_times > self.last_row_time)
        )

    def save(self) -> dict[str, object]:
        return {
            "spacing": self.spacing,
            "exposure": vars(self.exposure).copy(),
            "last_row": list(self._last_row),
        }

    def restore(self, saved: Saved) -> None:
        values, marks = saved[0]["series"], saved[1]["marks"]
        self.exposure = Exposure(**values["exposure"])
        self._last_row = list(values["last_row"])
        self.marks = marks.reshape(-1, 4)
        if len(self.marks) > 1:
            self.spacing = max(self.spacing, values["spacing"])
            self.marks = self.marks[:: round(self.spacing / values["spacing"])]


def _or_missing(fronts: NDArray[np.int64]) -> NDArray[np.generic]:
    missing = fronts == NO_FRONT
    return np.where(missing, np.array(None), fronts) if missing.any() else fronts
