"""The rare method as a study: shots from the ridge, shared out among tasks."""

from __future__ import annotations

import math
import time as clock
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from traffic_sim.batch import Batch, BatchStudy, Outcomes, Paused, Turn, derived_seed
from traffic_sim.helpers.text import option
from traffic_sim.nucleation.expected import MOST_HOPS, covered, expected_waits, log10_paper_time
from traffic_sim.nucleation.figure import rare_wait_pictures
from traffic_sim.nucleation.overviews import rare_wait_overview
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.schema.waits import RareSummary
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Presentation
from zrp_core import theory
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.shooting import Passage, Shooter, Tally
from zrp_core.theory.landscape import landscape

FINEST, COARSEST = 0.001, 0.3
_HITS_A_TASK, _MOST_TASKS = 10, 1000


class Target(NamedTuple):
    """What each task shoots at, and the precision that it has to reach."""

    ring: tuple[Rates, int, int]
    passage: Passage
    precision: float


@dataclass(frozen=True)
class RareWait(BatchStudy):
    """`precision` is the standard error to reach, as a share of the wait."""

    scenario: Scenario
    passage: Passage
    precision: float

    kind = "rare-wait"
    presentation = Presentation(rare_wait_pictures, rare_wait_overview)

    @classmethod
    def checked(cls, scenario: Scenario, threshold: int, until: str, precision: float) -> Self:
        """Refuses a wait that the method does not apply to, with the reason."""
        rates, cells, cars = scenario.rate_law, scenario.cells, scenario.cars
        directly = f"Use {option('method', 'direct')}"
        if not covered(scenario):
            raise InputError(
                "The rare method needs the exact stationary state, so identical drivers on a "
                f"plain road that no step changes. {directly}."
            )
        if (found := landscape(rates, cells, cars)) is None:
            raise InputError(
                f"The rare method needs the exact ring, of at most {theory.LARGEST_EXACT_RING:,} "
                f"cells. Use a smaller ring, or {option('method', 'direct')}."
            )
        well = found.wells[-1 if until == "clear" else 0]
        if well <= threshold if until == "clear" else well >= threshold:
            raise InputError(
                f"This ring has no well {'above' if until == 'clear' else 'below'} "
                f"{threshold:,} cars to wait in: its largest cluster drifts straight to "
                f"{well:,}. {directly}."
            )
        passage = Passage.over(found, well, threshold)
        attempts = math.log((cells - cars) * rates.fastest / precision**2)
        if passage.log_time_per_hit(found) + attempts > math.log(10 * MOST_HOPS):
            trap = [size for size in found.wells if (size - well) * (threshold - size) > 0]
            raise InputError(
                f"On the way to {threshold:,} cars, the shots would be caught in the well at "
                f"{trap[0]:,}. Choose a {option('threshold')} on the near side of that."
                if trap
                else f"The shots would take days. Use a coarser {option('precision')}, a smaller "
                f"ring or a nearer {option('threshold')}."
            )
        return cls(scenario, passage, precision)

    @property
    def settings(self) -> dict[str, object]:
        return {"passage": asdict(self.passage), "precision": self.precision}

    def plan(self) -> tuple[Scenario, dict[str, object]]:
        return self.scenario.resolved(), self.settings

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        return cls.stored(folder.seeded_scenario, folder.settings)

    @classmethod
    def stored(cls, scenario: Scenario, settings: dict[str, Any]) -> Self:
        passage = Passage(**settings["passage"])
        low, high = sorted((passage.well, passage.goal))
        assert all(type(size) is int for size in (low, passage.ridge, high))
        assert scenario.cars <= low * (scenario.cells - scenario.cars)
        assert low < passage.ridge <= high <= scenario.cars and math.isfinite(passage.log_scale)
        assert FINEST <= settings["precision"] <= COARSEST
        return cls(scenario, passage, settings["precision"])

    def _seed(self, task: int) -> int:
        assert self.scenario.seed is not None
        return derived_seed(self.scenario.seed, "shots", task)

    def batch(self) -> Batch:
        """Each task reaches its own share of the precision, so none depends on another."""
        road = self.scenario
        count = min(max(int(1.000001 / self.precision**2 / _HITS_A_TASK), 1), _MOST_TASKS)
        ring = road.rate_law, road.cells, road.cars
        target = Target(ring, self.passage, self.precision * math.sqrt(count))
        return Batch(work, count, self._seed, target)

    def write(self, folder: Folder, outcomes: Outcomes[Any]) -> RareSummary:
        rows, road = outcomes.all_rows(), self.scenario
        numbered = ({"task": k, "seed": self._seed(k), **row} for k, row in enumerate(rows))
        folder.write_table("shots.csv", ["task", "seed", "shots", "hits", "weight"], numbered)
        logs = np.asarray(
            theory.log_largest_cluster_distribution(road.rate_law, road.cells, road.cars)
        )
        sizes = np.flatnonzero(np.isfinite(logs))
        folder.write_columns("landscape.csv", {"size": sizes, "log_chance": logs[sizes].round(6)})
        return self.summary(rows)

    def summary(self, rows: list[Any]) -> RareSummary:
        road, passage = self.scenario, self.passage
        tally, until = Tally.of(Tally(**row) for row in rows), "clear" if passage.falling else "jam"
        log10_mean = tally.log_wait(passage) / math.log(10)
        mean = 10**log10_mean if log10_mean < 308 else None
        state = theory.metastable_state(road.rate_law, road.cars / road.cells)
        start = "jam" if passage.falling else "metastable" if state else "random"
        inside = load_scenario(
            None, cells=road.cells, cars=road.cars, start=start, rates=road.rate_law
        )
        return {
            "method": "rare",
            "until": until,
            "seed": road.seed,
            "cells": road.cells,
            "cars": road.cars,
            "critical_size": state.critical_size if state else None,
            "threshold": passage.goal,
            "well": passage.well,
            "ridge": passage.ridge,
            "shots": tally.shots,
            "hits": tally.hits,
            "precision": tally.precision,
            "mean_time": mean,
            "mean_time_error": mean and mean * tally.precision,
            "log10_mean_time": log10_mean,
            "log10_paper_time": None if passage.falling else log10_paper_time(road),
            **expected_waits(inside, passage.goal, until).summary(),
        }


def work(target: Target, seed: int, turn: Turn) -> dict[str, float] | Paused:
    """Shoot until the task has its precision, and return the fields of its `Tally`."""
    shooter, wanted = Shooter(*target.ring, target.passage), target.precision
    tally = Tally(**turn.saved[0]) if turn.saved else Tally()
    # A fixed number of hits leaves the mean unbiased, and is nearly always enough.
    hits = math.ceil(0.999999 / wanted**2)
    began = polled = clock.perf_counter()
    while True:
        shot = shooter.shoot(seed, tally.shots)
        tally.add(shot)
        if shot.hit and tally.hits >= hits and tally.precision <= wanted:
            return asdict(tally)
        now = clock.perf_counter()
        late = turn.seconds is not None and now - began >= turn.seconds
        if late or now - polled > 0.05:
            polled = now
            if turn.poll(min(tally.hits / hits, 1.0)) or late:
                return Paused(asdict(tally))
