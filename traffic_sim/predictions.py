"""The theory's values for a scenario: what `theory --json` prints, and what runs are set beside."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario import Scenario
from zrp_core import theory
from zrp_core.arguments import checked
from zrp_core.road import Road


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _metastable(state: theory.MetastableState, vacancies: int) -> dict[str, Any]:
    log10_time = (state.log_single_box_time - math.log(vacancies)) / math.log(10)
    size = state.critical_size
    return {
        "critical_size": size if size < 2**53 else float(size),  # tables hold 64-bit integers
        "mean_rate": state.mean_rate,
        "flux": state.flux,
        "single_box_time": _finite(state.single_box_time),
        "nucleation_time": _finite(state.single_box_time / vacancies),
        "log10_nucleation_time": _finite(log10_time),
    }


def predicted_wait(
    scenario: Scenario, threshold: int | None = None, *, correlated: bool = True
) -> theory.WaitingTime | None:
    """`theory.waiting_time` from the scenario's own start."""
    start: str | NDArray[np.float64] = scenario.start
    if scenario.road.pattern is not None and scenario.cars < scenario.cells:
        boxes = Road.from_pattern(scenario.road.pattern).boxes
        start = np.bincount(boxes) / boxes.size
    return theory.waiting_time(
        scenario.rate_law,
        scenario.cells,
        scenario.cars,
        threshold=threshold,
        start=start,
        correlated=correlated,
    )


@checked
def predictions(scenario: Scenario, *, wait: bool = False) -> dict[str, Any]:
    """Plain numbers, with None for what does not exist. docs/theory.md lists the keys.

    They hold for the scenario's road as it starts, with identical drivers and no slow stretches.
    `applies` is False if the scenario has others. `wait` adds the time-dependent prediction,
    which takes seconds instead of milliseconds.
    """
    rates, cells, cars = scenario.rate_law, scenario.cells, scenario.cars
    density = cars / cells
    state = theory.metastable_state(rates, density)
    ring = theory.finite_ring(rates, cells, cars)
    values: dict[str, Any] = {
        "cells": cells,
        "cars": cars,
        "density": density,
        "applies": scenario.uniform,
        "condenses": theory.condenses(rates),
        "critical_density": theory.critical_density(rates),
        "mean_rate": theory.mean_rate(rates, density) if cars < cells else None,
        "flux": theory.flux(rates, density),
        "branch_end_density": theory.branch_end_density(rates),
        "metastable": state and _metastable(state, cells - cars),
        "finite_ring": ring
        and {"mean_rate": ring.mean_rate if cars < cells else None, "flux": ring.flux},
    }
    if wait:
        found = predicted_wait(scenario)
        values["threshold"] = state and 2 * values["metastable"]["critical_size"]
        values["predicted_time"] = found and _finite(found.mean)
    return values
