"""An ensemble in its folder: starting it, finishing it and summing it up."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from traffic_sim.errors import Failure
from traffic_sim.headless.batch import Batch, Execution, Outcomes, derived_seed, run_batch
from traffic_sim.headless.folders import Folder
from traffic_sim.headless.records import PLAN, Pathlike, damaged, load_summary
from traffic_sim.nucleation.estimates import censored_mean, plain_mean, survival
from traffic_sim.nucleation.forecast import Forecast, choose_threshold, forecast
from traffic_sim.nucleation.replica import CRITERION_STEPS
from traffic_sim.scenario import Scenario, load_scenario, scenario_text
from traffic_sim.scenario.values import Problem, whole_number
from traffic_sim.simulation.engines import check_size
from zrp_core import theory
from zrp_core.errors import InputError

WORK = "traffic_sim.nucleation.replica:work"
MOST_REPLICAS = 1_000_000
_MOST_STEPS = 1e10

Progress = Callable[[float, float], None]


def _count(name: str, value: object, most: int) -> int:
    try:
        return whole_number(value, 1, most)
    except Problem as problem:
        raise InputError(problem.sentence(name)) from None


@dataclass(frozen=True)
class Settings:
    """What an ensemble has besides its scenario. `step` asks for the paper's criterion too."""

    replicas: int
    threshold: int
    step: float | None

    @classmethod
    def checked(
        cls, scenario: Scenario, replicas: object, threshold: object, step: float | None
    ) -> Settings:
        count = _count("--replicas", replicas, MOST_REPLICAS)
        size = None if threshold is None else _count("--threshold", threshold, 2**53)
        if not scenario.run.time > 0:
            raise InputError("The cap must be a positive time. Give --time.")
        if step is not None and not scenario.run.time / _MOST_STEPS <= step < math.inf:
            raise InputError(
                f"--step must be a finite time of at least {scenario.run.time / _MOST_STEPS:.3g}, "
                f"not {step:g}."
            )
        check_size(scenario, scenario.cells, scenario.cars)
        return cls(count, choose_threshold(scenario, size), step)


