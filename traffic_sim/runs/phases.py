"""The phases of a scripted run: what the road did from each step of its story to the next."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from traffic_sim.runs.measurement import Measurement
from traffic_sim.schema.runs import Phase
from zrp_core import statistics

_FEWEST_MARKS, _FEWEST_INDEPENDENT = 64, 20  # for a phase to have an error


def phases_of(measurement: Measurement) -> list[Phase]:
    """The phases of the measured time. It is empty unless a step parts two of them."""
    turns = measurement.history.turns
    if not turns or not turns[-1]["time"] > measurement.scenario.run.warmup:
        return []
    phases: list[Phase] = []
    for first, last in pairwise([*turns, measurement.turn_now("")]):
        if last["time"] <= first["time"]:
            continue
        hops = last["hops"] - first["hops"]
        cell_time = last["cell_time"] - first["cell_time"]
        car_time = cell_time - (last["box_time"] - first["box_time"])
        error = _relative_error(measurement, first["time"], last["time"])
        flux, speed = hops / cell_time, hops / car_time if car_time > 0 else None
        phases.append(
            {
                "start": first["time"],
                "end": last["time"],
                "caption": first["caption"],
                "cars": first["cars"],
                "flux": flux,
                "flux_error": error and error * flux,
                "mean_speed": speed,
                "mean_speed_error": error and speed and error * speed,
                "largest_cluster": last["largest"],
            }
        )
    return phases if len(phases) > 1 else []


def _relative_error(measurement: Measurement, start: float, end: float) -> float | None:
    """The error of a phase's flux. Only a long, steady phase has one."""
    series, simulation = measurement.series, measurement.simulation
    times = measurement.scenario.run.warmup + series.spacing * np.arange(len(series.marks))
    marks = series.marks[(times >= start) & (times < end)]
    hops = np.diff(marks[:, 0])
    if hops.size < _FEWEST_MARKS or not hops.any() or statistics.drifts(hops):
        return None
    largest = statistics.estimate(marks[1:, 3])
    flux = statistics.flux_estimate(
        hops, series.spacing, largest, simulation.rates, simulation.cells
    )
    assert flux and largest
    slowest = max(flux.correlation_time, largest.correlation_time)
    return flux.error / flux.mean if hops.size >= _FEWEST_INDEPENDENT * slowest else None
