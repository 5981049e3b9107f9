"""A grid of runs: checking it, running each, and writing the tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import psutil

from traffic_sim.batch import Batch, Execution, Outcomes, Paused, Study, Turn
from traffic_sim.batch.grid import Grid, at_point, base_scenario, replica_seed
from traffic_sim.errors import require_extra
from traffic_sim.headless import sweep_tables as tables
from traffic_sim.headless.measurement import Measurement
from traffic_sim.headless.runs import check_memory
from traffic_sim.headless.summary import conclude
from traffic_sim.headless.sweep_figure import draw_sweep
from traffic_sim.scenario import Scenario, parse_scenario, scenario_text
from traffic_sim.storage.folders import Folder
from traffic_sim.text import shown
from zrp_core.cores import usable_cores
from zrp_core.errors import InputError

_FAILURES_LISTED = 10
# A worker's interpreter, and its ring while a checkpoint of it is on its way to the coordinator.
_BYTES_A_WORKER, _BYTES_A_VACANCY = 2e8, 130


@dataclass(frozen=True)
class Sweep(Study):
    """`base` is the scenario at the grid's first point."""

    base: Scenario
    grid: Grid
    table_format: str = "csv"

    kind = "sweep"
    draw = staticmethod(draw_sweep)

    def __post_init__(self) -> None:
        if self.table_format not in ("csv", "parquet"):
            raise InputError(f'--format must be csv or parquet, not "{shown(self.table_format)}".')
        if self.table_format == "parquet":
            require_extra("parquet", "pyarrow", "--format parquet")

    @classmethod
    def checked(
        cls, source: str | Scenario | None, flags: Mapping[str, Any], grid: Grid, table_format: str
    ) -> Self:
        """A sweep of which every point is a valid scenario."""
        sweep = cls(base_scenario(source, flags, grid), grid, table_format.strip().lower())
        for index in range(grid.points):
            at_point(sweep.base, grid.point(index))
        return sweep

    def plan(self) -> tuple[Scenario, dict[str, Any]]:
        settings = {"vary": [list(axis) for axis in self.grid.axes], "replicas": self.grid.replicas}
        return self.base, settings | {"table_format": self.table_format}

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        settings = folder.settings
        grid = Grid(
            tuple((key, tuple(each)) for key, each in settings["vary"]), settings["replicas"]
        )
        return cls(folder.seeded_scenario, grid, settings.get("table_format", "csv"))

    def adjusted(self, execution: Execution) -> Execution:
        """By default, use no more workers than the memory holds."""
        if execution.scheduler:
            return execution
        # Sizes are monotonic in each value, so the extremes of each axis are enough.
        corners = Grid(tuple((key, tuple({min(v), max(v)})) for key, v in self.grid.axes), 1)
        rings = (at_point(self.base, corners.point(index)) for index in range(corners.points))
        largest = max(rings, key=lambda ring: ring.cells - ring.cars)
        check_memory(largest)
        each = _BYTES_A_WORKER + _BYTES_A_VACANCY * (largest.cells - largest.cars)
        room = int(psutil.virtual_memory().available / each)
        if execution.workers or room >= usable_cores():
            return execution
        return replace(execution, workers=max(room, 1))

    def batch(self) -> Batch:
        def task(index: int) -> dict[str, Any]:
            point, replica = divmod(index, self.grid.replicas)
            return {"point": self.grid.point(point), "replica": replica}

        return Batch(work, self.grid.runs, task, scenario_text(self.base))

    def write(self, folder: Folder, outcomes: Outcomes) -> dict[str, Any]:
        base, grid = self.base, self.grid
        counts: Counter[str] = Counter()
        failures: list[dict[str, Any]] = []

        def rows() -> Iterator[tables.Row]:
            return tables.result_rows(base, grid, outcomes)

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
        if self.table_format == "parquet":
            tables.write_parquet(folder, "results.parquet", columns, rows())
        return {
            "title": base.title,
            "engine": base.engine,
            "seed": base.seed,
            "vary": dict(grid.axes),
            "replicas": grid.replicas,
            "runs": grid.runs,
            "too_short": counts["too_short"],
            "drifting": counts["drifting"],
            "failed": outcomes.failed,
            "failures": failures,
        }


_parsed = lru_cache(maxsize=4)(parse_scenario)


def work(base: str, task: Mapping[str, Any], turn: Turn) -> tables.Row | Paused:
    """One run of a sweep, in a worker."""
    scenario = at_point(_parsed(base), task["point"])
    run = scenario.run.model_copy(update={"threads": scenario.run.threads or turn.threads})
    seed = replica_seed(scenario, task["replica"])
    scenario = scenario.model_copy(update={"seed": seed, "run": run}).resolved()
    measurement = Measurement(scenario, None, turn.saved)
    measurement.advance(lambda time: turn.poll(time / scenario.end_time), turn.seconds)
    if not measurement.done:
        return Paused(*measurement.save())
    return tables.measured_row(conclude(measurement, None))
