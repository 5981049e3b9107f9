"""What a finished run comes to: averages with errors, doubts about them, and the theory beside."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.figures.curves import LINES, size_curves
from traffic_sim.predictions import predictions
from traffic_sim.runs.instruments.series import Floats, ratio
from traffic_sim.runs.instruments.sinks import Columns, Sink
from traffic_sim.runs.measurement import Measurement
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.rates import RatesSection
from traffic_sim.scenario.tables import RoadSection
from traffic_sim.schema.runs import Origin, RunSummary
from traffic_sim.simulation.simulation import jam_rule_of
from traffic_sim.simulation.status import RARE
from zrp_core import statistics, theory
from zrp_core.rates import rate_keys
from zrp_core.recording import EXACT_SIZES
from zrp_core.statistics import Estimate

# benchmarks/error_bars.py shows how honest the error bars are of runs that meet these limits.
_FEWEST_INDEPENDENT = 25
_FEWEST_WITH_JAMS = 50  # a run that happened to miss the long jams looks better than it is
_FEWEST_SWITCHES = 20
_FEWEST_HOPS = 100


def conclude(measurement: Measurement, sink: Sink | None) -> RunSummary:
    """Write the last rows and the cluster table of a run that is done, and return its summary."""
    measurement.finish()
    if sink is not None:
        sink.add("clusters", _cluster_table(measurement))
        if profile := measurement.profile_columns():
            sink.add("profile", profile)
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
    doubts = _doubts(measurement, ratio(steps[:, 0], steps[:, 1]), hops, slowest)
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
        "warnings": list(doubts.values()),
        "state_sha256": simulation.road.sha256(),
        "theory": predicted,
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


def _doubts(
    measurement: Measurement, fluxes: Floats, hops: int, slowest: float | None
) -> dict[str, str]:
    """A sentence for each reason not to take the averages as those of the stationary road."""
    if not measurement.scenario.run.time:
        return {"too_short": "Too short: the measured time is 0, so there are no averages."}
    if not hops and not _can_move(measurement) and not measurement.history.changed:
        return {}
    doubts = {
        "drifting": _drift(measurement, fluxes),
        "too_short": _shortness(measurement, fluxes.size, hops, slowest),
    }
    return {kind: sentence for kind, sentence in doubts.items() if sentence}


def _remedy(measurement: Measurement) -> str:
    """The advice for a road that was still changing."""
    scenario = measurement.scenario
    if not scenario.uniform or scenario.cells > theory.LARGEST_EXACT_RING:
        return "Use a longer warm-up."
    if scenario.start == "stationary" and not scenario.steps:
        return "The start was stationary, so that is the ring's own variation. Use a longer time."
    return 'Use a longer warm-up, or the start "stationary", which needs none.'


def _drift(measurement: Measurement, fluxes: Floats) -> str | None:
    history = measurement.history
    if history.changed:
        return (
            "Drifting: the script changed the road or its rates during the measured time, so the "
            "averages mix several states. The series shows each."
        )
    if history.jams_formed + history.jams_cleared == 1:
        return (
            f"Drifting: a jam {'formed' if history.jams_formed else 'cleared'} at time "
            f"{history.last_switch:.6g}, so the averages mix the road before and after. "
            f"{_remedy(measurement)}"
        )
    for name, values in (("flux", fluxes), ("largest cluster", measurement.series.marks[1:, 3])):
        if statistics.drifts(values):
            return f"Drifting: the {name} had not settled. {_remedy(measurement)}"
    return None


def _shortness(
    measurement: Measurement, count: int, hops: int, slowest: float | None
) -> str | None:
    if slowest is None or hops < _FEWEST_HOPS:
        return f"Too short for error bars: only {hops:,} hops were measured. Use a longer time."
    simulation, history = measurement.simulation, measurement.history
    switches = history.jams_formed + history.jams_cleared
    share = jam_rule_of(simulation).jammed_share
    if not switches and simulation.status == "metastable" and (share is None or share > RARE):
        return (
            "Too short to see a jam, though one can take hold on this ring: the averages are "
            "those of the metastable road, not of the stationary one."
        )
    two_states = share is not None and RARE < share < 1 - RARE
    if two_states and switches < _FEWEST_SWITCHES:
        return (
            f"Too short: jams come and go on this ring, and the run saw {switches} such "
            f"change{'s' * (switches != 1)}. It takes {_FEWEST_SWITCHES} to trust the error bars. "
            "Use a longer time."
        )
    needed = min(_FEWEST_WITH_JAMS if two_states else _FEWEST_INDEPENDENT, count / 4)
    if count / slowest < needed:
        return (
            f"Too short: the run lasted about {count / slowest:.0f} correlation times, and it "
            f"takes {needed:.0f} to trust the error bars. Use a longer time."
        )
    return None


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
