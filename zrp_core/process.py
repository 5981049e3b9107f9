"""The exact zero-range process on a ring, compiled."""

from __future__ import annotations

import math
import time as clock
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from zrp_core.arguments import checked
from zrp_core.cores import usable_cores
from zrp_core.engine import Poll
from zrp_core.errors import InputError
from zrp_core.kernel import arrays
from zrp_core.kernel.tables import mixture_tables, plain_share, tabled_sizes
from zrp_core.kernel.window import MOST_SAMPLES, WindowRunner
from zrp_core.mixture import PLAIN, Mixture
from zrp_core.rates import Rates
from zrp_core.recording import HopRecorder, Probes, Recording, occupied_time, tick_of
from zrp_core.road import Road
from zrp_core.state import IDLE, LONGEST_RUN, ProcessState
from zrp_core.streams import LARGEST_SEED

# Below these sizes, vector lanes and another thread cost more than they gain.
_BOXES_FOR_LANES = 800
_BOXES_A_THREAD = 8000
_FEWEST_BOXES_A_THREAD = 48  # however many threads are asked for
_HOPS_A_VISIT = 600  # the most that is planned on a large ring
# Windows grow while a road crawls. If it then gets going, a window with this many times its planned
# hops is given up for a shorter one.
_OVERRUN = 16


