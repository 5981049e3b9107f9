"""The theory's values for a scenario: what `theory --json` prints, and what runs are set beside."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario import Scenario
from traffic_sim.schema.theory import Flow, Metastable, Theory, Wells
from zrp_core import theory
from zrp_core.arguments import checked
from zrp_core.road import Road
from zrp_core.theory.landscape import Landscape
from zrp_core.theory.landscape import landscape as landscape_of
from zrp_core.theory.waiting import clearing_time, default_threshold


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _metastable(state: theory.MetastableState, vacancies: int) -> Metastable:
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


def predicted_clearing(scenario: Scenario, threshold: int) -> theory.WaitingTime | None:
    """When the jam of the scenario's start has fallen to `threshold`, if it starts with one."""
    starts = {"jam": scenario.cars, "stationary": None}
    if scenario.road.pattern is not None:
        size: int | None = Road.from_pattern(scenario.road.pattern).largest_cluster
    elif scenario.start in starts:
        size = starts[scenario.start]
    else:
        return None
    return clearing_time(scenario.rate_law, scenario.cells, scenario.cars, threshold, size)


def flows_of(values: Theory) -> dict[str, Flow | None]:
    """The mean rate and the flux by each kind of curve, in the order in which they are drawn."""
    return {
        "stationary": values,
        "finite_ring": values["finite_ring"],
        "metastable": values["metastable"],
    }


def critical_size_caveat(values: Theory) -> str:
    """Why the infinite ring's critical size means nothing on this ring, if it does not."""
    state = values["metastable"]
    if state and state["critical_size"] >= values["cars"]:
        return f"this ring has only {values['cars']:,} cars"
    return "this ring cannot hold a jam" if state and not values.get("can_hold_jam", True) else ""


def _landscape(found: Landscape) -> Wells:
    logs, ridge = found.log_chances, found.ridge
    return {
        "mean_largest_cluster": found.mean,
        "wells": list(found.wells),
        "ridge": ridge,
        "barrier": ridge and float(logs[found.wells[0]] - logs[ridge]),
        "barrier_to_clear": ridge and float(logs[found.wells[-1]] - logs[ridge]),
    }


@checked
def predictions(scenario: Scenario, *, wait: bool = False, landscape: bool = True) -> Theory:
    """The theory's values for a scenario's road as it starts, with identical drivers on it.

    Args:
        scenario: Any scenario. `applies` is False in the result if its road is mixed.
        wait: Also predict the wait for a jam, which takes seconds instead of milliseconds.
        landscape: Also find the ring's wells and barrier. That takes seconds from some thousand
            cells.

    Returns:
        Plain numbers under the [keys of `theory --json`](theory.md), with None for what does not
        exist.
    """
    rates, cells, cars = scenario.rate_law, scenario.cells, scenario.cars
    density = cars / cells
    state = theory.metastable_state(rates, density)
    ring, scale = theory.finite_ring(rates, cells, cars), theory.jam_scale(rates, cells, cars)
    values: Theory = {
        "cells": cells,
        "cars": cars,
        "density": density,
        "applies": scenario.uniform,
        "condenses": theory.condenses(rates),
        "critical_density": theory.critical_density(rates),
        "mean_rate": theory.mean_rate(rates, density) if cars < cells else None,
        "flux": theory.flux(rates, density),
        "branch_end_density": theory.branch_end_density(rates),
        "metastable": _metastable(state, cells - cars) if state else None,
        "finite_ring": {"mean_rate": ring.mean_rate if cars < cells else None, "flux": ring.flux}
        if ring
        else None,
        "can_hold_jam": scale.can_hold,
        "calm_status": scale.calm_status,
    }
    if landscape:
        exact = landscape_of(rates, cells, cars)
        values["landscape"] = _landscape(exact) if exact else None
    if wait:
        found = predicted_wait(scenario)
        values["threshold"] = default_threshold(rates, cells, cars)
        values["predicted_time"] = _finite(found.mean) if found else None
    return values
