"""One run, in memory or in a folder from which it can be resumed."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from typing import Any, cast

from traffic_sim.bars import late_bar
from traffic_sim.figures.pictures import save_pictures
from traffic_sim.headless.instrument_figures import INSTRUMENTS
from traffic_sim.headless.measurement import Measurement
from traffic_sim.headless.overviews import run_overview
from traffic_sim.headless.report import REPORT, run_pictures
from traffic_sim.headless.sinks import FileSink, MemorySink
from traffic_sim.headless.summary import conclude
from traffic_sim.progress import Progress, unwatched
from traffic_sim.results import Presentation, Results, results_of
from traffic_sim.scenario import Scenario, load_scenario, parse_scenario, scenario_text
from traffic_sim.schema.runs import RunSummary
from traffic_sim.simulation import Event
from traffic_sim.simulation.engines import check_size
from traffic_sim.storage import CHECKPOINT_EVERY
from traffic_sim.storage.checkpoints import CHECKPOINT, check_interval, read_saved, write_saved
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder, same_but_for_time, stamped
from traffic_sim.storage.records import damaged, load_summary
from traffic_sim.storage.signals import Interruption
from traffic_sim.text import option, say, shown
from zrp_core.arguments import checked
from zrp_core.errors import InputError

Listener = Callable[[Event], None] | None
RUN = Presentation(run_pictures, run_overview)
_REPEAT = "Restore it, or delete it to repeat the run from its start."


@checked
def run(
    scenario: str | os.PathLike[str] | Scenario | None = None,
    out: Pathlike | None = None,
    **overrides: Any,
) -> Results:
    """Run one scenario without a window.

    Args:
        scenario: As for `load_scenario`.
        out: A new or empty folder, to write as `zrp-traffic run` does. Without one, nothing is
            written.
        **overrides: As for `load_scenario`, such as `density=0.5`, `detectors=[0]`,
            `rates=lambda n: 1 + 5 / n` or `drivers={Patient: 0.2}`.

    Returns:
        The tables `series`, `clusters` and `events`, the summary and the theory's values.

    Examples:
        >>> result = run(cells=100, density=0.3, time=500, seed=1)
        >>> len(result.series), result.summary["status"]
        (1000, 'free flow')
    """
    chosen = load_scenario(scenario, **overrides).resolved()
    if out is not None:
        with start_folder(out, chosen) as folder:
            return finished_run(folder)
    sink = MemorySink()
    measurement = Measurement(chosen, sink)
    with late_bar("Running") as bar:
        measurement.advance(lambda reached: bool(bar(reached, chosen.end_time)))
        bar(1, 1)
    summary = stamped("run", conclude(measurement, sink))
    readers = {name: partial(sink.frame, name) for name in sink.parts}
    return Results(summary, chosen, readers, _presentation=RUN)


def finished_run(folder: Folder, time: float | None = None) -> Results:
    """Finish a run folder for a caller in Python."""
    with late_bar("Running") as bar:
        finish_run(folder, bar, time=time)
    draw_if_missing(folder)
    results = results_of(FinishedFolder(folder.path), RUN)
    results.scenario = folder.scenario
    return results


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
    spelt_out = scenario.measure.trajectory_every is not None
    check_size(scenario, scenario.cells, scenario.cars, edited=spelt_out)


def draw_if_missing(folder: Folder) -> None:
    if not (folder.path / REPORT).exists():
        save_pictures(run_pictures(FinishedFolder(folder.path)), folder.path)


def finish_run(
    folder: Folder,
    progress: Progress = unwatched,
    checkpoint_every: float = CHECKPOINT_EVERY,
    *,
    listener: Listener = None,
    time: float | str | None = None,
) -> RunSummary:
    """Take a run folder from its last checkpoint, if any, to its end, and return its summary.

    `time` is a new, longer measured time. A finished run gets back any table that it has lost.
    """
    check_interval(checkpoint_every)
    scenario = _extended(folder, time)
    if folder.finished and scenario == folder.scenario and not folder.needs_repair():
        return cast(RunSummary, load_summary(folder.path))
    folder.check_code()
    if folder.finished:
        folder.set_aside_changed_tables()
    with Interruption(folder) as interruption:
        picked_up = _pick_up(folder, scenario, listener)
        if folder.finished or scenario != folder.scenario:
            for figure in (REPORT, *(f"{table}.png" for table in INSTRUMENTS)):
                folder.remove(figure)
            folder.reopen_for(scenario)
        if picked_up is None:
            folder.remove(CHECKPOINT)
            sink = FileSink(folder, {})
            picked_up = Measurement(scenario, sink, None, listener), sink
        measurement, sink = picked_up
        start = measurement.simulation.time

        def poll(reached: float) -> bool:
            # Until something has moved, the engine may be compiling, and there is nothing to save.
            interruption.patient |= reached > start
            progress(reached, scenario.end_time)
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
        progress(1, 1)
        summary = conclude(measurement, sink)
        return cast(RunSummary, folder.finish(summary, (f"{name}.csv" for name in sink.sync())))


def _extended(folder: Folder, time: float | str | None) -> Scenario:
    before = folder.seeded_scenario
    scenario = load_scenario(before, time=time)
    if scenario.run.time < before.run.time:
        raise InputError(
            f"{option('time')} is the new total, and this run already has time = "
            f"{before.run.time:g}. To add {scenario.run.time:g}, give "
            f"{option('time', float(f'{before.run.time + scenario.run.time:.15g}'))}."
        )
    if scenario != before:
        folder.check_code()
        if scenario.run.sample_log:
            raise InputError(
                f"The times of this run's rows follow from its length and {option('sample_log')}, "
                "so it cannot be extended. Repeat it with the longer time in a new folder."
            )
        _check_room(folder, scenario, before.end_time)
    return scenario


def _pick_up(
    folder: Folder, scenario: Scenario, listener: Listener
) -> tuple[Measurement, FileSink] | None:
    """The run at its checkpoint, or None if it has to start from the beginning."""
    path = folder.path / CHECKPOINT
    if not path.exists():
        return None
    check_memory(scenario)
    values, arrays = read_saved(path, path, _REPEAT)
    try:
        saved_for = parse_scenario(values["scenario"], shown(path, 200))
        if not same_but_for_time(saved_for, scenario) or saved_for.run.time > scenario.run.time:
            raise damaged(path, "it belongs to another run", _REPEAT)
        sink = FileSink(folder, values["tables"])
        if changed := sink.changed_file():
            if not folder.finished:
                advice = f"Restore it, or delete {CHECKPOINT} to repeat the run from its start."
                raise damaged(changed, "it was changed or removed after the checkpoint", advice)
            say(f"Repeating the run from its start, to write {changed.name} anew.")
            return None
        return Measurement(scenario, sink, (values, arrays), listener), sink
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
