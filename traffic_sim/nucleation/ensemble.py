"""An ensemble of roads that wait for a jam: its replicas, and what they come to."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from traffic_sim.batch import Batch, Execution, Outcomes, Study, derived_seed
from traffic_sim.nucleation.bundle import work_at_once
from traffic_sim.nucleation.estimates import censored_mean, plain_mean, survival
from traffic_sim.nucleation.expected import ExpectedWaits, choose_threshold, expected_waits
from traffic_sim.nucleation.figure import draw_ensemble
from traffic_sim.nucleation.replica import CRITERION_STEPS, work
from traffic_sim.scenario import Scenario, load_scenario, scenario_text
from traffic_sim.scenario.values import Problem, whole_number
from traffic_sim.simulation.engines import check_size
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import Folder
from traffic_sim.text import option
from zrp_core import theory
from zrp_core.arguments import checked
from zrp_core.errors import InputError

MOST_REPLICAS = 1_000_000
_MOST_STEPS = 1e10


def _count(name: str, value: object, most: int) -> int:
    try:
        return whole_number(value, 1, most)
    except Problem as problem:
        raise InputError(problem.sentence(option(name))) from None


@checked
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
    too, in steps of that length.
    """
    execution = Execution(workers, scheduler)
    ensemble = Ensemble.checked(load_scenario(scenario), replicas, threshold, step)
    with ensemble.create(out, execution) as folder:
        return Ensemble.finish(folder, execution)


@dataclass(frozen=True)
class Ensemble(Study):
    """`step` asks for the paper's criterion too."""

    scenario: Scenario
    replicas: int
    threshold: int
    step: float | None

    kind = "nucleation"
    draw = staticmethod(draw_ensemble)

    @classmethod
    def checked(
        cls, scenario: Scenario, replicas: object, threshold: object, step: float | None
    ) -> Self:
        count = _count("replicas", replicas, MOST_REPLICAS)
        size = None if threshold is None else _count("threshold", threshold, 2**53)
        if not scenario.run.time > 0:
            raise InputError("The scenario's time caps each replica, so it must be positive.")
        if step is not None and not scenario.run.time / _MOST_STEPS <= step < math.inf:
            raise InputError(
                f"{option('step')} must be a finite time of at least "
                f"{scenario.run.time / _MOST_STEPS:.3g}, not {step:g}."
            )
        check_size(scenario, scenario.cells, scenario.cars)
        return cls(scenario, count, choose_threshold(scenario, size), step)

    def plan(self) -> tuple[Scenario, dict[str, Any]]:
        settings = {"replicas": self.replicas, "threshold": self.threshold, "step": self.step}
        return load_scenario(self.scenario, warmup=0).resolved(), settings  # waits count from 0

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        stored = cls(folder.seeded_scenario, **folder.settings)
        assert all(type(n) is int and n > 0 for n in (stored.replicas, stored.threshold))
        assert stored.replicas <= MOST_REPLICAS and (stored.step is None or stored.step > 0)
        return stored

    def _seed(self, replica: int) -> int:
        assert self.scenario.seed is not None
        return derived_seed(self.scenario.seed, "nucleation", replica)

    def batch(self) -> Batch:
        goal = {"threshold": self.threshold, "step": self.step}
        return Batch(
            work,
            self.replicas,
            task=lambda replica: {"changes": {"seed": self._seed(replica)}, "goal": goal},
            shared={"scenario": scenario_text(self.scenario)},
            at_once=work_at_once,
        )

    def write(self, folder: Folder, outcomes: Outcomes) -> dict[str, Any]:
        rows = outcomes.all_rows()
        columns = ["replica", "seed", "nucleated", "time"]
        columns += ["criterion_time", "criterion_size"] if self.step else []
        numbered = ({"replica": k, "seed": self._seed(k), **row} for k, row in enumerate(rows))
        folder.write_table("replicas.csv", columns, numbered)
        found = expected_waits(self.scenario, self.threshold)
        folder.write_columns("survival.csv", _survival_table(rows, self.scenario.run.time, found))
        return _summary(self, rows, found)


def _survival_table(rows: list[dict[str, Any]], cap: float, found: ExpectedWaits) -> dict[str, Any]:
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
    ensemble: Ensemble, rows: list[dict[str, Any]], found: ExpectedWaits
) -> dict[str, Any]:
    scenario = ensemble.scenario
    times, ended = ([row[key] for row in rows] for key in ("time", "nucleated"))
    mean, cap = censored_mean(times, ended), scenario.run.time
    state = theory.metastable_state(scenario.rate_law, scenario.cars / scenario.cells)
    criterion = None
    if ensemble.step:
        criterion = {"step": ensemble.step, "steps": CRITERION_STEPS} | criterion_summary(rows, cap)
    return {
        "seed": scenario.seed,
        "engine": scenario.engine,
        "cells": scenario.cells,
        "cars": scenario.cars,
        "cap": cap,
        "critical_size": state.critical_size if state else None,
        "threshold": ensemble.threshold,
        "replicas": ensemble.replicas,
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
