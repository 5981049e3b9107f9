"""The data of the figures that come from simulated rings: 9 to 12, 14 and 15."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.nucleation.ensemble import criterion_summary, times_and_ends
from traffic_sim.nucleation.estimates import censored_mean, plain_mean
from traffic_sim.nucleation.expected import expected_waits, predicted_mean
from traffic_sim.paper.plan import CAP, STEP, Plan, Table, state_of
from traffic_sim.paper.theory_tables import stacked
from traffic_sim.schema.waits import ReplicaRow

_LARGEST_SMALL_CLUSTER = 60
_HISTORIES_DRAWN = 3  # as in the paper


def _histories(plan: Plan, rows: list[ReplicaRow]) -> Table:
    return stacked(
        {
            "boxes": plan.history_boxes,
            "density": plan.history_density,
            "critical_size": state_of(plan.history_road()).critical_size,
            "history": number,
            "time": [time for time, _ in row["trace"]],
            "largest_cluster": [size for _, size in row["trace"]],
        }
        for number, row in enumerate(rows[:_HISTORIES_DRAWN], start=1)
    )


def _small_clusters(plan: Plan, rows: list[ReplicaRow]) -> Table:
    """The mean over those histories that stayed metastable for long enough to be averaged."""
    state, times = state_of(plan.history_road()), [dict(row["box_time"]) for row in rows]
    times = [each for each in times if each]
    sizes = np.arange(min(_LARGEST_SMALL_CLUSTER, state.critical_size) + 1)
    # The paper draws the distribution with ⟨w⟩ = w(critical size), not the self-consistent rate.
    paper_rate = plan.history_road().rate_law.rate(state.critical_size)
    ratios = (paper_rate / state.mean_rate) ** np.arange(state.critical_size + 1)
    weights, totals = state.distribution * ratios, [sum(each.values()) for each in times]
    means = [
        plain_mean([each.get(size, 0.0) / total for each, total in zip(times, totals, strict=True)])
        for size in sizes.tolist()
    ]
    shares, errors = np.array(means, float).T
    return {
        "boxes": plan.history_boxes,
        "density": plan.history_density,
        "size": sizes,
        "histories": len(times),
        "simulated": shares,
        "simulated_error": errors,
        "predicted": weights[sizes] / weights.sum(),
    }


def _at_density(plan: Plan, density: float, rows: list[ReplicaRow]) -> tuple[Table, Table, Table]:
    road = plan.road(density)
    size = state_of(road).critical_size
    found, criterion = expected_waits(road, 2 * size), criterion_summary(rows, CAP)
    wait = censored_mean(*times_and_ends(rows))
    shared = {"boxes": plan.boxes, "density": density, "replicas": len(rows)}
    by_criterion = shared | {"step": STEP, "ended": criterion["ended"]}
    columns = (
        by_criterion
        | {
            "simulated": criterion["critical_size"],
            "simulated_error": criterion["critical_size_error"],
            "paper": size,
        },
        by_criterion
        | {
            "simulated": criterion["mean_time"],
            "simulated_error": criterion["mean_time_error"],
            "paper": found.paper_time,
        },
        shared
        | {
            "threshold": 2 * size,
            "nucleated": sum(row["nucleated"] for row in rows),
            "simulated": wait.value,
            "simulated_error": wait.error,
            "paper": found.paper_time,
            "mean_field": predicted_mean(found.mean_field),
            "predicted": predicted_mean(found.predicted),
        },
    )
    sizes, ends, waits = (
        {name: math.nan if value is None else value for name, value in part.items()}
        for part in columns
    )
    return sizes, ends, waits


def _rare_waits(plan: Plan, shots: list[list[object]]) -> Table:
    found = (wait.summary(rows) for wait, rows in zip(plan.rare_waits(), shots, strict=True))
    return stacked(
        {"cells": plan.rare_cells, "density": density, "threshold": wait["threshold"]}
        | {"simulated": wait["mean_time"], "simulated_error": wait["mean_time_error"]}
        | {"paper": wait["paper_time"], "predicted": wait["predicted_time"]}
        for density, wait in zip(plan.rare_densities, found, strict=True)
    )


def ring_tables(plan: Plan, rows: list[ReplicaRow], shots: list[list[object]]) -> dict[int, Table]:
    """By figure number, from the rows of `plan.tasks()` and of each of `plan.rare_waits()`."""
    histories, replicas = rows[: plan.histories], rows[plan.histories :]
    parts = [
        _at_density(plan, density, replicas[k * plan.replicas :][: plan.replicas])
        for k, density in enumerate(plan.densities)
    ]
    tables = {9: _histories(plan, histories), 10: stacked([_small_clusters(plan, histories)])}
    if shots:
        tables[15] = _rare_waits(plan, shots)
    return tables | dict(zip((11, 12, 14), map(stacked, zip(*parts, strict=True)), strict=True))