class ZeroRangeProcess:
    """Cars hopping between boxes in continuous time: the compiled engine, with no scenario.

    The trajectory depends on `state` and `rates` alone: not on threads, on how time is cut into
    advances, or on what is measured.

    Args:
        state: Where it starts.
        rates: The rates.
        threads: By default all cores, on a ring large enough to use them.

    Examples:
        >>> process = ZeroRangeProcess(ProcessState(Road.from_pattern("###..."), 1), RateLaw())
        >>> process.advance(10, Probes(every=5)).samples["time"].tolist()
        [5.0, 10.0]
    """

    @checked
    def __init__(
        self,
        state: ProcessState,
        rates: Rates,
        *,
        threads: int | None = None,
        _mixture: Mixture = PLAIN,
    ) -> None:
        if not 0 <= state.seed <= LARGEST_SEED:
            raise InputError(f"The seed must be a whole number from 0 to {LARGEST_SEED}.")
        if threads is not None and threads < 1:
            raise InputError(f"threads must be 1 or more, not {threads}.")
        road, plain = state.road, _mixture.plain
        boxes = road.vacancies
        self._rates, self._mixture, self._threads = rates, _mixture, threads
        self._fastest = _mixture.fastest(rates, road.cells)
        self._time = float(state.time)
        self._start = replace(state, due=None, departures=None)
        limits = state.last_departures()
        self._ring = arrays.Ring(
            sizes=road.boxes.copy(),
            due=np.empty(boxes),
            departures=np.zeros(boxes, np.int64),
            progress=np.zeros(boxes, np.int32),
            anchors=np.zeros(0, np.int64) if plain else state.anchors(),
            detectors=np.zeros(0, np.int64),
            holds=np.array(list(limits.items()), np.int64).reshape(-1),
            **mixture_tables(rates, _mixture, road.cells, tabled_sizes(road.cars)),
        )
        if threads is None:
            threads = min(usable_cores(), boxes // _BOXES_A_THREAD)
        threads = max(min(threads, boxes // _FEWEST_BOXES_A_THREAD, 256), 1)
        mostly_plain = plain or plain_share(self._ring, road.cells, _HOPS_A_VISIT) > 0.5
        lanes = arrays.LANES if mostly_plain and boxes >= threads * _BOXES_FOR_LANES else 1
        self._runner = WindowRunner(state, rates, _mixture, threads, lanes)
        if state.due is None or state.departures is None:
            self._runner.start_clocks(self._ring, self._time)
            for box, limit in limits.items():
                self._ring.due[box] = self._ring.due[box] if limit else math.inf
        else:
            self._take_clocks(state)
        self._hops = int(self._ring.departures.sum())
        self._shift = road.shift - int(self._ring.departures[-1:].sum())
        self._largest: int | None = None
        # A visit pays for itself after some dozens of hops. Windows are no longer than that needs,
        # since Ctrl-C discards one, and a stop at a size repeats it.
        on_a_large_ring = min(max(3e9 / max(boxes, 1), 100), _HOPS_A_VISIT)
        self._hops_a_box = max(on_a_large_ring, 1e6 / max(boxes, 1))
        mean_rate = float(rates(road.boxes[:: boxes // 256 + 1]).mean()) if boxes else 0.0
        self._hop_rate = max(boxes, 1) * max(mean_rate, rates.limit)
        self._window = self._hops_a_box * boxes / self._hop_rate
        self._idle_until = 0.0  # no car moves before this time

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is built anew from the state. The scratch arrays are views of each other, which
        neither `copy` nor `pickle` would keep."""
        build = partial(type(self), threads=self._threads, _mixture=self._mixture)
        return build, (self.state(), self._rates)

    def _take_clocks(self, state: ProcessState) -> None:
        """Compiled code checks no bounds, so a state from outside must be a possible one."""
        ring, due, departures = self._ring, np.asarray(state.due), np.asarray(state.departures)
        if not (
            due.shape == departures.shape == ring.sizes.shape
            and 0 <= self._time < math.sqrt(IDLE)
            and np.all(due >= self._time)
            and np.all(departures >= 0)
            and np.all((due > math.sqrt(IDLE)) | (ring.sizes > 0))
        ):
            raise InputError("The saved clocks do not fit the road. The state is damaged.")
        ring.due[:], ring.departures[:] = due, departures

    @property
    def time(self) -> float:
        """The time reached."""
        return self._time

    @property
    def hops(self) -> int:
        """The hops made so far."""
        return self._hops

    @property
    def road(self) -> Road:
        """The road now. Later hops do not change the object returned."""
        ring = self._ring
        shift = self._shift + int(ring.departures[-1:].sum())
        return Road(ring.sizes.copy(), self._start.road.cars, shift)

    @property
    def largest_cluster(self) -> int:
        """The cars in the largest cluster now."""
        if self._largest is None:
            sizes = self._ring.sizes
            self._largest = int(sizes.max()) if sizes.size else self._start.road.cars
        return self._largest

    def next_hop_time(self) -> float:
        """When the next car moves; infinity if none can."""
        return float(self._ring.due.min(initial=math.inf, where=self._ring.sizes > 0))

    def state(self) -> ProcessState:
        """A copy from which any engine continues the same trajectory."""
        due, departures = self._ring.due.copy(), self._ring.departures.copy()
        return replace(self._start, road=self.road, time=self._time, due=due, departures=departures)

    def advance(
        self,
        until: float,
        probes: Probes = Probes(),
        *,
        stop_at_size: int | None = None,
        fall_to_size: int | None = None,
        poll: Poll | None = None,
        seconds: float | None = None,
    ) -> Recording:
        """Make every hop up to and including a time. After Ctrl-C, too, the state is consistent.

        Args:
            until: The time to reach. If it stops earlier, `time` tells when.
            probes: What to measure.
            stop_at_size: Stop at the very hop that brings a cluster to this size.
            fall_to_size: Stop at the very hop that brings the largest down to this size.
            poll: Called several times a second with the time reached, roughly. True stops.
            seconds: Stop at the first convenient moment after so much wall time.

        Returns:
            The measurements: `samples`, `passages`, `box_time`, `turns` and `occupied_time`.
        """
        if not until >= self._time:
            raise InputError(f"The road is at time {self._time:g} and cannot go back to {until:g}.")
        if until * self._rates.fastest > LONGEST_RUN:
            raise InputError(
                f"At these rates, time is resolved only up to "
                f"{LONGEST_RUN / self._rates.fastest:.3g}. Run for less, or lower the fastest rate."
            )
        road = self._start.road
        if not road.vacancies or not road.cars:
            recorder = HopRecorder(road, self._time, 0, probes, self._fastest)
            self._time = until
            return recorder.take(until)
        until = float(until)
        self._place_probes(probes)
        start, before = self._time, self.road if probes.profile else road
        left = np.zeros(road.cells * probes.profile, np.int64)
        deadline = math.inf if seconds is None else clock.perf_counter() + seconds
        parts: list[Recording] = []
        while self._time < until and (
            (-1 if fall_to_size is None else fall_to_size)
            < self.largest_cluster
            < (stop_at_size or math.inf)
        ):
            if not (part := self._run_window(until, probes, stop_at_size, fall_to_size, poll)):
                break
            parts.append(part)
            if probes.profile:
                self._runner.add_departures(left)
            if len(parts) > 64:
                parts = [Recording.joined(parts)]
            if self._time < until and (
                clock.perf_counter() > deadline or (poll and poll(self._time))
            ):
                break
        recording = Recording.joined(parts)
        tick = tick_of(self._fastest, probes)
        recording.counted_time = (round(self._time / tick) - round(start / tick)) * tick
        if probes.profile:
            recording.occupied_time = occupied_time(
                left, before, self.road, start, self._time, tick
            )
        return recording

    def _place_probes(self, probes: Probes) -> None:
        ring, cells, detectors = self._ring, self._start.road.cells, probes.detectors
        if not (detectors or ring.detectors.size or probes.profile):
            return
        if not ring.anchors.size:
            now = replace(self._start, road=self.road, departures=ring.departures)
            ring = ring._replace(anchors=now.anchors())
        placed = sorted({cell for cell in detectors if 0 <= cell < cells})
        self._ring = ring._replace(detectors=np.array(placed, np.int64))

    def _window_end(self, until: float, probes: Probes) -> float:
        boxes = self._ring.sizes.size
        most_ticks = 2.0 ** min(50, 61 - boxes.bit_length())  # box time must fit in 64 bits
        longest = most_ticks * tick_of(self._fastest, probes)
        if probes.every:
            longest = min(longest, (MOST_SAMPLES - 2) * probes.every)
        self._window = min(self._window, longest)
        window = min(self._window + max(self._idle_until - self._time, 0.0), longest)
        windows = (until - self._time) / window
        if windows <= min(1.25, longest / window):
            return until
        step = (until - self._time) / math.ceil(windows)
        return max(self._time + step, math.nextafter(self._time, math.inf))

    def _run_window(
        self,
        until: float,
        probes: Probes,
        stop_at_size: int | None,
        fall_to_size: int | None,
        poll: Poll | None,
    ) -> Recording | None:
        """Advance by one window, or not at all if `poll` objects."""
        ring, runner, start = self._ring, self._runner, self._time
        changing: list[np.ndarray] = [ring.sizes, ring.due, ring.departures]
        backups = [array.copy() for array in changing]
        floor = 0 if fall_to_size is None else fall_to_size + 1
        watched = sorted({*(probes.band or ()), floor, stop_at_size or 0} - {0})
        tick = tick_of(self._fastest, probes)
        most_hops = _OVERRUN * self._hops_a_box * ring.sizes.size

        def stop() -> bool:
            if runner.hops > most_hops:
                return True
            return poll is not None and poll(min(start + runner.hops / self._hop_rate, end))

        end = self._window_end(until, probes)
        while True:
            complete = False
            try:
                runner.prepare(ring, start, end, probes, watched, stop_at_size, tick)
                outcome, stop_time = runner.run(ring, stop), runner.target
                if outcome == arrays.FINISHED and stop_time == end:
                    if floor:
                        stop_time = runner.turns(ring, floor, rises=False).min(initial=end).item()
                    complete = stop_time == end
            finally:
                if not complete:
                    for array, backup in zip(changing, backups, strict=True):
                        array[:] = backup
            if complete:
                break
            if outcome == arrays.BUDGET_SPENT and runner.hops <= most_hops:
                return None
            if outcome != arrays.FINISHED:  # the window was too long for its lists, or its hops
                self._window, self._idle_until = (end - start) / 4, 0.0
                end = start + self._window
            else:  # some boxes have run past the stop
                end = stop_time

        hops = runner.hops
        self._time, self._hops, self._largest = end, self._hops + hops, None
        whole = end - start > 0.4 * self._window  # a window that was cut short teaches nothing
        if whole and not hops:  # as at a long red light: the next window skips the wait
            self._idle_until = self.next_hop_time()
        elif whole:
            self._hop_rate = (hops + 1) / (end - start)
            wanted = self._hops_a_box * ring.sizes.size / self._hop_rate
            fitting = (end - start) / (4 * runner.fullness + 1e-4)
            self._window = min(wanted, fitting, 8 * self._window)
        return runner.recording(ring, probes.band)
