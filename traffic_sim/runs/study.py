"""One run in a folder, from which it can be resumed or extended."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Self

from traffic_sim.helpers.bars import late_bar, progress_bar
from traffic_sim.helpers.progress import Progress
from traffic_sim.helpers.text import at_command_line, option, say, shown
from traffic_sim.runs.figure import run_pictures
from traffic_sim.runs.instruments.figures import INSTRUMENTS
from traffic_sim.runs.instruments.sinks import FileSink
from traffic_sim.runs.measurement import Measurement
from traffic_sim.runs.overviews import run_overview
from traffic_sim.runs.summary import conclude
from traffic_sim.scenario import Scenario, load_scenario, parse_scenario, scenario_text
from traffic_sim.schema.runs import RunSummary
from traffic_sim.simulation import Event
from traffic_sim.simulation.engines import check_size
from traffic_sim.storage.checkpoints import CHECKPOINT, read_saved, write_saved
from traffic_sim.storage.folders import Folder, same_but_for_time
from traffic_sim.storage.records import damaged
from traffic_sim.storage.signals import Interruption
from traffic_sim.study import Execution, Presentation, Study
from zrp_core.errors import InputError
from zrp_core.recording import tick_for, tick_within

_REPEAT = "Restore it, or delete it to repeat the run from its start."
_RESTORE_TABLE = f"Restore it, or delete {CHECKPOINT} to repeat the run from its start."


@dataclass(frozen=True)
class Run(Study):
    """One resolved scenario, run to its end. `listener` is told each event on the way."""

    scenario: Scenario
    listener: Callable[[Event], None] | None = None

    kind = "run"
    presentation = Presentation(run_pictures, run_overview)
    other_pictures = tuple(f"{table}.png" for table in INSTRUMENTS)

    def plan(self) -> tuple[Scenario, dict[str, object]]:
        return self.scenario, {}

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        return cls(folder.seeded_scenario)

    def check_room(self, folder: Folder) -> None:
        _check_room(folder, self.scenario)

    def bar(self) -> AbstractContextManager[Progress]:
        """In Python, most runs are over before a bar would be worth showing."""
        return progress_bar("Running") if at_command_line() else late_bar("Running")

    def extended(self, folder: Folder, time: float | str | None) -> Self:
        """This run with a new, longer measured time, if one is given."""
        before = self.scenario
        scenario = load_scenario(before, time=time)
        if scenario.run.time < before.run.time:
            total = float(f"{before.run.time + scenario.run.time:.15g}")
            raise InputError(
                f"{option('time')} is the new total, and this run already has time = "
                f"{before.run.time:g}. To add {scenario.run.time:g}, give {option('time', total)}."
            )
        if scenario != before:
            folder.check_code()
            if scenario.run.sample_log:
                raise InputError(
                    "The times of this run's rows follow from its length and "
                    f"{option('sample_log')}, so it cannot be extended. Repeat it with the longer "
                    "time in a new folder."
                )
            _check_room(folder, scenario, before.end_time)
        return replace(self, scenario=scenario)

    def has_work_in(self, folder: Folder) -> bool:
        return self.scenario != folder.scenario or super().has_work_in(folder)

    def carry_out(self, folder: Folder, execution: Execution, progress: Progress) -> RunSummary:
        with Interruption(folder) as interruption:
            picked_up = self._pick_up(folder)
            if folder.finished or self.scenario != folder.scenario:
                folder.reopen_for(self.scenario)
            measurement, sink = picked_up or self._begin(folder)
            start = measurement.simulation.time

            def poll(reached: float) -> bool:
                # Until something has moved, the engine may be compiling, with nothing to save.
                interruption.patient |= reached > start
                progress(reached, self.scenario.end_time)
                return interruption.requested

            while True:
                measurement.advance(poll, execution.checkpoint_every)
                interruption.acknowledge()
                _save(folder, measurement, sink)
                if interruption.requested:
                    interruption.stop()
                if measurement.done:
                    break
            interruption.patient = False
            progress(1, 1)
            summary = conclude(measurement, sink)
            folder.count_as_written(f"{table}.csv" for table in sink.sync())
            return summary

    def _begin(self, folder: Folder) -> tuple[Measurement, FileSink]:
        """The run at time 0, with empty tables."""
        folder.remove(CHECKPOINT)
        sink = FileSink(folder, {})
        return Measurement(self.scenario, sink, None, self.listener), sink

    def _pick_up(self, folder: Folder) -> tuple[Measurement, FileSink] | None:
        """The run at its checkpoint, or None if it has to start from the beginning."""
        scenario, path = self.scenario, folder.path / CHECKPOINT
        if not path.exists():
            return None
        check_memory(scenario)
        values, arrays = read_saved(path, path, _REPEAT)
        try:
            saved_for = parse_scenario(values["scenario"], shown(path, 200))
            if not same_but_for_time(saved_for, scenario) or saved_for.run.time > scenario.run.time:
                raise damaged(path, "it belongs to another run", _REPEAT)
            if saved_for.run.time < scenario.run.time and _counted_finely(saved_for):
                say("Repeating the run from its start, since it was too short to be extended.")
                return None
            sink = FileSink(folder, values["tables"])
            if changed := sink.changed_file():
                if not folder.finished:
                    fault = "it was changed or removed after the checkpoint"
                    raise damaged(changed, fault, _RESTORE_TABLE)
                say(f"Repeating the run from its start, to write {changed.name} anew.")
                return None
            return Measurement(scenario, sink, (values, arrays), self.listener), sink
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError):
            raise damaged(path, "parts of it are missing", _REPEAT) from None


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


def _counted_finely(scenario: Scenario) -> bool:
    """Whether a run is so short that it counts time on a finer grid than a longer one would."""
    time = scenario.run.time
    return time > 0 and tick_within(time, scenario.end_time) < tick_for(scenario.rate_law.fastest)


def _save(folder: Folder, measurement: Measurement, sink: FileSink) -> None:
    tables = sink.sync()
    values, arrays = measurement.save()
    values |= {"scenario": scenario_text(measurement.scenario), "tables": tables}
    with folder.writing(CHECKPOINT) as file:
        write_saved(file, values, arrays)
