"""An ensemble of roads that wait for a jam to form or to clear: its replicas and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from traffic_sim.batch import Batch, BatchStudy, Outcomes, derived_seed
from traffic_sim.batch.packed_scenario import pack_scenario
from traffic_sim.nucleation.bundle import work_at_once
from traffic_sim.nucleation.estimates import censored_mean, plain_mean, survival
from traffic_sim.nucleation.expected import ExpectedWaits, expected_waits
from traffic_sim.nucleation.figure import ensemble_pictures
from traffic_sim.nucleation.overviews import ensemble_overview
from traffic_sim.nucleation.replica import CRITERION_STEPS, Goal, Task, work
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.schema.waits import Criterion, DirectSummary, ReplicaRow
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.tables import Columns
from traffic_sim.study import Presentation
from zrp_core import theory

MOST_REPLICAS = 1_000_000


@dataclass(frozen=True)
class Ensemble(BatchStudy):
    """The direct method. `step` asks for the paper's criterion too."""

    scenario: Scenario
    replicas: int
    threshold: int
    step: float | None
    until: str = "jam"

    kind = "nucleation"
    presentation = Presentation(ensemble_pictures, ensemble_overview)

    @property
    def settings(self) -> dict[str, object]:
        settings: dict[str, object] = {
            "replicas": self.replicas,
            "threshold": self.threshold,
            "step": self.step,
        }
        return settings | ({} if self.until == "jam" else {"until": self.until})

    def plan(self) -> tuple[Scenario, dict[str, object]]:
        from_time_zero = load_scenario(self.scenario, warmup=0)
        return from_time_zero.resolved(), self.settings

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        return cls.stored(folder.seeded_scenario, folder.settings)

    @classmethod
    def stored(cls, scenario: Scenario, settings: dict[str, Any]) -> Self:
        stored = cls(scenario, **settings)
        assert all(type(n) is int and n > 0 for n in (stored.replicas, stored.threshold))
        assert stored.replicas <= MOST_REPLICAS and (stored.step is None or stored.step > 0)
        assert stored.until in ("jam", "clear")
        return stored

    def _seed(self, replica: int) -> int:
        assert self.scenario.seed is not None
        return derived_seed(self.scenario.seed, "nucleation", replica)

    def batch(self) -> Batch:
        goal = Goal(self.threshold, self.step, falling=self.until == "clear")
        return Batch(
            work,
            self.replicas,
            task=lambda replica: Task({"seed": self._seed(replica)}, goal),
            shared=pack_scenario(self.scenario),
            at_once=work_at_once,
        )

    def write(self, folder: Folder, outcomes: Outcomes[ReplicaRow]) -> DirectSummary:
        rows = outcomes.all_rows()
        columns = ["replica", "seed", "nucleated", "time"]
        columns += ["criterion_time", "criterion_size"] if self.step else []
        numbered = ({"replica": k, "seed": self._seed(k), **row} for k, row in enumerate(rows))
        folder.write_table("replicas.csv", columns, numbered)
        found = expected_waits(self.scenario, self.threshold, self.until)
        folder.write_columns("survival.csv", _survival_table(rows, self.scenario.run.time, found))
        return self.summary(rows)

    def summary(self, rows: list[ReplicaRow]) -> DirectSummary:
        scenario = self.scenario
        times, ended = times_and_ends(rows)
        mean, cap = censored_mean(times, ended), scenario.run.time
        state = theory.metastable_state(scenario.rate_law, scenario.cars / scenario.cells)
        criterion: Criterion | None = None
        if self.step:
            criterion = {
                "step": self.step,
                "steps": CRITERION_STEPS,
                **criterion_summary(rows, cap),
            }
        return {
            "method": "direct",
            "until": self.until,
            "seed": scenario.seed,
            "engine": scenario.engine,
            "cells": scenario.cells,
            "cars": scenario.cars,
            "cap": cap,
            "critical_size": state.critical_size if state and scenario.uniform else None,
            "threshold": self.threshold,
            "replicas": self.replicas,
            "nucleated": sum(ended),
            "censored": len(ended) - sum(ended),
            "mean_time": mean.value,
            "mean_time_error": mean.error,
            "log10_mean_time": math.log10(mean.value) if mean.value else None,
            "restricted_mean_time": float(np.mean(times)),
            **expected_waits(scenario, self.threshold, self.until).summary(),
            "paper_criterion": criterion,
        }


def times_and_ends(rows: list[ReplicaRow]) -> tuple[list[float], list[bool]]:
    """How long each replica ran, and whether its wait ended then."""
    return [row["time"] for row in rows], [row["nucleated"] for row in rows]


def _survival_table(rows: list[ReplicaRow], cap: float, found: ExpectedWaits) -> Columns:
    times, ended = times_and_ends(rows)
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


def criterion_summary(rows: list[ReplicaRow], cap: float) -> Criterion:
    """When the paper's criterion ended the metastable state, and the largest cluster then."""
    ended = [row["criterion_time"] is not None for row in rows]
    time = censored_mean([row["criterion_time"] or cap for row in rows], ended)
    size = plain_mean([row["criterion_size"] or 0 for row in rows if row["criterion_time"]])
    return {
        "ended": sum(ended),
        "mean_time": time.value,
        "mean_time_error": time.error,
        "critical_size": size.value,
        "critical_size_error": size.error,
    }
