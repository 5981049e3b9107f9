"""One window of time: set up the lanes, drive the threads, collect what they measured."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from threading import Event

import numpy as np
from numpy.typing import NDArray

from zrp_core.kernel import arrays
from zrp_core.kernel.arrays import Ring, Workspace
from zrp_core.kernel.bookkeeping import close_window, open_window
from zrp_core.kernel.rounds import next_round, run_lanes, skip_a_stall
from zrp_core.rates import RateLaw, Rates
from zrp_core.recording import EXACT_SIZES, PASSAGE, SAMPLE, TIME_UNIT, Probes, Recording, tick_for
from zrp_core.state import IDLE, ProcessState

MOST_SAMPLES = 2048  # in one window
LIST_CAPACITY = 1 << 14
_MOST_PASSAGES = 1 << 16
_BUDGET = 2_000_000  # hops between two looks for Ctrl-C: some hundredths of a second


@lru_cache(maxsize=4)
def _rows(rates: Rates, tabled: int) -> NDArray[np.void]:
    w = np.array([1 / IDLE, *map(rates.rate, range(1, tabled + 1))])
    fastest_open = np.maximum.accumulate(w[::-1])[::-1]
    truncated = tabled == EXACT_SIZES
    if truncated:
        fastest_open = np.maximum(fastest_open, rates.limit)
    rows = np.zeros(tabled + truncated * arrays.LARGE_BINS, arrays.ROW)
    rows["wait"][1:tabled] = 1 / w[:-2]
    rows["slowdown"][:tabled] = w[:-1] / w[1:]
    rows["caution"][:tabled] = (w / fastest_open)[:-1] * (1 - 2.0**-10)
    return rows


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


class WindowRunner:
    """The lanes and threads of one ring, and their scratch space."""

    def __init__(self, state: ProcessState, rates: Rates, threads: int, lanes_each: int) -> None:
        self.tick = tick_for(rates.fastest)
        self._rates = rates
        self._cars = state.road.cars
        self._cells = state.road.cells
        self._lanes = _aligned_copy(np.zeros((threads, lanes_each), arrays.LANE))
        tabled = min(max(self._cars + 2, 64), EXACT_SIZES)
        law = rates if isinstance(rates, RateLaw) else RateLaw(w_inf=rates.limit, b=0)
        self._sample_times = np.zeros(MOST_SAMPLES)
        # An odd spacing keeps the lists from all falling on the same lines of the cache.
        spacing = LIST_CAPACITY + 72
        self._spaces = [
            Workspace(
                _aligned_copy(np.zeros(1, arrays.PLAN)),
                _aligned_copy(_rows(rates, tabled)),
                np.empty(2 * lanes_each * spacing),
                np.empty((2 * lanes_each, MOST_SAMPLES + 24), np.int32),
                np.empty(LIST_CAPACITY, np.int32),
                self._sample_times,
                np.zeros(MOST_SAMPLES, np.int64),
                np.zeros(MOST_SAMPLES, np.int32),
                np.zeros(MOST_SAMPLES, np.int32),
                np.empty(_MOST_PASSAGES, PASSAGE),
            )
            for _ in range(threads)
        ]
        self._plans = [space.plan[0] for space in self._spaces]
        self._set(
            seed=state.seed, epoch=state.epoch, cells=self._cells, tabled=tabled,
            w_inf=law.w_inf, b=law.b, sigma=law.sigma, capacity=LIST_CAPACITY,
        )  # fmt: skip

    def _set(self, **fields: float) -> None:
        for plan in self._plans:
            for name, value in fields.items():
                plan[name] = value

    def mean_waits(self, sizes: NDArray[np.int32]) -> NDArray[np.float64]:
        """1 / w(n), to the last bit as `Rates.rate` gives it."""
        table = self._spaces[0].rows["wait"][1 : self._plans[0]["tabled"]]
        waits = table.take(sizes, mode="clip")
        for box in np.flatnonzero(sizes >= table.size):
            waits[box] = 1 / self._rates.rate(int(sizes[box]))
        return waits

    def _results(self, name: str) -> list[int]:
        return [plan[name].item() for plan in self._plans]

    @property
    def hops(self) -> int:
        """Made in this window so far."""
        return sum(self._results("hops"))

    @property
    def longest_list(self) -> int:
        return max(self._results("longest_list"))

    @property
    def target(self) -> float:
        """The end of the window, or an earlier first passage."""
        return min(self._results("target"))

    def prepare(
        self, ring: Ring, start: float, end: float, probes: Probes, stop_at_size: int | None
    ) -> None:
        self._times = probes.sample_times(start, end)
        rounder = (1.5 * 2.0**52 - 2 * math.floor(start / self.tick / 2)) * self.tick
        self._set(
            target=end,
            rounder=rounder,
            samples=self._times.size,
            stop_at_size=stop_at_size or 2**62,
        )
        if self._times.size and probes.every:
            self._sample_times[: self._times.size] = self._times
            slack = 2.0**-48 * (1 + (end + abs(probes.origin)) / probes.every)
            self._set(sample_scale=1 / probes.every, sample_slack=slack)
        for index, space in enumerate(self._spaces):
            lanes = self._lanes[index]
            open_window(ring, space, lanes, index * lanes.size, self._lanes.size, start)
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
        while (outcome := run_lanes(ring, space, lanes, alone, _BUDGET)) == arrays.BUDGET_SPENT:
            if stop():
                break
            space.plan["target"] = self.target
        return outcome

    def recording(self) -> Recording:
        spaces = self._spaces
        samples = np.zeros(self._times.size, SAMPLE)
        samples["time"], samples["cells"], samples["cars"] = self._times, self._cells, self._cars
        ticks = np.zeros(spaces[0].rows.size, np.int64)
        for space in spaces:
            close_window(space, samples, ticks)
        rows, unit = ticks.nonzero()[0], int(self.tick / TIME_UNIT)
        pairs = zip(rows.tolist(), ticks[rows].tolist(), strict=True)
        box_time = Counter({_size_of_row(row): spent * unit for row, spent in pairs})
        logged = self._results("passages")
        if not any(logged):
            return Recording(samples, box_time=box_time)
        passages = np.concatenate([d.passages[:n] for d, n in zip(spaces, logged, strict=True)])
        order = np.lexsort((passages["enters"], passages["cell"], passages["time"]))
        return Recording(samples, passages[order], box_time)
