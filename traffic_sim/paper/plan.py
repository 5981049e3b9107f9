"""The paper's parameters, and the simulations that its figures need."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from traffic_sim.batch import derived_seed
from traffic_sim.nucleation.rare import RareWait
from traffic_sim.nucleation.replica import Goal, Task
from traffic_sim.scenario import Scenario, load_scenario
from zrp_core import theory
from zrp_core.rates import RateLaw

WEAK = RateLaw(w1=5, w_inf=1, b=1, sigma=0.5)
STRONG = RateLaw(w1=5, w_inf=1, b=3, sigma=0.5)
MARGINAL = RateLaw(w1=5, w_inf=1, b=3, sigma=1)
PASSAGE_CASES = ((WEAK, 0.84), (MARGINAL, 0.61))

STEP = 1.0  # one of the paper's Monte Carlo time steps, read as its unit of time
CAP = 1e6  # over ten times the longest mean wait here

Table = dict[str, Any]  # columns of equal length, by name


@dataclass(frozen=True)
class Plan:
    """The sizes of a reproduction. A folder stores them, so it resumes with those it began with."""

    full: bool
    seed: int
    passages: int  # figure 6, for each case
    history_boxes: int  # figures 9 and 10
    history_density: float
    histories: int
    boxes: int  # figures 11, 12 and 14
    densities: tuple[float, ...]
    replicas: int
    rare_cells: int = 0  # figure 15, which a folder from before it does without
    rare_densities: tuple[float, ...] = ()
    precision: float = 0.1

    @classmethod
    def of(cls, *, full: bool, seed: int) -> Plan:
        rare = 10_000, (0.32, 0.33, 0.34, 0.36, 0.38, 0.4, 0.42, 0.44)
        if full:
            densities = (0.41, 0.42, 0.43, 0.44, 0.45, 0.47, 0.5, 0.53, 0.56, 0.6)
            return cls(True, seed, 2_000_000, 100_000, 0.66, 24, 100_000, densities, 10, *rare, 0.1)
        # A smaller ring at the same density would only wait longer, for as many hops in all.
        fewer = (0.44, 0.45, 0.47, 0.5, 0.53, 0.56, 0.6)
        return cls(False, seed, 500_000, 10_000, 0.71, 24, 10_000, fewer, 10, *rare, 0.25)

    def history_road(self) -> Scenario:
        return _road(WEAK, self.history_boxes, self.history_density)

    def road(self, density: float) -> Scenario:
        return _road(STRONG, self.boxes, density)

    def tasks(self) -> list[Task]:
        """The histories, and then each density's replicas: the longest tasks come first."""
        size = state_of(self.history_road()).critical_size
        every = 50 if self.full else 10
        goal = Goal(round(2.5 * size), STEP, trace_every=every, settled=2.0 * size, calm_size=size)
        runs = [(self.history_road(), goal, self.histories)]
        for road in map(self.road, self.densities):
            runs.append((road, Goal(2 * state_of(road).critical_size, STEP), self.replicas))
        return [self._task(road, goal, k) for road, goal, count in runs for k in range(count)]

    def rare_waits(self) -> list[RareWait]:
        """For the event that the paper's formula times: a cluster beyond the critical size."""
        waits = []
        for density in self.rare_densities:
            seed = derived_seed(self.seed, "rare", density)
            road = load_scenario(
                None, cells=self.rare_cells, density=density, seed=seed, **asdict(STRONG)
            )
            waits.append(
                RareWait.checked(road, state_of(road).critical_size + 1, "jam", self.precision)
            )
        return waits

    def _task(self, road: Scenario, goal: Goal, replica: int) -> Task:
        changes = {"cells": road.cells, "cars": road.cars, **asdict(road.rate_law)}
        seed = derived_seed(self.seed, "paper", changes, replica)
        return Task(changes | {"seed": seed}, goal)


def _road(rates: RateLaw, boxes: int, density: float) -> Scenario:
    return load_scenario(None, vacancies=boxes, density=density, **asdict(rates))


def state_of(road: Scenario) -> theory.MetastableState:
    state = theory.metastable_state(road.rate_law, road.cars / road.cells)
    assert state is not None, "every road of a plan is metastable"
    return state
