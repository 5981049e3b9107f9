"""A sweep as a study: checking its grid, naming its tasks, and writing its tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple, Self, cast

import numpy as np

from traffic_sim.batch import Batch, BatchStudy, Outcomes
from traffic_sim.batch.grid import (
    ROAD,
    Grid,
    Point,
    base_scenario,
    road_at,
)
from traffic_sim.batch.packed_scenario import pack_scenario, pickled
from traffic_sim.batch.runner import run_batch
from traffic_sim.helpers.progress import Progress
from traffic_sim.helpers.text import option, shown
from traffic_sim.runs.instruments.observations import Observers, checked_observers
from traffic_sim.runs.precision import Goal
from traffic_sim.runs.summary import origin_of
from traffic_sim.scenario import Scenario
from traffic_sim.schema.sweeps import SweepSummary
from traffic_sim.simulation.pairing import paired, why_unpaired
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution, Presentation
from traffic_sim.sweeps import needs, rounds, tables
from traffic_sim.sweeps import profile as sweep_profile
from traffic_sim.sweeps import series as sweep_series
from traffic_sim.sweeps.clusters import cluster_columns, cluster_rows
from traffic_sim.sweeps.figure import sweep_pictures
from traffic_sim.sweeps.overviews import doubts_of_runs, sweep_overview
from traffic_sim.sweeps.replica import Task, work
from traffic_sim.sweeps.rounds import Pilot
from traffic_sim.sweeps.seeds import Seeding
from zrp_core.cores import usable_cores
from zrp_core.errors import InputError

_FAILURES_LISTED = 10


class Asked(NamedTuple):
    """What a user wants of a sweep or a comparison, besides its roads and its grid."""

    table_format: str = "csv"
    series: bool = False
    clusters: bool = False
    precision: float | None = None
    observe: object = None


@dataclass(frozen=True)
class Sweep(BatchStudy):
    """`roads` has the scenario at the grid's first point. A comparison has two of them."""

    roads: tuple[Scenario, ...]
    grid: Grid
    table_format: str = "csv"
    series: bool = False
    seeded_by: Seeding = Seeding.ROAD  # unless the grid is paired
    padded: bool = True  # whether paired runs share their epochs; not in sweeps begun before 0.4
    clusters: bool = False
    goal: Goal | None = None
    observe: Observers = field(default_factory=dict)
    pilots: tuple[Pilot, ...] = ()  # for each point, once they have run
    journal_bytes: float = 0  # of one replica of all points, as far as `checked` has counted them

    kind = "sweep"
    presentation = Presentation(sweep_pictures, sweep_overview)

    def __post_init__(self) -> None:
        if self.table_format not in ("csv", "parquet"):
            raise InputError(f'--format must be csv or parquet, not "{shown(self.table_format)}".')

    @classmethod
    def checked(
        cls, source: Pathlike | Scenario | None, flags: Mapping[str, Any], grid: Grid, asked: Asked
    ) -> Self:
        """A sweep of which every point is a valid scenario."""
        return cls._of((base_scenario(source, flags, grid),), flags, grid, asked)

    @classmethod
    def _of(
        cls, roads: tuple[Scenario, ...], flags: Mapping[str, Any], grid: Grid, asked: Asked
    ) -> Self:
        sweep = cls(
            roads,
            grid,
            asked.table_format.strip().lower(),
            bool(asked.series),
            clusters=bool(asked.clusters),
            goal=Goal.of(asked.precision, roads[0], flags),
            observe=checked_observers(asked.observe),
        )
        sweep._check_goal()
        sweep._pickled_observers()
        needed = needs.checked_journal_bytes(roads, grid, flags.get("rates"), series=sweep.series)
        return replace(sweep, journal_bytes=needed)

    def _check_goal(self) -> None:
        if self.goal is None or self._has_fixed_lengths:
            return
        for key in {"time", "warmup"} & set(self.grid.keys):
            raise InputError(f"{option('precision')} chooses the {key}, so it cannot be varied.")
        if self.series and not self._adds_replicas:
            raise InputError(
                f"With {option('precision')}, each run has its own length, so there is no common "
                f"{option('series')}. Give only one of them."
            )

    @property
    def _has_fixed_lengths(self) -> bool:
        """Whether the runs follow a script or a changing road, and so have no long run."""
        return any(road.changes_road or road.run.sample_log for road in self.roads)

    @property
    def _adds_replicas(self) -> bool:
        """Whether the goal is reached by more runs, and not by longer ones."""
        return self.goal is not None and (self._has_fixed_lengths or ROAD in self.grid.keys)

    def _pickled_observers(self) -> bytes | None:
        return pickled(dict(self.observe), "A function of `observe`") if self.observe else None

    def check_room(self, folder: Folder) -> None:
        needed = self.journal_bytes * self.grid.replicas
        folder.check_room(needed, "Use fewer rows or replicas, or another disk.")

    def plan(self) -> tuple[Scenario, dict[str, object]]:
        return self.roads[0], {
            "vary": [list(axis) for axis in self.grid.axes],
            "replicas": self.grid.replicas,
            "listed": self.grid.listed,
            "paired": self.grid.paired,
            "series": self.series,
            "table_format": self.table_format,
            "seeded_by": self.seeded_by,
            "padded": self.padded,
            "clusters": self.clusters,
            "goal": self.goal and asdict(self.goal),
        }

    @property
    def second_road(self) -> Scenario | None:
        return self.roads[1] if len(self.roads) > 1 else None

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        settings = folder.settings
        grid, table_format = Grid.stored(settings["vary"], settings), settings.get("table_format")
        roads = folder.seeded_scenario, *filter(None, [folder.second_road])
        assert len(roads) == 1 + (ROAD in grid.keys)
        seeded_by = {each.value: each for each in Seeding}[settings.get("seeded_by", "text")]
        return cls(
            roads,
            grid,
            table_format or "csv",
            settings.get("series", False),
            seeded_by,
            padded=settings.get("padded", False),
            clusters=settings.get("clusters", False),
            goal=Goal(**settings["goal"]) if settings.get("goal") else None,
            observe=folder.observe,
        )

    @property
    def seeding(self) -> Seeding:
        return Seeding.PAIRED if self.grid.paired else self.seeded_by

    def _partners(self, point: int) -> range:
        """The points that are to share their luck with this one, itself included."""
        return range(self.grid.points)

    def _roads_at(self, points: range) -> list[Scenario]:
        return [road_at(self.roads, self.grid.point(index)) for index in points]

    @property
    def _pairs_scripts(self) -> bool:
        return self.grid.paired and self.padded and any(road.changes_road for road in self.roads)

    def adjusted(self, execution: Execution) -> Execution:
        """By default, use no more workers than the memory holds."""
        if execution.scheduler:
            return execution
        room = needs.workers_that_fit(self.roads, self.grid)
        if execution.workers or room >= usable_cores():
            return execution
        return replace(execution, workers=max(room, 1))

    def batch(self) -> Batch:
        run_at = self._runs()
        return self._batch_of(
            self.grid.runs, lambda index: run_at(*divmod(index, self.grid.replicas))
        )

    def _batch_of(self, count: int, task: Callable[[int], Task]) -> Batch:
        roads = tuple(map(pack_scenario, self.roads))
        return Batch(work, count, task, roads, growing=self._adds_replicas)

    def _runs(self) -> Callable[[int, int], Task]:
        """A function that gives the task of a point and a replica."""
        observers, few = (
            self._pickled_observers(),
            sweep_profile.needs_own_errors(self.grid.replicas),
        )

        @cache
        def epochs_of(partners: range) -> list[tuple[float, int]]:
            if not self._pairs_scripts:
                return []
            return [(each.at, each.number) for each in paired(self._roads_at(partners))[0].epochs]

        def task(point: int, replica: int) -> Task:
            return {
                "point": self._point(point),
                "replica": replica,
                "seeding": self.seeding,
                "epochs": epochs_of(self._partners(point)),
                "series": self.series,
                "clusters": self.clusters,
                "block_errors": few and (self.clusters or self.roads[0].measure.profile),
                "observe": observers,
                "goal": None if self._adds_replicas else self.goal,
                "pilot": False,
            }

        return task

    def _point(self, index: int) -> Point:
        """A point's overrides, with the lengths that its pilot has chosen."""
        if not self.pilots:
            return self.grid.point(index)
        pilot = self.pilots[index]
        return self.grid.point(index) | {"warmup": pilot["warmup"], "time": pilot["time"]}

    def carry_out(
        self, folder: Folder, execution: Execution, progress: Progress
    ) -> Mapping[str, object]:
        """Do the runs and write the tables. If the goal needs more replicas, add them."""
        if self.goal is None or not self._adds_replicas:
            return super().carry_out(folder, execution, progress)

        def run_tasks(batch: Batch) -> Outcomes:
            return run_batch(folder, batch, self.adjusted(execution), progress)

        sweep = self if self._has_fixed_lengths else self._piloted(self.goal, run_tasks)
        replicas = max(self.grid.replicas, rounds.FEWEST_REPLICAS)
        while True:
            sweep = replace(sweep, grid=replace(self.grid, replicas=replicas))
            outcomes = sweep._run_round(run_tasks)
            replicas = rounds.next_replicas(sweep.grid, max(sweep._shortfalls(outcomes, unmet=0)))
            if outcomes.failed or replicas == sweep.grid.replicas:
                return sweep.write(folder, outcomes)

    def _piloted(self, goal: Goal, run_tasks: Callable[[Batch], Outcomes]) -> Self:
        """This sweep with the lengths of each point. Pilots are the journal's first tasks."""
        run_at = self._runs()

        def task(point: int) -> Task:
            # Replica -1 has luck of its own.
            bare = {"series": False, "clusters": False, "observe": None, "block_errors": False}
            pilot = {
                **run_at(point, -1),
                **bare,
                "goal": rounds.goal_of_pilots(goal),
                "pilot": True,
            }
            return cast(Task, pilot)

        found = run_tasks(self._batch_of(self.grid.points, task)).all_rows()
        return replace(self, pilots=tuple(rounds.shared_by_pairs(found, goal)))

    def _run_round(self, run_tasks: Callable[[Batch], Outcomes]) -> Outcomes:
        """The outcomes of all replicas so far. In the journal, each replica follows the last."""
        run_at, first, grid = self._runs(), len(self.pilots), self.grid

        def task(number: int) -> Task:
            replica, point = divmod(number - first, grid.points)
            return run_at(point, replica)

        by_point = first + np.arange(grid.runs).reshape(grid.replicas, grid.points).T.ravel()
        return run_tasks(self._batch_of(first + grid.runs, task)).picked(by_point)

    def _shortfalls(self, outcomes: Outcomes, *, unmet: float) -> list[float]:
        """Each point's error over the one to reach, or `unmet` if it has two lasting states."""
        assert self.goal is not None
        points = tables.point_rows(self.grid, list(self.observe), self._result_rows(outcomes))
        found = list(rounds.shortfalls(self.grid, points, self.goal.precision))
        for index, pilot in enumerate(self.pilots):
            if pilot["two_states"]:
                found[index] = unmet
        return found

    def _result_rows(self, outcomes: Outcomes) -> Iterator[tables.Row]:
        scenarios = (road_at(self.roads, self._point(index)) for index in range(self.grid.points))
        return tables.result_rows(scenarios, self.grid, self.seeding, list(self.observe), outcomes)

    def point_rows(self, outcomes: Outcomes) -> Iterator[tables.Row]:
        """The rows of points.csv."""
        points = tables.point_rows(self.grid, list(self.observe), self._result_rows(outcomes))
        if not self._adds_replicas:
            return points
        shortfalls = self._shortfalls(outcomes, unmet=math.inf)
        pairs = zip(points, shortfalls, strict=True)
        return (point | {"precision_reached": shortfall <= 1} for point, shortfall in pairs)

    def write(self, folder: Folder, outcomes: Outcomes[tables.Row]) -> SweepSummary:
        grid, observed = self.grid, list(self.observe)
        counts: Counter[str] = Counter()
        failures: list[Mapping[str, object]] = []

        def counted_runs() -> Iterator[tables.Row]:
            for row in self._result_rows(outcomes):
                counts.update(name for name in ("too_short", "drifting") if row[name])
                if row["error"] is not None and len(failures) < _FAILURES_LISTED:
                    names = (*map(tables.column_of, grid.keys), "replica", "seed", "error")
                    failures.append({name: row[name] for name in names})
                yield row

        def counted_points() -> Iterator[tables.Row]:
            for row in self.point_rows(outcomes):
                counts["imprecise"] += not row["precision_reached"]
                yield row

        columns = tables.result_columns(grid, observed)
        folder.write_table("results.csv", list(columns), counted_runs())
        folder.write_table("points.csv", tables.point_columns(grid, observed), counted_points())
        if self.series:
            header = sweep_series.series_columns(grid)
            rows = sweep_series.series_rows(self.roads, grid, outcomes)
            folder.write_table("series.csv", header, rows)
        if self.roads[0].measure.profile:
            header = sweep_profile.profile_columns(grid)
            folder.write_table("profile.csv", header, sweep_profile.profile_rows(grid, outcomes))
        if self.clusters:
            folder.write_table("clusters.csv", cluster_columns(grid), cluster_rows(grid, outcomes))
        if self.table_format == "parquet":
            tables.write_parquet(folder, "results.parquet", columns, self._result_rows(outcomes))
        return {
            **origin_of(self.roads[0]),
            "vary": dict(grid.axes),
            "listed": grid.listed,
            "paired": grid.paired,
            "replicas": grid.replicas,
            "runs": grid.runs,
            "too_short": counts["too_short"],
            "drifting": counts["drifting"],
            "failed": outcomes.failed,
            "failures": failures,
            "precision_reached": None if self.goal is None else not counts["imprecise"],
            "warnings": self._lost_pairing() + self._warnings(counts, outcomes),
        }

    def _lost_pairing(self) -> list[str]:
        if not self._pairs_scripts:
            return []
        groups = dict.fromkeys(map(self._partners, range(self.grid.points)))
        scripts = ([road.steps for road in self._roads_at(group)] for group in groups)
        return list(dict.fromkeys(reason for each in scripts for reason in why_unpaired(each)))

    def _warnings(self, counts: Counter[str], outcomes: Outcomes) -> list[str]:
        if self.goal is not None:
            rows = self.pilots or (outcome.row or {} for outcome in outcomes)
            two_states = any(row.get("two_states") for row in rows)
            return rounds.imprecise(counts["imprecise"], self.grid, two_states=two_states)
        if any(road.run.sample_log for road in self.roads):  # it was asked to follow a change
            return []
        return doubts_of_runs(counts, self.grid.runs, scripted=self._has_fixed_lengths)
