"""One run, in memory or in a folder from which it can be resumed.

The simulation is imported inside the functions, so that a bad folder is refused before numba loads.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from traffic_sim.headless import CHECKPOINT_EVERY
from traffic_sim.headless.checkpoints import (
    check_interval,
    read_saved,
    write_saved,
)
from traffic_sim.headless.folders import Folder, same_but_for_time, stamped
from traffic_sim.headless.records import Pathlike, damaged, load_summary
from traffic_sim.headless.results import Results, from_memory, load
from traffic_sim.headless.signals import Interruption
from traffic_sim.headless.sinks import FileSink, MemorySink
from traffic_sim.scenario import Scenario, load_scenario, parse_scenario, scenario_text
from traffic_sim.scenario.model import MeasureSection
from traffic_sim.text import shown
from zrp_core.errors import InputError

if TYPE_CHECKING:
    from traffic_sim.headless.measurement import Measurement
    from traffic_sim.simulation import Event

CHECKPOINT, REPORT = "checkpoint.npz", "report.png"
_REPEAT = "Restore it, or delete it to repeat the run from its start."


@dataclass(frozen=True)
class Watcher:
    """What a run tells while it lasts. `progress` takes the time reached and the end time."""

    progress: Callable[[float, float], None] = lambda done, total: None
    event: Callable[[Event], None] | None = None


def run(
    scenario: str | os.PathLike[str] | Scenario | None = None,
    out: Pathlike | None = None,
    **overrides: Any,
) -> Results:
    """Run a scenario, and return its tables, its summary and the theory's values.

    `scenario` and `overrides` are those of `load_scenario`, and the keys of [measure] need no
    prefix: `run(density=0.5, detectors=[0])`. With `out`, this writes the folder that
    `zrp-traffic run` does. Without, it writes nothing.
    """
    chosen = load_scenario(scenario, **with_measure_keys(overrides)).resolved()
    if out is not None:
        with start_folder(out, chosen) as folder:
            finish_run(folder)
            from traffic_sim.figures.report import draw_folder

            draw_folder(folder.path)
        return load(out)

    from traffic_sim.headless.measurement import Measurement
    from traffic_sim.headless.summary import conclude

    sink = MemorySink()
    measurement = Measurement(chosen, sink)
    measurement.advance()
    return from_memory(stamped("run", conclude(measurement, sink)), chosen, sink)


def with_measure_keys(overrides: dict[str, Any]) -> dict[str, Any]:
    return {
        f"measure.{key}" if key in MeasureSection.model_fields else key: value
        for key, value in overrides.items()
    }


def start_folder(out: Pathlike, scenario: Scenario) -> Folder:
    """Claim a folder for a resolved scenario, if the disk and the memory can take the run."""
    folder = Folder.create(out, "run", scenario)
    try:
        _check_room(folder, scenario)
    except InputError:
        folder.abandon()
        raise
    return folder


def _check_room(folder: Folder, scenario: Scenario, done: float = 0.0) -> None:
    check_memory(scenario)
    every = scenario.measure.snapshot_every
    snapshots = 0 if every is None else (scenario.end_time - done) / every + 1
    folder.check_room(
        24 * (scenario.cells - scenario.cars) + snapshots * scenario.cells,
        "Take fewer snapshots, or use a smaller ring or another disk.",
    )


def check_memory(scenario: Scenario) -> None:
    if scenario.cells > 10**5:
        from traffic_sim.simulation.engines import check_size

        spelt_out = scenario.measure.trajectory_every is not None
        check_size(scenario, scenario.cells, scenario.cars, edited=spelt_out)


def finish_run(
    folder: Folder,
    watcher: Watcher | None = None,
    checkpoint_every: float = CHECKPOINT_EVERY,
    *,
    time: float | str | None = None,
) -> dict[str, Any]:
    """Take a run folder from its last checkpoint, if any, to its end, and return its summary.

    `time` is a new, longer measured time.
    """
    check_interval(checkpoint_every)
    watcher = watcher or Watcher()
    scenario = _extended(folder, time)
    if folder.finished and not (folder.path / CHECKPOINT).exists():
        if scenario == folder.scenario:
            return load_summary(folder.path)
        raise InputError(
            f"{shown(folder.path / CHECKPOINT, 200)} is missing, so the run cannot be extended. "
            "Run its scenario.toml with the longer --time in a new folder."
        )
    with Interruption(folder) as interruption:
        measurement, sink = _pick_up(folder, scenario, watcher)
        if scenario != folder.scenario:
            for figure in ("report", *sink.tables):
                (folder.path / f"{figure}.png").unlink(missing_ok=True)
            folder.reopen_for(scenario)
        if folder.finished:
            return load_summary(folder.path)
        start = measurement.simulation.time

        def poll(reached: float) -> bool:
            # Until something has moved, the engine may be compiling, and there is nothing to save.
            interruption.patient |= reached > start
            watcher.progress(reached, scenario.end_time)
            return interruption.requested

        while True:
            measurement.advance(poll, checkpoint_every)
            interruption.acknowledge()
            _save(folder, measurement, sink)
            if interruption.requested:
                interruption.stop()
            if measurement.done:
                break
        interruption.patient = False
        watcher.progress(1, 1)

        from traffic_sim.headless.summary import conclude

        summary = conclude(measurement, sink)
        sink.sync()
        return folder.finish(summary)


def _extended(folder: Folder, time: float | str | None) -> Scenario:
    before = folder.seeded_scenario
    scenario = load_scenario(before, time=time)
    if scenario.run.time < before.run.time:
        raise InputError(
            f"--time is the new total, and this run already has time = "
            f"{before.run.time:g}. To add {scenario.run.time:g}, give --time "
            f"{before.run.time + scenario.run.time:.15g}."
        )
    if scenario != before:
        _check_room(folder, scenario, before.end_time)
    return scenario


def _pick_up(folder: Folder, scenario: Scenario, watcher: Watcher) -> tuple[Measurement, FileSink]:
    from traffic_sim.headless.measurement import Measurement

    path = folder.path / CHECKPOINT
    if not path.exists():
        sink = FileSink(folder, {})
        return Measurement(scenario, sink, None, watcher.event), sink
    check_memory(scenario)
    values, arrays = read_saved(path, path, _REPEAT)
    try:
        saved_for = parse_scenario(values["scenario"], shown(path, 200))
        if not same_but_for_time(saved_for, scenario) or saved_for.run.time > scenario.run.time:
            raise damaged(path, "it belongs to another run", _REPEAT)
        sink = FileSink(folder, values["tables"])
        sink.verify()
        return Measurement(scenario, sink, (values, arrays), watcher.event), sink
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise damaged(path, "parts of it are missing", _REPEAT) from None


def _save(folder: Folder, measurement: Measurement, sink: FileSink) -> None:
    tables = sink.sync()
    values, arrays = measurement.save()
    values |= {"scenario": scenario_text(measurement.scenario), "tables": tables}
    with folder.writing(CHECKPOINT) as file:
        write_saved(file, values, arrays)
