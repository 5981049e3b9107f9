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

from zrp_core.kernel import layout
from zrp_core.kernel.layout import Desk, Ring
from zrp_core.kernel.rounds import next_round, run_lanes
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
    rows = np.zeros(tabled + truncated * layout.LARGE_BINS, layout.ROW)
    rows["wait"][1:tabled] = 1 / w[:-2]
    rows["slowdown"][:tabled] = w[:-1] / w[1:]
    rows["caution"][:tabled] = (w / fastest_open)[:-1] * (1 - 2.0**-10)
    return rows


def _size_of_row(row: int) -> int:
    if row < EXACT_SIZES:
        return row
    doubling, part = divmod(row - EXACT_SIZES, 512)
    return (512 + part) * (EXACT_SIZES // 512) << doubling


class Crew:
    """The lanes and threads of one ring, and their scratch space."""

    def __init__(self, state: ProcessState, rates: Rates, threads: int, lanes_each: int) -> None:
        self.tick = tick_for(rates.fastest)
        self._rates = rates
        self._cars = state.road.cars
        self._lanes = np.zeros((threads, lanes_each), layout.LANE)
        tabled = min(max(self._cars + 2, 64), EXACT_SIZES)
        rows = _rows(rates, tabled)
        law = rates if isinstance(rates, RateLaw) else RateLaw(w_inf=rates.limit, b=0)
        self._plan = np.zeros(1, layout.PLAN)
        self._set(
            seed=state.seed, epoch=state.epoch, cells=state.road.cells, tabled=tabled,
            w_inf=law.w_inf, b=law.b, sigma=law.sigma, capacity=LIST_CAPACITY,
        )  # fmt: skip
        # The mean rise of a horizon at a box of each size.
        self._rise = rows["caution"][: tabled - 1] * rows["wait"][1:tabled]
        # An odd spacing keeps the lists from all falling on the same lines of the cache.
        spacing = LIST_CAPACITY + 72
        self._desks = [
            Desk(
                self._plan.copy(),
                rows.copy(),
                np.zeros(2 * lanes_each * spacing),
                np.zeros((2 * lanes_each, MOST_SAMPLES + 24), np.int32),
                np.zeros(LIST_CAPACITY, np.int32),
                np.zeros(MOST_SAMPLES, np.int64),
                np.zeros(MOST_SAMPLES, np.int32),
                np.zeros(MOST_SAMPLES, np.int32),
                np.empty(_MOST_PASSAGES, PASSAGE),
            )
            for _ in range(threads)
        ]
        self._fresh_lanes = self._lanes.copy()
        self._fresh_lanes["counts_in"] = 2 * np.arange(lanes_each)
        self._fresh_lanes["counts_out"] = self._fresh_lanes["counts_in"] + 1
        self._fresh_lanes["arrivals"] = self._fresh_lanes["counts_in"] * spacing
        self._fresh_lanes["departures"] = self._fresh_lanes["counts_out"] * spacing
        self._fresh_lanes["stretch"] = np.arange(self._lanes.size).reshape(threads, -1) - 1

    def _set(self, **fields: float) -> None:
        plan = self._plan[0]
        for name, value in fields.items():
            plan[name] = value

    def mean_waits(self, sizes: NDArray[np.int32]) -> NDArray[np.float64]:
        """1 / w(n), to the last bit as `Rates.rate` gives it."""
        table = self._desks[0].rows["wait"][1 : self._plan[0]["tabled"]]
        waits = table.take(sizes, mode="clip")
        for box in np.flatnonzero(sizes >= table.size):
            waits[box] = 1 / self._rates.rate(int(sizes[box]))
        return waits

    def _results(self, name: str) -> list[int]:
        return [desk.plan[0][name].item() for desk in self._desks]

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
        samples = self._times.size
        rounder = (1.5 * 2.0**52 - 2 * math.floor(start / self.tick / 2)) * self.tick
        some_boxes = ring.sizes[:: ring.sizes.size // 256 + 1]
        rise = float(self._rise.take(some_boxes, mode="clip").mean())
        self._set(
            target=end,
            rounder=rounder,
            first_stamp=int(np.float64(start + rounder).view(np.int64)),
            pace_step=0.85 * rise if self._lanes.size > 1 else math.inf,
            samples=samples,
            stop_at_size=stop_at_size or 2**62,
        )
        if samples and probes.every:
            first = probes.first_sample_after(start)
            self._set(origin=probes.origin, every=probes.every, first_sample=first)
        lanes = self._lanes
        lanes[:] = self._fresh_lanes
        lanes["horizon"] = lanes["pace"] = start
        ring.progress.fill(0)
        next_round(ring.progress, lanes.reshape(-1))
        for desk, own in zip(self._desks, lanes, strict=True):
            desk.plan[:] = self._plan
            desk.rows["ticks"] = desk.rows["lane_ticks"] = 0
            desk.times[own["arrivals"]] = math.inf
            for sums in (desk.sample_hops, desk.sample_largest, desk.sample_clusters):
                sums[:samples] = 0

    def run(self, ring: Ring, stop: Callable[[], bool]) -> int:
        """Take the ring through the window. Returns FINISHED, OVERFLOW, or BUDGET_SPENT if `stop`
        asked. Unless it finished, the ring is left half-way."""
        if len(self._desks) == 1:
            return self._work(ring, 0, stop)
        halt = Event()
        with ThreadPoolExecutor(len(self._desks) - 1) as pool:
            try:
                while True:
                    others = range(1, len(self._desks))
                    jobs = [pool.submit(self._work, ring, index, halt.is_set) for index in others]
                    outcome = self._work(ring, 0, stop)
                    for job in jobs:
                        while outcome == layout.ROUND_OVER:
                            try:
                                outcome = job.result(timeout=0.05)
                                break
                            except TimeoutError:
                                outcome = layout.BUDGET_SPENT if stop() else outcome
                    if outcome != layout.ROUND_OVER:
                        return outcome
                    lanes = self._lanes.reshape(-1)
                    if not lanes["hops"].any():  # a stall; see `rounds._skip_ahead`
                        earliest = min(self.target, float(ring.due.min()))
                        for name in ("horizon", "pace"):
                            lanes[name] = np.maximum(lanes[name], earliest)
                    lanes["hops"] = 0
                    target = self.target
                    for desk in self._desks:
                        desk.plan["target"] = target
                    if next_round(ring.progress, lanes):
                        return layout.FINISHED
            finally:
                halt.set()

    def _work(self, ring: Ring, index: int, stop: Callable[[], bool]) -> int:
        desk, lanes, alone = self._desks[index], self._lanes[index], len(self._desks) == 1
        while (outcome := run_lanes(ring, desk, lanes, alone, _BUDGET)) == layout.BUDGET_SPENT:
            if stop():
                break
            desk.plan["target"] = self.target
        return outcome

    def recording(self) -> Recording:
        desks, count = self._desks, self._times.size
        samples = np.zeros(count, SAMPLE)
        if count:
            samples["time"], samples["cells"] = self._times, self._plan["cells"]
            samples["cars"] = self._cars
            for desk in desks:
                samples["hops"] += desk.sample_hops[:count]
                samples["clusters"] += desk.sample_clusters[:count]
                samples["largest"] = np.maximum(samples["largest"], desk.sample_largest[:count])
        ticks = np.sum([d.rows["ticks"] + d.rows["lane_ticks"].sum(axis=1) for d in desks], axis=0)
        rows, unit = np.flatnonzero(ticks), int(self.tick / TIME_UNIT)
        pairs = zip(rows.tolist(), ticks[rows].tolist(), strict=True)
        box_time = Counter({_size_of_row(row): spent * unit for row, spent in pairs})
        logged = self._results("passages")
        if not any(logged):
            return Recording(samples, box_time=box_time)
        passages = np.concatenate([d.passages[:n] for d, n in zip(desks, logged, strict=True)])
        order = np.lexsort((passages["enters"], passages["cell"], passages["time"]))
        return Recording(samples, passages[order], box_time)
