"""A sweep as a study: checking its grid, naming its tasks, and writing its tables."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from traffic_sim.batch import Batch, BatchStudy, Outcomes
from traffic_sim.batch.grid import (
    ROAD,
    Grid,
    base_scenario,
    road_at,
)
from traffic_sim.batch.packed_scenario import pack_scenario
from traffic_sim.helpers.text import at_command_line, option, shown
from traffic_sim.runs.study import check_memory
from traffic_sim.runs.summary import origin_of
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.overrides import warn_if_cut_off
from traffic_sim.schema.sweeps import SweepSummary
from traffic_sim.simulation.engines import free_memory
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution, Presentation
from traffic_sim.sweeps import profile as sweep_profile
from traffic_sim.sweeps import series as sweep_series
from traffic_sim.sweeps import tables
from traffic_sim.sweeps.figure import sweep_pictures
from traffic_sim.sweeps.overviews import sweep_overview
from traffic_sim.sweeps.replica import Task, work
from traffic_sim.sweeps.seeds import Seeding
from zrp_core.cores import usable_cores
from zrp_core.errors import InputError

_FAILURES_LISTED = 10
# A worker's interpreter, and its ring while a checkpoint of it is on its way to the coordinator.
_BYTES_A_WORKER, _BYTES_A_VACANCY = 2e8, 130


@dataclass(frozen=True)
class Sweep(BatchStudy):
    """`roads` has the scenario at the grid's first point. A comparison has two of them."""

    roads: tuple[Scenario, ...]
    grid: Grid
    table_format: str = "csv"
    series: bool = False
    seeded_by: Seeding = Seeding.ROAD  # unless the grid is paired
    journal_bytes: float = 0  # of one replica of all points, as far as `checked` has counted them

    kind = "sweep"
    presentation = Presentation(sweep_pictures, sweep_overview)

    def __post_init__(self) -> None:
        if self.table_format not in ("csv", "parquet"):
            raise InputError(f'--format must be csv or parquet, not "{shown(self.table_format)}".')

    @classmethod
    def checked(
        cls,
        source: Pathlike | Scenario | None,
        flags: Mapping[str, Any],
        grid: Grid,
        table_format: str = "csv",
        *,
        series: bool = False,
    ) -> Self:
        """A sweep of which every point is a valid scenario."""
        base = base_scenario(source, flags, grid)
        return cls((base,), grid, table_format.strip().lower(), series)._counted(flags.get("rates"))

    def _counted(self, rates: object) -> Self:
        """Check each point, and return the sweep with its `journal_bytes`. `rates` are as given."""
        rows, cells, fullest, series = [], 0, self.roads[0], self.series
        for scenario in (road_at(self.roads, point) for point in self.grid):
            rows.append(sweep_series.rows_of(scenario))
            cells += scenario.cells * scenario.measure.profile
            fullest = max(fullest, scenario, key=lambda each: each.cars)
        warn_if_cut_off(rates, fullest)
        if series:
            sweep_series.check_rows(rows)
        sweep_profile.check_rows(cells)
        for road in self.roads:
            pack_scenario(road)
            _warn_of_dropped(road, series=series)
        needed = series * sum(rows) * sweep_series.BYTES_A_ROW + cells * sweep_profile.BYTES_A_CELL
        return replace(self, journal_bytes=needed)

    def check_room(self, folder: Folder) -> None:
        needed = self.journal_bytes * self.grid.replicas
        folder.check_room(needed, "Use fewer rows or replicas, or another disk.")

    def plan(self) -> tuple[Scenario, dict[str, object]]:
        settings = {"vary": [list(axis) for axis in self.grid.axes], "replicas": self.grid.replicas}
        options = {"listed": self.grid.listed, "paired": self.grid.paired, "series": self.series}
        return self.roads[0], settings | options | {
            "table_format": self.table_format,
            "seeded_by": self.seeded_by,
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
        return cls(roads, grid, table_format or "csv", settings.get("series", False), seeded_by)

    @property
    def seeding(self) -> Seeding:
        return Seeding.PAIRED if self.grid.paired else self.seeded_by

    def adjusted(self, execution: Execution) -> Execution:
        """By default, use no more workers than the memory holds."""
        if execution.scheduler:
            return execution
        # Sizes are monotonic in each value, so the extremes of each axis are enough.
        corners = self.grid
        if not corners.listed and "rates" not in corners.keys:
            corners = Grid(tuple((key, tuple({min(v), max(v)})) for key, v in corners.axes), 1)
        rings = (road_at(self.roads, point) for point in corners)
        largest = max(rings, key=lambda ring: ring.cells - ring.cars)
        check_memory(largest)
        each = _BYTES_A_WORKER + _BYTES_A_VACANCY * (largest.cells - largest.cars)
        room = int(free_memory() / each)
        if execution.workers or room >= usable_cores():
            return execution
        return replace(execution, workers=max(room, 1))

    def batch(self) -> Batch:
        def task(index: int) -> Task:
            point, replica = divmod(index, self.grid.replicas)
            return {
                "point": self.grid.point(point),
                "replica": replica,
                "seeding": self.seeding,
                "series": self.series,
                "profile_errors": sweep_profile.needs_own_errors(self.grid.replicas),
            }

        return Batch(work, self.grid.runs, task, tuple(map(pack_scenario, self.roads)))

    def write(self, folder: Folder, outcomes: Outcomes[tables.Row]) -> SweepSummary:
        base, grid = self.roads[0], self.grid
        counts: Counter[str] = Counter()
        failures: list[Mapping[str, object]] = []

        def rows() -> Iterator[tables.Row]:
            return tables.result_rows(self.roads, grid, self.seeding, outcomes)

        def counted() -> Iterator[tables.Row]:
            for row in rows():
                counts.update(name for name in ("too_short", "drifting") if row[name])
                if row["error"] is not None and len(failures) < _FAILURES_LISTED:
                    names = (*map(tables.column_of, grid.keys), "replica", "seed", "error")
                    failures.append({name: row[name] for name in names})
                yield row

        columns = tables.result_columns(grid)
        folder.write_table("results.csv", list(columns), counted())
        folder.write_table(
            "points.csv", tables.point_columns(grid), tables.point_rows(grid, rows())
        )
        if self.series:
            header = sweep_series.series_columns(grid)
            folder.write_table("series.csv", header, sweep_series.series_rows(grid, outcomes))
        if base.measure.profile:
            header = sweep_profile.profile_columns(grid)
            folder.write_table("profile.csv", header, sweep_profile.profile_rows(grid, outcomes))
        if self.table_format == "parquet":
            tables.write_parquet(folder, "results.parquet", columns, rows())
        return {
            **origin_of(base),
            "vary": dict(grid.axes),
            "listed": grid.listed,
            "paired": grid.paired,
            "replicas": grid.replicas,
            "runs": grid.runs,
            "too_short": counts["too_short"],
            "drifting": counts["drifting"],
            "failed": outcomes.failed,
            "failures": failures,
        }


def _warn_of_dropped(scenario: Scenario, *, series: bool) -> None:
    if keys := scenario.measure.histories:
        warnings.warn(
            f"A sweep leaves out the measurements of {' and '.join(keys)}. For those, run a point "
            "by itself, with its seed from the results.",
            stacklevel=6,  # the caller of `sweep`
        )
    if scenario.run.sample_log and not series:
        advice = f"Add {option('series') if at_command_line() else option('series', True)}."
        warnings.warn(
            f"A sweep keeps no series for sample_log unless asked. {advice}", stacklevel=6
        )
