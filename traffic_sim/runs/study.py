"""One run in a folder, from which it can be resumed or extended."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from traffic_sim.helpers.bars import late_bar, progress_bar
from traffic_sim.helpers.progress import Progress
from traffic_sim.helpers.text import at_command_line, option, say, shown
from traffic_sim.runs.figure import run_pictures
from traffic_sim.runs.instruments.figures import INSTRUMENTS
from traffic_sim.runs.instruments.observations import Observers, checked_observers
from traffic_sim.runs.instruments.sinks import FileSink, Sink
from traffic_sim.runs.measurement import Measurement
from traffic_sim.runs.overviews import run_overview
from traffic_sim.runs.precision import (
    Goal,
    Pursuit,
    check_long_run,
    judged,
    seeded,
    with_saved_lengths,
)
from traffic_sim.scenario import Scenario, load_scenario, parse_scenario, scenario_text
from traffic_sim.scenario.real_units import RealUnits, warn_of_racing_cars
from traffic_sim.scenario.two_roads import only_road
from traffic_sim.schema.runs import RunSummary
from traffic_sim.simulation.engines import check_size
from traffic_sim.storage.checkpoints import CHECKPOINT, Saved, read_saved, write_saved
from traffic_sim.storage.files import Pathlike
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
    """One scenario, run to its end.

    With a `goal`, the run chooses its lengths, and once it is done the folder's plan has them. From
    then on it is an ordinary run, and `two_states` is no longer None.
    """

    scenario: Scenario
    goal: Goal | None = None
    two_states: bool | None = None
    observe: Observers = field(default_factory=dict)

    kind = "run"
    presentation = Presentation(run_pictures, run_overview)
    other_pictures = tuple(f"{table}.png" for table in INSTRUMENTS)

    @classmethod
    def of(
        cls,
        source: Pathlike | Scenario | None,
        overrides: Mapping[str, Any],
        precision: float | None = None,
        observe: object = None,
    ) -> Self:
        """The run that a user asks for, checked and with a seed."""
        scenario = only_road(load_scenario(source, **overrides))
        observers = checked_observers(observe)
        if RealUnits.of(scenario):
            warn_of_racing_cars(scenario)
        goal = Goal.of(precision, scenario, overrides)
        if goal is None:
            return cls(scenario.resolved(), observe=observers)
        check_long_run(scenario)
        return cls(seeded(scenario), goal, observe=observers)

    def plan(self) -> tuple[Scenario, dict[str, object]]:
        return self.scenario, {"goal": asdict(self.goal)} if self.goal else {}

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        goal = Goal(**folder.settings["goal"]) if "goal" in folder.settings else None
        return cls(folder.seeded_scenario, goal, folder.settings.get("two_states"), folder.observe)

    @property
    def _open_goal(self) -> Goal | None:
        """The goal, for as long as the lengths are still to be chosen."""
        return self.goal if self.two_states is None else None

    def pursuit(self, sink: Sink, saved: Saved | None = None) -> Pursuit:
        """The run from its start or from a checkpoint, with its tables going to a sink."""

        def build(scenario: Scenario, saved: Saved | None, _: object) -> Measurement:
            return Measurement(scenario, sink, saved, observe=self.observe)

        return Pursuit(self.scenario, self._open_goal, build, saved)

    def check_room(self, folder: Folder) -> None:
        _check_room(folder, self.scenario)

    def bar(self) -> AbstractContextManager[Progress]:
        """In Python, most runs are over before a bar would be worth showing."""
        return progress_bar("Running") if at_command_line() else late_bar("Running")

    def extended(self, folder: Folder, time: float | str | None) -> Self:
        """This run with a new, longer measured time, if one is given."""
        if time is not None and self._open_goal:
            raise InputError(
                f"This run is still choosing its length. Finish it without {option('time')} first."
            )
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
            pursuit, sink = picked_up or self._begin(folder)
            start = pursuit.measurement.simulation.time

            def poll(reached: float) -> bool:
                # Until something has moved, the engine may be compiling, with nothing to save.
                interruption.patient |= reached > start
                progress(reached, pursuit.expected_end)
                return interruption.requested

            while True:
                pursuit.advance(poll, execution.checkpoint_every)
                interruption.acknowledge()
                self._save(folder, pursuit, sink)
                if interruption.requested:
                    interruption.stop()
                if pursuit.done:
                    break
            interruption.patient = False
            progress(1, 1)
            summary = pursuit.conclude(sink)
            if self._open_goal:
                folder.settings["two_states"] = pursuit.two_states
                folder.reopen_for(pursuit.measurement.scenario)
            elif self.goal:
                summary = judged(summary, self.goal, two_states=bool(self.two_states))
            folder.count_as_written(f"{table}.csv" for table in sink.sync())
            return summary

    def _begin(self, folder: Folder) -> tuple[Pursuit, FileSink]:
        """The run at time 0, with empty tables."""
        folder.remove(CHECKPOINT)
        sink = FileSink(folder, {})
        return self.pursuit(sink), sink

    def _save(self, folder: Folder, pursuit: Pursuit, sink: FileSink) -> None:
        tables = sink.sync()
        values, arrays = pursuit.save()
        with folder.writing(CHECKPOINT) as file:
            write_saved(
                file, {**values, "scenario": scenario_text(self.scenario), "tables": tables}, arrays
            )

    def _pick_up(self, folder: Folder) -> tuple[Pursuit, FileSink] | None:
        """The run at its checkpoint, or None if it has to start from the beginning."""
        scenario, path = self.scenario, folder.path / CHECKPOINT
        if not path.exists():
            return None
        check_memory(scenario)
        values, arrays = read_saved(path, path, _REPEAT)
        try:
            saved_for = parse_scenario(values["scenario"], shown(path, 200))
            if "pursuit" in values and not self._open_goal:
                saved_for = with_saved_lengths(saved_for, (values, arrays))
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
            return self.pursuit(sink, (values, arrays)), sink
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
