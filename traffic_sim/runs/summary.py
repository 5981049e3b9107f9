"""What a finished run comes to: averages with errors, and the theory beside them."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.figures.curves import LINES, size_curves
from traffic_sim.predictions import predictions
from traffic_sim.runs.doubts import Evidence, doubts_of_run
from traffic_sim.runs.instruments.series import Floats, ratio
from traffic_sim.runs.instruments.sinks import Columns, Sink
from traffic_sim.runs.measurement import Measurement
from traffic_sim.runs.phases import phases_of
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.rates import RatesSection
from traffic_sim.scenario.tables import RoadSection
from traffic_sim.schema.runs import Origin, RunSummary
from zrp_core import statistics
from zrp_core.rates import rate_keys
from zrp_core.recording import EXACT_SIZES
from zrp_core.statistics import Estimate


def conclude(measurement: Measurement, sink: Sink | None) -> RunSummary:
    """Write the last rows and the cluster table of a run that is done, and return its summary."""
    measurement.finish()
    if sink is not None:
        sink.add("clusters", _cluster_table(measurement))
        if profile := measurement.profile_columns():
            sink.add("profile", profile)
    return summary_of(measurement)


def summary_of(measurement: Measurement) -> RunSummary:
    """The summary of a run that is done. It can still be extended."""
    scenario, simulation = measurement.scenario, measurement.simulation
    history, marks = measurement.history, measurement.series.marks
    hops = simulation.hops - int(marks[0, 0])
    cell_time, box_time = measurement.series.exposure.at(simulation.time)
    steps = np.diff(marks[:, :3], axis=0)
    largest = statistics.estimate(marks[1:, 3])
    spacing = measurement.series.spacing

    def hops_per(exposure: Floats) -> Estimate | None:
        """The error of hops per exposure. To first order, it is that of the deviations below."""
        if not exposure.sum() > 0:
            return None
        rate = steps[:, 0].sum() / exposure.sum()
        deviations = (steps[:, 0] - rate * exposure) / exposure.mean()
        return statistics.flux_estimate(
            deviations, spacing, largest, simulation.rates, simulation.cells
        )

    of_cells, of_boxes = steps[:, 1], steps[:, 2]
    flux, mean_rate, speed = hops_per(of_cells), hops_per(of_boxes), hops_per(of_cells - of_boxes)
    if not hops and _can_move(measurement):
        flux = mean_rate = speed = largest = None
    slowest = max((each.correlation_time for each in (flux, largest) if each), default=None)
    relative_error = flux.error * cell_time / hops if flux and hops else None
    independent = len(steps) / slowest if slowest else None
    evidence = Evidence(ratio(steps[:, 0], of_cells), hops, relative_error, independent)
    doubts = doubts_of_run(measurement, evidence)
    observed = {}
    if measurement.observations:
        memory = largest.correlation_time * spacing if largest else 0.0
        observed = measurement.observations.summary(int(memory / scenario.sample_every))
    predicted = predictions(_as_it_ended(measurement), landscape=False)
    predicted["applies"] &= not history.changed
    jammed = simulation.jam_since is not None
    spells = history.summary(scenario.run.warmup, scenario.run.time, jammed=jammed)
    return {
        **origin_of(scenario),
        "cells": simulation.cells,
        "cars": simulation.car_count,
        "density": simulation.car_count / simulation.cells,
        "rates": rate_keys(simulation.rates),
        "warmup": scenario.run.warmup,
        "time": scenario.run.time,
        "hops": simulation.hops,
        "flux": hops / cell_time if cell_time else None,
        "flux_error": flux.error if flux else None,
        "mean_rate": hops / box_time if box_time else None,
        "mean_rate_error": mean_rate.error if mean_rate else None,
        "mean_speed": hops / (cell_time - box_time) if cell_time > box_time else None,
        "mean_speed_error": speed.error if speed else None,
        "largest_cluster": simulation.largest_cluster,
        "mean_largest_cluster": float(marks[1:, 3].mean()) if len(marks) > 1 else None,
        "mean_largest_cluster_error": largest.error if largest else None,
        "status": simulation.status,
        "jam_size": simulation.jam_size,
        "first_jam_time": history.first_jam_time,
        "jams_formed": history.jams_formed,
        "jams_cleared": history.jams_cleared,
        "jammed_share": spells.jammed_share,
        "mean_jam_lifetime": spells.jam[0],
        "mean_jam_lifetime_error": spells.jam[1],
        "mean_calm_spell": spells.calm[0],
        "mean_calm_spell_error": spells.calm[1],
        "correlation_time": slowest * spacing if slowest and hops else None,
        "too_short": "too_short" in doubts,
        "drifting": "drifting" in doubts,
        # Rows in equal ratios are asked for to see a road change, so that is no news.
        "warnings": [] if scenario.run.sample_log else list(doubts.values()),
        "precision_reached": None,
        "state_sha256": simulation.road.sha256(),
        "theory": predicted,
        "phases": phases_of(measurement),
        "observed": observed,
    }


def origin_of(scenario: Scenario) -> Origin:
    return {
        "title": scenario.title,
        "engine": scenario.engine,
        "driver_classes": list(map(str, scenario.class_names)),
        "seed": scenario.seed,
    }


def _can_move(measurement: Measurement) -> bool:
    return 0 < measurement.simulation.car_count < measurement.simulation.cells


def _as_it_ended(measurement: Measurement) -> Scenario:
    simulation = measurement.simulation
    road = RoadSection(cells=simulation.cells, cars=simulation.car_count)
    rates = RatesSection(**vars(simulation.rates))
    return measurement.scenario.model_copy(update={"road": road, "rates": rates})


def _cluster_table(measurement: Measurement) -> Columns:
    """The share of its time that a box held each number of cars, beside this road's theory."""
    simulation, table = measurement.simulation, measurement.box_times.columns()
    applies = measurement.scenario.uniform and not measurement.history.changed
    sizes = table["size"]
    curves = size_curves(simulation.rates, simulation.cells, simulation.car_count)
    for kind in LINES:
        column = table[kind] = np.full(sizes.size, math.nan)
        if kind in curves and applies:
            known = sizes < min(curves[kind].y.size, EXACT_SIZES)
            column[known] = curves[kind].y[sizes[known]]
    return table
