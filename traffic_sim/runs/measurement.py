"""A simulation with its instruments: what `run` and every run of a sweep drive."""

from __future__ import annotations

import math
import time as clock
from dataclasses import asdict, replace

import numpy as np

from traffic_sim.runs.instruments.blocks import Blocks
from traffic_sim.runs.instruments.box_times import BoxTimes
from traffic_sim.runs.instruments.detectors import LoopDetectors
from traffic_sim.runs.instruments.history import History, Turn
from traffic_sim.runs.instruments.observations import Observations, Observers
from traffic_sim.runs.instruments.profile import Profile
from traffic_sim.runs.instruments.series import Series, falls_short, tidy
from traffic_sim.runs.instruments.sinks import Columns, Sink
from traffic_sim.scenario import Scenario, Step
from traffic_sim.simulation import Event, Report, Simulation, Snapshot
from traffic_sim.simulation.simulation import after_steps_at, sample_now
from traffic_sim.storage.checkpoints import Saved
from zrp_core.engine import Poll
from zrp_core.recording import SAMPLE, Probes, Recording, tick_within

_SAMPLES_AT_A_TIME = 1 << 14
_SECONDS_AT_A_TIME = 2.0  # a small ring can have thousands of jams in that time


class Measurement:
    """Runs a resolved scenario and streams its tables to a sink. Without one, it keeps only what
    the summary needs. Unless it has observers, its memory does not grow with the length of the run.

    `after` is a measurement of the same road that ended where this one's warm-up does. Without any
    table to write, this one goes on from there, and does not repeat the warm-up.
    """

    def __init__(
        self,
        scenario: Scenario,
        sink: Sink | None,
        saved: Saved | None = None,
        *,
        after: Measurement | None = None,
        observe: Observers | None = None,
        series_only: bool = False,
        block_errors: bool = False,
    ) -> None:
        self.scenario = scenario
        self.series = Series(scenario)
        self.history = History()
        goes_on = after is not None and sink is None and not observe
        instruments = sink is not None and not series_only
        self.observations = None
        if observe:
            sink = self.observations = Observations(observe, sink, lambda: self.simulation)
        self._sink, measure = sink, scenario.measure
        self.blocks = Blocks(scenario, wanted=instruments or block_errors)
        self.box_times = BoxTimes()
        self.profile = Profile(scenario.cells) if measure.profile else None
        self._detectors = LoopDetectors(scenario) if instruments and measure.detectors else None
        # For each table that needs the simulation to stand still: its times, and its last one.
        wanted = {"snapshots": measure.snapshot_every, "trajectories": measure.trajectory_every}
        self._stops = {
            table: Probes(every, scenario.run.warmup)
            for table, every in wanted.items()
            if every and instruments
        }
        self._last_stop = dict.fromkeys(self._stops, 0.0)
        if saved is not None:
            self.simulation: Simulation = self._restore(saved)
        elif after is not None and goes_on:
            self.simulation = after.simulation
            self.history.first_jam_time = after.history.first_jam_time
        else:
            self.simulation = Simulation(scenario)
        probes = self.series.probes if sink else Probes(self.series.spacing, scenario.run.warmup)
        tick = tick_within(scenario.run.time, scenario.end_time) if scenario.run.time else math.inf
        probes = replace(probes, profile=measure.profile, _longest_tick=tick)
        self.simulation.probes = probes if instruments else replace(probes, detectors=())
        self._rates, self._features = self.simulation.rates, self.simulation.features
        if saved is None:
            self._begin()

    def _begin(self) -> None:
        self._write_events(())
        self._take(self.simulation.advance(self.simulation.time))
        if self._detectors:
            self._detectors.look(self.simulation.road, 0.0)
        for table in self._stops:
            self._write_stop(table)

    @property
    def done(self) -> bool:
        return self.simulation.time >= self.scenario.end_time

    def advance(self, poll: Poll | None = None, seconds: float | None = None) -> None:
        """Go on until the run is done, `poll` returns True, or some time after `seconds`."""
        simulation = self.simulation
        deadline = None if seconds is None else clock.perf_counter() + seconds
        while not self.done:
            left = min(max((deadline or math.inf) - clock.perf_counter(), 0.0), _SECONDS_AT_A_TIME)
            stops = {table: self._next_stop(table) for table in self._stops}
            row = self.series.next_log_time if self._sink else math.inf
            look = self.series.next_row_after(simulation.time) if self.observations else math.inf
            until = min([self._horizon(), self.blocks.next_end, row, look, *stops.values()])
            # Stopping at steps means that the road keeps its cells and cars within a report.
            self._take(simulation.advance(until, stop_at_steps=True, poll=poll, seconds=left))
            if self._sink and simulation.time == row:
                self.series.write(sample_now(simulation), self._sink)
            for table, time in stops.items():
                if simulation.time == time:
                    self._write_stop(table)
            if (poll and poll(simulation.time)) or (deadline and clock.perf_counter() >= deadline):
                return

    def _horizon(self) -> float:
        now, warmup = self.simulation.time, self.scenario.run.warmup
        span = _SAMPLES_AT_A_TIME * (self.simulation.probes.every or math.inf)
        if self._detectors:
            span = min(span, self._detectors.longest_advance(self._rates.fastest))
        return min(now + span, warmup if now < warmup else self.scenario.end_time)

    def _next_stop(self, table: str) -> float:
        grid = self._stops[table]
        assert grid.every is not None
        after = max(self._last_stop[table], grid.every * 1e-6)  # time 0 has its row already
        time = grid.origin + grid.first_sample_after(after) * grid.every
        return after_steps_at(self.simulation, time)

    def _take(self, report: Report) -> None:
        simulation, series, recording = self.simulation, self.series, report.recording
        series.add(recording.samples, self._sink)
        if self._detectors and self._sink:
            self._detectors.add(recording.passages, report.start, report.end, self._sink)
        if series.marks.size:
            self._add_to_totals(recording, report.end)
        if report.events:
            self._note(report.events)
        if not series.marks.size and report.end == self.scenario.run.warmup:
            series.start_measuring(simulation.hops, simulation.largest_cluster)
            self.history.turn(self.turn_now(self.history.caption))

    def turn_now(self, caption: str) -> Turn:
        """This moment, as the beginning of a phase."""
        simulation = self.simulation
        cell_time, box_time = self.series.exposure.at(simulation.time)
        return {
            "time": simulation.time,
            "caption": caption,
            "cars": simulation.car_count,
            "hops": simulation.hops,
            "cell_time": cell_time,
            "box_time": box_time,
            "largest": int(sample_now(simulation)["largest"][0]),
        }

    def _begin_phase(self, step: Step) -> None:
        physics = self.scenario.view.wording == "physics"
        caption = step.physics_caption if physics and step.physics_caption else step.caption
        if caption is not None:
            self.history.caption = str(caption)
        # There is no first turn in the warm-up, nor in a run that an older version began.
        if self.history.turns and (caption or step.changes_road):
            self.history.turn(self.turn_now(self.history.caption))

    def _add_to_totals(self, recording: Recording, now: float) -> None:
        self.box_times.totals.update(recording.box_time)
        if self.profile and recording.occupied_time.size:
            self.profile.add(recording)
        if now >= self.blocks.next_end:
            self.blocks.count += 1
            self.box_times.end_block()
            if self.profile:
                self.profile.end_block()

    def _note(self, events: tuple[Event, ...]) -> None:
        simulation, history, exposure = self.simulation, self.history, self.series.exposure
        now = simulation.time
        measured = now > self.scenario.run.warmup
        for event in events:
            if event.kind == "jam" and history.first_jam_time is None:
                history.first_jam_time = event.time
            if event.kind in ("jam", "clear") and measured:
                history.switch(
                    event.time, jams=event.kind == "jam", warmup=self.scenario.run.warmup
                )
            if event.step is not None:
                self._begin_phase(event.step)
        if any(event.kind == "change" for event in events):
            ring = simulation.cells, simulation.cells - simulation.car_count
            same = ring == (exposure.cells, exposure.boxes) and simulation.rates == self._rates
            same &= simulation.features == self._features
            same &= not any(event.step and event.step.becomes for event in events)
            history.changed |= measured and not same
            self._rates, self._features = simulation.rates, simulation.features
            exposure.change(now, *ring)
            if self._detectors:
                self._detectors.look(simulation.road, now)
        self._write_events(tuple(event for event in events if event.kind != "change"))

    def _write_events(self, events: tuple[Event, ...]) -> None:
        if self._sink:
            captions = [(event.step and event.step.caption) or None for event in events]
            columns: Columns = {
                "time": np.array([event.time for event in events], float),
                "event": np.array([event.kind for event in events], object),
                "caption": np.array(captions, object),
            }
            self._sink.add("events", columns)

    def _write_stop(self, table: str) -> None:
        assert self._sink is not None
        now = self._last_stop[table] = self.simulation.time
        if table == "snapshots":
            marks = np.where(self.simulation.road.occupied(), np.uint8(35), np.uint8(46))
            pattern = np.array([marks.tobytes().decode()], object)  # '#' and '.'
            self._sink.add(table, {"time": tidy([now]), "road": pattern})
            return
        cars = self.simulation.cars()
        order = np.argsort(cars.number)
        columns: Columns = {
            "time": tidy([now]).repeat(order.size),
            "car": cars.number[order],
            "cell": cars.cell[order],
            "distance": cars.distance[order],
            "cluster_size": cars.cluster_size[order],
            "kind": cars.kind[order],
        }
        self._sink.add(table, columns)

    def finish(self) -> None:
        """Give every table a last row at the end of the run, if its interval missed that.

        This comes after the last checkpoint, so an extended run does not keep these rows.
        """
        simulation, sink = self.simulation, self._sink
        if sink is None:
            return
        end = simulation.time
        missing = falls_short(self.series.last_row_time, end)
        self.series.write(sample_now(simulation) if missing else np.zeros(0, SAMPLE), sink)
        if self._detectors:
            self._detectors.finish(end, sink)
        for table in self._stops:
            if falls_short(self._last_stop[table], end):
                self._write_stop(table)

    def profile_columns(self) -> Columns | None:
        return self.profile.columns(self.blocks.length) if self.profile else None

    def save(self) -> Saved:
        values, arrays = self.simulation.snapshot().to_data()
        box_values, box_arrays = self.box_times.save()
        if self.profile:
            arrays |= self.profile.save()[1]
        if self.observations:
            arrays |= self.observations.save()[1]
        return {
            "simulation": values,
            "series": self.series.save(),
            "history": asdict(self.history),
            **box_values,
            "block": repr(self.blocks.length),
            "detectors": self._detectors and self._detectors.save(),
            "last_stop": dict(self._last_stop),
        }, {**arrays, **box_arrays, "marks": self.series.marks}

    def _restore(self, saved: Saved) -> Simulation:
        values, arrays = saved
        self.series.restore(saved)
        self.history = History(**{"spells": None} | values["history"])
        length, count = float(values.get("block", "inf")), len(arrays.get("blocks", ()))
        kept = self.blocks.restore(length, count, values["simulation"]["time"])
        self.box_times.restore(saved, kept)
        if self.profile:
            measured = max(values["simulation"]["time"] - self.scenario.run.warmup, 0.0)
            self.profile.restore(saved, kept, measured)
        if self.observations:
            self.observations.restore(saved)
        if self._detectors:
            self._detectors.restore(saved)
        self._last_stop = {table: values["last_stop"][table] for table in self._stops}
        snapshot = Snapshot.from_data(self.scenario, values["simulation"], arrays)
        arrays.clear()  # on a huge ring, the caller's reference would keep a second copy alive
        return Simulation.restore(snapshot)
