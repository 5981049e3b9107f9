"""One window of time: set up the lanes, drive the threads, collect what they measured."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Event

import numpy as np
from numpy.typing import NDArray

from zrp_core.kernel import arrays
from zrp_core.kernel.arrays import LIST_CAPACITY, Extras, Ring, Workspace
from zrp_core.kernel.bookkeeping import (
    close_window,
    give_lists,
    locate_largest,
    open_window,
    pace_step,
    start_clocks,
)
from zrp_core.kernel.merging import stamp_of
from zrp_core.kernel.rounds import next_round, run_lanes, skip_a_stall
from zrp_core.kernel.tables import plain_rows, tabled_sizes
from zrp_core.mixture import Mixture
from zrp_core.rates import Rates
from zrp_core.recording import (
    EXACT_SIZES,
    PASSAGE,
    SAMPLE,
    TIME_UNIT,
    TURN,
    Probes,
    Recording,
    alternating,
    joined_tables,
)
from zrp_core.state import ProcessState
from zrp_core.streams import plain_epoch_key

MOST_SAMPLES = 2048  # in one window
_MOST_PASSAGES = _MOST_CROSSINGS = 1 << 16
_PIECE = 1 << 18  # boxes that are started between two looks for Ctrl-C
_BUDGET = 2_000_000  # hops between two looks for Ctrl-C: some hundredths of a second


def _aligned_copy(array: NDArray[np.void]) -> NDArray[np.void]:
    """A copy that starts a cache line and shares none with another thread's data."""
    room = np.empty(array.nbytes + 256, np.uint8)
    first = 64 + -room.ctypes.data % 64
    copy = room[first : first + array.nbytes]
    copy[:] = array.reshape(-1).view(np.uint8)
    return copy.view(array.dtype).reshape(array.shape)


