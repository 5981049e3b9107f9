"""One road, watched until a jam has formed. This runs in a worker, a turn at a time."""

from __future__ import annotations

import math
import time as clock
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from traffic_sim.batch import Paused, Turn
from traffic_sim.batch.packed_scenario import PackedScenario, unpack_scenario
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.schema.waits import ReplicaRow
from traffic_sim.simulation import Report, Simulation, Snapshot
from zrp_core.recording import TIME_UNIT, Probes

CRITERION_STEPS = 50


@dataclass(frozen=True)
class Goal:
    """What to wait for, up to the scenario's time.

    With `step`, also wait for the paper's criterion, looking once in each step of that length.
    With `trace_every` too, keep the largest cluster at every so many steps, and the time that
    boxes spend at each size between `settled` and the end of the last stage at which the
    largest cluster is at most `calm_size`.
    """

    threshold: int
    step: float | None = None
    trace_every: int | None = None
    settled: float = 0.0
    calm_size: int = 2**53
    falling: bool = False  # wait until the largest cluster is at most the threshold


class Task(NamedTuple):
    changes: dict[str, float]  # overrides of the batch's scenario, its seed among them
    goal: Goal


@dataclass
class Findings:
    """What a replica has found so far, which fits in JSON. A time is None until its event."""

    time: float | None = None
    criterion_time: float | None = None
    criterion_size: int | None = None
    stage: int = 1
    watching: bool = False  # for the criterion or the box times; it changes only between stages
    recent: list[list[float]] = field(default_factory=list)  # time, hops, boxes, largest
    trace: list[list[float]] = field(default_factory=list)
    box_time: list[list[int]] = field(default_factory=list)
    calm_box_time: list[list[int]] = field(default_factory=list)

    def row(self, cap: float) -> ReplicaRow:
        return {
            "nucleated": self.time is not None,
            "time": cap if self.time is None else self.time,
            "criterion_time": self.criterion_time,
            "criterion_size": self.criterion_size,
        }


def criterion_met(
    escape_rates: np.ndarray, hops: np.ndarray, boxes: np.ndarray, step: float
) -> int | None:
    """The first sample that ends 50 steps in each of which the largest cluster's rate was below
    the mean rate over those 50 steps. The samples are one step apart, and `hops` is a total."""
    if hops.size <= CRITERION_STEPS:
        return None
    fastest = sliding_window_view(escape_rates[1:], CRITERION_STEPS).max(axis=1)
    made = hops[CRITERION_STEPS:] - hops[:-CRITERION_STEPS]
    met = np.flatnonzero(fastest * boxes[CRITERION_STEPS:] * CRITERION_STEPS * step < made)
    return int(met[0]) + CRITERION_STEPS if met.size else None


class Replica:
    """Time is cut into fixed stages, and what is measured changes only between two of them.
    The findings therefore do not depend on where a turn happens to end."""

    def __init__(self, scenario: Scenario, goal: Goal, turn: Turn) -> None:
        self._goal, self._turn, self._cap = goal, turn, scenario.run.time
        if turn.saved:
            values, arrays = turn.saved
            snapshot = Snapshot.from_data(scenario, values["simulation"], arrays)
            self._simulation = Simulation.restore(snapshot)
            self.findings = Findings(**values["findings"])
        else:
            simulation = self._simulation = Simulation(scenario)
            first = [0.0, 0, simulation.road.vacancies, simulation.largest_cluster]
            self.findings = Findings(watching=goal.step is not None, recent=[first])
            self.findings.trace = [[0.0, simulation.largest_cluster]] if goal.trace_every else []
        steps = min(max(2_000_000 // scenario.cells, 200), 2000)
        self._stage_length = math.inf if goal.step is None else steps * goal.step

    def run(self) -> bool:
        """Use the turn. Returns whether the replica is finished."""
        goal, found, simulation, turn = self._goal, self.findings, self._simulation, self._turn
        began, stopped = clock.perf_counter(), False

        def poll(time: float) -> bool:
            nonlocal stopped
            stopped = turn.poll(min(time / self._cap, 1.0))
            return stopped

        while True:
            until = (
                min(found.stage * self._stage_length, self._cap) if found.watching else self._cap
            )
            every = goal.step if found.watching else None
            if goal.step and goal.trace_every and not found.watching:
                every = goal.step * goal.trace_every
            simulation.probes = Probes(every)
            size = goal.threshold if found.time is None else None
            report = simulation.advance(
                until,
                stop_at_size=None if goal.falling else size,
                fall_to_size=size if goal.falling else None,
                poll=poll,
                seconds=None
                if turn.seconds is None
                else turn.seconds + began - clock.perf_counter(),
            )
            self._note(report)
            if simulation.time >= self._cap:
                return True
            if found.watching and simulation.time >= until:
                self._end_stage()
            if found.time is not None and not found.watching:
                return True
            late = turn.seconds is not None and clock.perf_counter() - began >= turn.seconds
            if late or stopped or poll(simulation.time):
                return False

    def _note(self, report: Report) -> None:
        goal, found, simulation = self._goal, self.findings, self._simulation
        samples = report.recording.samples
        beyond = (simulation.largest_cluster - goal.threshold) * (-1 if goal.falling else 1)
        if found.time is None and beyond >= 0:
            found.time = simulation.time
        if goal.step is None:
            return
        if goal.trace_every:
            kept = samples[np.rint(samples["time"] / goal.step) % goal.trace_every == 0]
            found.trace += [list(row) for row in kept[["time", "largest"]].tolist()]
            if found.watching:
                totals = Counter({size: time for size, time in found.box_time})  # noqa: C416
                found.box_time = sorted(map(list, (totals + report.recording.box_time).items()))
        if found.watching and found.criterion_time is None:
            boxes = samples["cells"] - samples["cars"]
            new = np.column_stack([samples["time"], samples["hops"], boxes, samples["largest"]])
            rows = np.vstack([found.recent, new])
            met = criterion_met(simulation.rates(rows[:, 3]), rows[:, 1], rows[:, 2], goal.step)
            found.recent = rows[-CRITERION_STEPS:].tolist()
            if met is not None:
                found.criterion_time, found.criterion_size = float(rows[met, 0]), int(rows[met, 3])

    def _end_stage(self) -> None:
        goal, found = self._goal, self.findings
        if (found.stage - 1) * self._stage_length < goal.settled:
            found.box_time = []
        elif self._simulation.largest_cluster <= goal.calm_size:
            found.calm_box_time = found.box_time
        tracing = bool(goal.trace_every) and found.time is None
        found.watching = tracing or found.criterion_time is None
        found.stage += 1

    def paused(self) -> Paused:
        values, arrays = self._simulation.snapshot().to_data()
        return Paused({"simulation": values, "findings": asdict(self.findings)}, arrays)

    def row(self) -> ReplicaRow:
        found = self.findings
        row = found.row(self._cap)
        if self._goal.trace_every:
            row["trace"] = found.trace
            row["box_time"] = [(size, time * TIME_UNIT) for size, time in found.calm_box_time]
        return row


def work(packed: PackedScenario, task: Task, turn: Turn) -> ReplicaRow | Paused:
    """Give one replica a turn, in a worker."""
    base = unpack_scenario(packed)
    scenario = load_scenario(base, threads=base.run.threads or turn.threads, **task.changes)
    replica = Replica(scenario, task.goal, turn)
    return replica.row() if replica.run() else replica.paused()
