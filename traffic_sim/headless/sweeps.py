"""A grid of runs: checking it, running each, and writing the tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

from traffic_sim.headless import sweep_tables as tables
from traffic_sim.headless.batch import Batch, Execution, Paused, Turn, run_batch
from traffic_sim.headless.batch.runner import Progress
from traffic_sim.headless.folders import Folder
from traffic_sim.headless.grid import Grid, at_point, base_scenario, replica_seed
from traffic_sim.headless.records import PLAN, Pathlike, damaged, load_summary
from traffic_sim.headless.runs import check_memory
from traffic_sim.scenario import Scenario, parse_scenario, scenario_text
from traffic_sim.text import shown
from zrp_core.cores import usable_cores
from zrp_core.errors import InputError

_FAILURES_LISTED = 10
# A worker's interpreter, and its ring while a checkpoint of it is on its way to the coordinator.
_BYTES_A_WORKER, _BYTES_A_VACANCY = 2e8, 130


def start_sweep(
    source: str | Scenario | None,
    flags: Mapping[str, Any],
    grid: Grid,
    out: Pathlike,
    execution: Execution,
    table_format: str = "csv",
) -> Folder:
    """Check every point of the grid, and claim a folder for it."""
    table_format = table_format.strip().lower()
    _check_table_format(table_format)
    base = base_scenario(source, flags, grid)
    largest = _largest(base, grid)
    if execution.scheduler is None:
        check_memory(largest)
    execution.check()
    settings = {"vary": [list(axis) for axis in grid.axes], "replicas": grid.replicas}
    return Folder.create(out, "sweep", base, settings | {"table_format": table_format})


def _check_table_format(table_format: str) -> None:
    if table_format not in ("csv", "parquet"):
        raise InputError(f'--format must be csv or parquet, not "{shown(table_format)}".')
    if table_format == "parquet" and find_spec("pyarrow") is None:
        raise InputError(
            "--format parquet needs pyarrow, which is the extra `parquet`. In the zrp-traffic "
            'folder, run: pip install ".[parquet]"'
        )


def _largest(base: Scenario, grid: Grid) -> Scenario:
    """The point with the most vacancies. Finding it checks them all."""
    points = (at_point(base, grid.point(index)) for index in range(grid.points))
    return max(points, key=lambda scenario: scenario.cells - scenario.cars)


def _fitting_memory(execution: Execution, base: Scenario, grid: Grid) -> Execution:
    """By default, use no more workers than the memory holds."""
    if execution.workers or execution.scheduler:
        return execution
    import psutil

    # Sizes are monotonic in each value, so the extremes of each axis are enough.
    corners = Grid(tuple((key, tuple({min(v), max(v)})) for key, v in grid.axes), 1)
    largest = _largest(base, corners)
    each = _BYTES_A_WORKER + _BYTES_A_VACANCY * (largest.cells - largest.cars)
    room = int(psutil.virtual_memory().available / each)
    return execution if room >= usable_cores() else replace(execution, workers=max(room, 1))


def grid_of(folder: Folder) -> Grid:
    try:
        axes = tuple((key, tuple(values)) for key, values in folder.settings["vary"])
        return Grid(axes, folder.settings["replicas"])
    except (LookupError, TypeError, ValueError):
        raise damaged(folder.path / PLAN, "it holds no grid") from None


def finish_sweep(
    folder: Folder, execution: Execution, progress: Progress | None = None
) -> dict[str, Any]:
    """Run what a sweep folder still lacks, write its tables, and return its summary."""
    if folder.finished and not (summary := load_summary(folder.path)).get("failed"):
        return summary
    base, grid = folder.seeded_scenario, grid_of(folder)
    table_format = folder.settings.get("table_format", "csv")
    _check_table_format(table_format)

    def task(index: int) -> dict[str, Any]:
        point, replica = divmod(index, grid.replicas)
        return {"point": grid.point(point), "replica": replica}

    batch = Batch(f"{__name__}:work", grid.runs, task, scenario_text(base))
    outcomes = run_batch(folder, batch, _fitting_memory(execution, base, grid), progress)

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
    folder.write_table("points.csv", tables.point_columns(grid), tables.point_rows(grid, rows()))
    if table_format == "parquet":
        tables.write_parquet(folder, "results.parquet", columns, rows())
    return folder.finish(
        {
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
    )


_parsed = lru_cache(maxsize=4)(parse_scenario)


def work(base: str, task: Mapping[str, Any], turn: Turn) -> tables.Row | Paused:
    """One run of a sweep, in a worker."""
    from traffic_sim.headless.measurement import Measurement
    from traffic_sim.headless.summary import conclude

    scenario = at_point(_parsed(base), task["point"])
    run = scenario.run.model_copy(update={"threads": scenario.run.threads or turn.threads})
    seed = replica_seed(scenario, task["replica"])
    scenario = scenario.model_copy(update={"seed": seed, "run": run}).resolved()
    measurement = Measurement(scenario, None, turn.saved)
    measurement.advance(lambda time: turn.poll(time / scenario.end_time), turn.seconds)
    if not measurement.done:
        return Paused(*measurement.save())
    return tables.measured_row(conclude(measurement, None))