def measure_nucleation(
    scenario: Scenario | Pathlike | None,
    out: Pathlike,
    *,
    replicas: int = 100,
    threshold: int | None = None,
    step: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Time the first cluster of `threshold` cars in each replica, up to the scenario's `time`.

    Writes the folder `out` and returns its summary. With `step`, the paper's criterion is measured
    too, in steps of that length. A script must call this under `if __name__ == "__main__":`.
    """
    road, execution = load_scenario(scenario), Execution(workers, scheduler)
    settings = Settings.checked(road, replicas, threshold, step)
    with create(road, out, settings, execution) as folder:
        return finish(folder, execution)


def create(scenario: Scenario, out: Pathlike, settings: Settings, execution: Execution) -> Folder:
    execution.check()
    # Waits count from time 0, and no series is kept.
    scenario = load_scenario(scenario, warmup=0).resolved()
    return Folder.create(out, "nucleation", scenario, asdict(settings))


def _stored_settings(folder: Folder) -> tuple[Scenario, Settings]:
    try:
        stored = Settings(**folder.settings)
        numbers = (stored.replicas, stored.threshold)
        assert all(type(number) is int and number > 0 for number in numbers)
        assert stored.replicas <= MOST_REPLICAS and (stored.step is None or stored.step > 0)
    except (AssertionError, TypeError):
        raise damaged(folder.path / PLAN, "it does not describe an ensemble") from None
    return folder.seeded_scenario, stored


def finished_rows(folder: Folder, outcomes: Outcomes) -> list[dict[str, Any]]:
    """Every replica's row. Leaving out one that failed could bias the mean, so none may."""
    rows = []
    for outcome in outcomes:
        if outcome.row is None:
            raise Failure(
                f"{outcomes.failed:,} of the replicas failed, number {outcome.index} with: "
                f"{outcome.error} The others are saved. To try again: {folder.resume_command}"
            )
        rows.append(outcome.row)
    return rows


def finish(
    folder: Folder, execution: Execution, progress: Progress | None = None
) -> dict[str, Any]:
    """Run the replicas that are missing, and write the tables, the figure and the summary."""
    from traffic_sim.figures.nucleation import draw_survival

    if folder.finished:
        return load_summary(folder.path)
    scenario, settings = _stored_settings(folder)
    goal = {"threshold": settings.threshold, "step": settings.step}

    def seed(replica: int) -> int:
        assert scenario.seed is not None
        return derived_seed(scenario.seed, "nucleation", replica)

    batch = Batch(
        WORK,
        settings.replicas,
        task=lambda replica: {"changes": {"seed": seed(replica)}, "goal": goal},
        shared={"scenario": scenario_text(scenario)},
    )
    rows = finished_rows(folder, run_batch(folder, batch, execution, progress))
    columns = ["replica", "seed", "nucleated", "time"]
    columns += ["criterion_time", "criterion_size"] if settings.step else []
    numbered = ({"replica": k, "seed": seed(k), **row} for k, row in enumerate(rows))
    folder.write_table("replicas.csv", columns, numbered)
    found = forecast(scenario, settings.threshold)
    curves = _survival_table(rows, scenario.run.time, found)
    lines = (dict(zip(curves, line, strict=True)) for line in zip(*curves.values(), strict=True))
    folder.write_table("survival.csv", list(curves), lines)
    summary = _summary(scenario, settings, rows, found)
    with folder.guarding("report.png"):
        draw_survival(folder.path / "report.png", scenario, summary, curves)
    return folder.finish(summary)


def _survival_table(rows: list[dict[str, Any]], cap: float, found: Forecast) -> dict[str, Any]:
    times, ended = ([row[key] for row in rows] for key in ("time", "nucleated"))
    last = min(1.1 * max(times), cap) or cap
    at = np.unique(np.concatenate([times, np.linspace(0, last, 201)]))
    share, error = survival(times, ended, at)
    missing = np.full(at.size, np.nan)
    paper = missing if found.paper_time is None else np.exp(-at / found.paper_time)
    return {
        "time": at,
        "survival": share.round(12),
        "survival_error": error.round(8),
        "predicted": found.predicted.survival(at).round(6) if found.predicted else missing,
        "mean_field": found.mean_field.survival(at).round(6) if found.mean_field else missing,
        "paper": paper.round(6),
    }


def predicted_mean(wait: theory.WaitingTime | None) -> float | None:
    """To five digits: it is no more accurate, and the rest may depend on the machine."""
    return float(f"{wait.mean:.5g}") if wait and wait.mean < math.inf else None


def criterion_summary(rows: list[dict[str, Any]], cap: float) -> dict[str, Any]:
    """When the paper's criterion ended the metastable state, and the largest cluster then."""
    ended = [row["criterion_time"] is not None for row in rows]
    time = censored_mean([row["criterion_time"] or cap for row in rows], ended)
    size = plain_mean([row["criterion_size"] for row in rows if row["criterion_time"]])
    return {
        "ended": sum(ended),
        "mean_time": time.value,
        "mean_time_error": time.error,
        "critical_size": size.value,
        "critical_size_error": size.error,
    }


def _summary(
    scenario: Scenario, settings: Settings, rows: list[dict[str, Any]], found: Forecast
) -> dict[str, Any]:
    times, ended = ([row[key] for row in rows] for key in ("time", "nucleated"))
    mean, cap = censored_mean(times, ended), scenario.run.time
    state = theory.metastable_state(scenario.rate_law, scenario.cars / scenario.cells)
    criterion = None
    if settings.step:
        criterion = {"step": settings.step, "steps": CRITERION_STEPS} | criterion_summary(rows, cap)
    return {
        "seed": scenario.seed,
        "engine": scenario.engine,
        "cells": scenario.cells,
        "cars": scenario.cars,
        "cap": cap,
        "critical_size": state.critical_size if state else None,
        "threshold": settings.threshold,
        "replicas": settings.replicas,
        "nucleated": sum(ended),
        "censored": len(ended) - sum(ended),
        "mean_time": mean.value,
        "mean_time_error": mean.error,
        "restricted_mean_time": float(np.mean(times)),
        "paper_time": found.paper_time,
        "predicted_time": predicted_mean(found.predicted),
        "mean_field_time": predicted_mean(found.mean_field),
        "paper_criterion": criterion,
    }