def _size_of_row(row: int) -> int:
    if row < EXACT_SIZES:
        return row
    doubling, part = divmod(row - EXACT_SIZES, 512)
    return (512 + part) * (EXACT_SIZES // 512) << doubling


def workspace(rows: NDArray[np.void], lanes: int) -> Workspace:
    # An odd spacing keeps the lists from all falling on the same lines of the cache.
    times = np.empty(2 * lanes * (LIST_CAPACITY + 72))
    return Workspace(
        plan=_aligned_copy(np.zeros(1, arrays.PLAN)),
        rows=_aligned_copy(rows),
        times=times,
        time_bits=times.view(np.int64),
        counts=np.empty((2 * lanes, MOST_SAMPLES + 24), np.int32),
        bins=np.empty(LIST_CAPACITY, np.int32),
        sample_times=np.empty(MOST_SAMPLES),
        sample_hops=np.empty(MOST_SAMPLES, np.int64),
        sample_largest=np.empty(MOST_SAMPLES, np.int32),
        sample_boxes=np.zeros(MOST_SAMPLES, np.int64),
        sample_departures=np.zeros(MOST_SAMPLES, np.int64),
        sample_clusters=np.empty(MOST_SAMPLES, np.int32),
        sample_jams=np.empty(MOST_SAMPLES, np.int64),
        passages=np.empty(_MOST_PASSAGES, PASSAGE),
        watches=np.empty(0, arrays.WATCH),
        crossings=np.empty(_MOST_CROSSINGS, arrays.CROSSING),
        left=np.empty(0, np.int64),
    )


class WindowRunner:
    """The lanes and threads of one ring, and their scratch space."""

    def __init__(
        self, state: ProcessState, rates: Rates, mixture: Mixture, threads: int, lanes_each: int
    ) -> None:
        self._cars, self._cells = state.road.cars, state.road.cells
        gone = 0 if state.departures is None else int(state.departures[-1:].sum())
        self._last_anchor = state.road.cars - state.road.shift + gone
        self._lanes = _aligned_copy(np.zeros((threads, lanes_each), arrays.LANE))
        tabled = tabled_sizes(self._cars)
        self._spaces = [workspace(plain_rows(rates, tabled), lanes_each) for _ in range(threads)]
        for space, lanes in zip(self._spaces, self._lanes, strict=True):
            give_lists(space, lanes)
        self._watched: list[int] = []
        self._lights = len(mixture.lights)
        self._plans = [space.plan[0] for space in self._spaces]
        self._set(cells=self._cells, mixed=not mixture.plain, tabled=tabled, capacity=LIST_CAPACITY)
        self._set(key=plain_epoch_key(state.seed, state.epoch), pace_step=math.inf)
        self._paced = lanes_each > 1 or (mixture.plain and threads > 1)

    def start_clocks(self, ring: Ring, time: float) -> None:
        extras: Extras = True if self._lights else None
        for first in range(0, ring.sizes.size, _PIECE):
            start_clocks(ring, self._spaces[0].plan, time, first, first + _PIECE, extras)

    def _set(self, **fields: float) -> None:
        for plan in self._plans:
            for name, value in fields.items():
                plan[name] = value

    def _results(self, name: str) -> list[int]:
        return [plan[name].item() for plan in self._plans]

    @property
    def hops(self) -> int:
        """Made in this window so far."""
        return sum(self._results("hops"))

    @property
    def fullness(self) -> float:
        """The share of its room that the fullest list or log took."""
        rooms = {
            "longest_list": LIST_CAPACITY,
            "passages": _MOST_PASSAGES,
            "crossings": _MOST_CROSSINGS,
        }
        return max(plan[name] / room for plan in self._plans for name, room in rooms.items())

    @property
    def target(self) -> float:
        """The end of the window, or an earlier first passage."""
        return min(self._results("target"))

    def prepare(
        self,
        ring: Ring,
        start: float,
        end: float,
        probes: Probes,
        sizes: list[int],
        stop_at_size: int | None,
        tick: float,
    ) -> None:
        """Set up a window. `sizes` are those to watch, in rising order, with `stop_at_size`."""
        self._tick = tick
        if sizes != self._watched:
            self._watched = sizes
            watches = np.array([(size, 0.0) for size in sizes], arrays.WATCH)
            self._spaces = [
                space._replace(watches=_aligned_copy(watches)) for space in self._spaces
            ]
        if (cells := self._cells * probes.profile) != self._spaces[0].left.size:
            self._spaces = [each._replace(left=np.empty(cells, np.int64)) for each in self._spaces]
        self._times = probes.sample_times(start, end)
        rounder = (1.5 * 2.0**52 - 2 * math.floor(start / tick / 2)) * tick
        first_stamp = int(stamp_of(start, rounder))
        self._set(rounds=0, passages=0, crossings=0, longest_list=0, hops=0)
        self._set(
            target=end,
            rounder=rounder,
            first_stamp=first_stamp,
            zero_stamp=first_stamp - round(start / tick),
            samples=self._times.size,
            jam_size=probes.band[1] if probes.band else 2**62,
            stop_at_size=stop_at_size or 0,
            watched=len(sizes),
        )
        if self._times.size and probes.every:
            slack = 2.0**-48 * (1 + (end + abs(probes.origin)) / probes.every)
            self._set(sample_scale=1 / probes.every, sample_slack=slack)
        if self._paced:
            tabled = tabled_sizes(self._cars)
            self._set(pace_step=pace_step(ring.sizes, self._spaces[0].rows, tabled))
        for index, space in enumerate(self._spaces):
            lanes = self._lanes[index]
            space.sample_times[: self._times.size] = self._times
            open_window(space, lanes, index * lanes.size, start, self._times.size)
        ring.progress.fill(0)
        next_round(ring.progress, self._lanes.reshape(-1))

    def run(self, ring: Ring, stop: Callable[[], bool]) -> int:
        """Take the ring through the window. Returns FINISHED, OVERFLOW, or BUDGET_SPENT if `stop`
        asked. Unless it finished, the ring is left half-way."""
        if len(self._spaces) == 1:
            return self._work(ring, 0, stop)
        halt = Event()
        with ThreadPoolExecutor(len(self._spaces) - 1) as pool:
            try:
                while True:
                    others = range(1, len(self._spaces))
                    jobs = [pool.submit(self._work, ring, index, halt.is_set) for index in others]
                    outcome = self._work(ring, 0, stop)
                    for job in jobs:
                        while outcome == arrays.ROUND_OVER:
                            try:
                                outcome = job.result(timeout=0.05)
                                break
                            except TimeoutError:
                                outcome = arrays.BUDGET_SPENT if stop() else outcome
                    if outcome != arrays.ROUND_OVER:
                        return outcome
                    lanes = self._lanes.reshape(-1)
                    skip_a_stall(ring.due, lanes, self.target)
                    self._set(target=self.target)
                    if next_round(ring.progress, lanes):
                        return arrays.FINISHED
            finally:
                halt.set()

    def _work(self, ring: Ring, index: int, stop: Callable[[], bool]) -> int:
        space, lanes, alone = self._spaces[index], self._lanes[index], len(self._spaces) == 1
        extras: Extras = True if self._lights or ring.detectors.size or space.left.size else None
        work = partial(run_lanes, ring, space, lanes, alone, _BUDGET, extras)
        while (outcome := work()) == arrays.BUDGET_SPENT:
            if stop():
                break
            space.plan["target"] = self.target
        return outcome

    def turns(self, ring: Ring, size: int, *, rises: bool) -> NDArray[np.float64]:
        """The times at which the first box reached a watched size, or else the last one left it."""
        parts, covered = [], -math.inf
        for space, count in zip(self._spaces, self._results("crossings"), strict=True):
            log = space.crossings[:count]
            parts.append(log[log["size"] == size])
            covered = max(covered, space.watches["covered"][self._watched.index(size)])
        log = joined_tables(parts)
        order = np.argsort(log["time"])
        times, totals = log["time"][order], log["change"][order].cumsum()
        if not times.size or times[-1] < covered:
            return np.zeros(0)
        # Counted back from the window's end, since crossings before `covered` are left out.
        before = np.count_nonzero(ring.sizes >= size) - totals[-1]
        instants = np.diff(times, append=math.inf) > 0
        times, any_box = times[instants], np.append(before, before + totals[instants]) > 0
        return times[(any_box[1:] == rises) & (any_box[:-1] != rises) & (times >= covered)]

    def _band_turns(self, ring: Ring, band: tuple[int, int] | None) -> NDArray[np.void]:
        if band is None or not any(self._results("crossings")):
            return np.zeros(0, TURN)
        falls, rises = self.turns(ring, band[0], rises=False), self.turns(ring, band[1], rises=True)
        turns = np.zeros(falls.size + rises.size, TURN)
        turns["time"], turns["rises"][falls.size :] = np.append(falls, rises), True
        return alternating(turns[np.argsort(turns["time"])])

    def add_departures(self, left: NDArray[np.int64]) -> None:
        """Add, for each cell, the ticks at which cars left it in this window."""
        for space in self._spaces:
            left += space.left[::-1]

    def recording(self, ring: Ring, band: tuple[int, int] | None) -> Recording:
        turns = self._band_turns(ring, band)
        spaces = self._spaces
        samples = np.zeros(self._times.size, SAMPLE)
        samples["time"], samples["cells"], samples["cars"] = self._times, self._cells, self._cars
        ticks = np.zeros(spaces[0].rows.size, np.int64)
        for space in spaces:
            close_window(space, self._lanes.shape[1], samples, ticks)
        if samples.size:
            locate_largest(spaces, ring, self._last_anchor, samples)
        rows, unit = ticks.nonzero()[0], int(self._tick / TIME_UNIT)
        pairs = zip(rows.tolist(), ticks[rows].tolist(), strict=True)
        box_time = Counter({_size_of_row(row): spent * unit for row, spent in pairs})
        logged = self._results("passages")
        if not any(logged):
            return Recording(samples, box_time=box_time, turns=turns)
        passages = np.concatenate([d.passages[:n] for d, n in zip(spaces, logged, strict=True)])
        order = np.lexsort((passages["enters"], passages["cell"], passages["time"]))
        return Recording(samples, passages[order], box_time, turns)
