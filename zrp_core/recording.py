"""What an engine measures while it advances. No measurement changes the trajectory."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from zrp_core.road import Road

# A row of the series. `hops` is a running total; the rest describe the road at that instant.
# `front` is the cell of the largest cluster's front car, or NO_FRONT. In a tie, box order rules.
SAMPLE = np.dtype([(name, kind) for name, kind in (
    ("time", "f8"), ("hops", "i8"), ("largest", "i8"), ("clusters", "i8"),
    ("cells", "i8"), ("cars", "i8"), ("jams", "i8"), ("cars_in_jams", "i8"), ("front", "i8"),
)])  # fmt: skip
NO_FRONT = -1  # on an empty road, and on a full one
# A car enters or leaves a cell that has a detector.
PASSAGE = np.dtype([("time", "f8"), ("cell", "i8"), ("enters", "?")])
# The largest cluster rises to the top of a band of sizes, or falls below the band.
TURN = np.dtype([("time", "f8"), ("rises", "?")])

# A time this close to another, relative to its size, is meant to be the same.
ROUNDING = 1e-13

# Box time is summed in whole multiples of this, so that the sum does not depend on its order.
TIME_UNIT = 2.0**-60

# Sizes below this are counted one by one; larger ones in bins, 512 to each doubling.
EXACT_SIZES = 1 << 14


def size_bin(size: int) -> tuple[int, int]:
    """The smallest and the largest size that are counted together with `size`."""
    width = 1 if size < EXACT_SIZES else 1 << (size.bit_length() - 10)
    first = size - size % width
    return first, first + width - 1


def tick_for(fastest_rate: float) -> float:
    """The grid on which box time is counted: under 1/512 of the shortest mean wait.

    Rounding to nearest is unbiased, and a power of two keeps the sums exact.
    """
    return math.ldexp(1.0, -9 - math.frexp(fastest_rate)[1])


def tick_within(time: float, end: float) -> float:
    """The coarsest grid for a measurement that lasts `time` and ends at `end`.

    A short one needs a finer grid than its rates ask for, as far as floats can resolve that.
    """
    longest = max(time * 2.0**-14, end * 2.0**-48, TIME_UNIT)
    return math.ldexp(1.0, math.frexp(longest)[1] - 1)


def tick_of(fastest_rate: float, probes: Probes) -> float:
    """The grid on which these probes count time, on a road with this fastest rate."""
    return min(tick_for(fastest_rate), probes._longest_tick)


@dataclass(frozen=True)
class Probes:
    """What an engine measures while it advances.

    Attributes:
        every: Samples are taken at `origin + k * every` for all whole k. None takes none.
        origin: The time of sample 0.
        detectors: The cells that have a detector.
        band: Two sizes. It is noted when the largest cluster falls below the first or reaches the
            second, and samples count the clusters of at least the second as jams.
        profile: Whether to measure for how long each cell is occupied.
    """

    every: float | None = None
    origin: float = 0.0
    detectors: tuple[int, ...] = ()
    band: tuple[int, int] | None = None
    profile: bool = False
    _longest_tick: float = field(default=math.inf, kw_only=True, repr=False)

    def first_sample_after(self, time: float) -> int:
        """Find the next sample.

        Args:
            time: Any time.

        Returns:
            The smallest k whose sample lies after it.
        """
        assert self.every is not None
        k = math.floor((time - self.origin) / self.every) - 1
        while self.origin + k * self.every <= time:
            k += 1
        return k

    def sample_times(self, after: float, until: float) -> NDArray[np.float64]:
        """List the samples of a stretch of time.

        Args:
            after: Its start, which is left out.
            until: Its end, which is included.

        Returns:
            Their times.
        """
        if self.every is None:
            return np.zeros(0)
        ks = np.arange(self.first_sample_after(after), self.first_sample_after(until))
        return self.origin + ks * self.every


def sample_of(road: Road, time: float, hops: int, jam_size: int) -> NDArray[np.void]:
    """The one sample of a road that stands still."""
    jams = road.boxes[road.boxes >= jam_size] if road.vacancies else np.array([road.cars])
    whole = road.largest_cluster, road.clusters, road.cells, road.cars
    front = NO_FRONT
    if road.cars and road.vacancies:
        box = int(road.boxes.argmax())
        front = (int(road.boxes[: box + 1].sum()) + box - 1 - road.shift) % road.cells
    return np.array([(time, hops, *whole, jams.size, jams.sum(), front)], SAMPLE)


def joined_tables(tables: list[NDArray[np.void]]) -> NDArray[np.void]:
    """`np.concatenate`, which spends microseconds on each table comparing its fields."""
    return np.frombuffer(bytearray().join(table.tobytes() for table in tables), tables[0].dtype)


def alternating(turns: NDArray[np.void]) -> NDArray[np.void]:
    """The first of each series of rises, and of falls."""
    return turns[np.diff(turns["rises"], prepend=~turns["rises"][:1])] if turns.size > 1 else turns


@dataclass
class Recording:
    """The measurements of one advance.

    `box_time[n]` is the time that boxes spent holding n cars, summed over the boxes, in units of
    `TIME_UNIT`; n is the first size of its `size_bin`. The tables are in order of time,
    and rises and falls alternate in `turns`. `occupied_time` has a time for each cell, if the
    probes ask for a profile and the ring kept its length. Each is a multiple of a power of two, so
    their sums are exact. `counted_time` is the advance's length on that same grid.
    """

    samples: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, SAMPLE))
    passages: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, PASSAGE))
    box_time: Counter[int] = field(default_factory=Counter)
    turns: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, TURN))
    occupied_time: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    counted_time: float = 0.0

    @staticmethod
    def joined(parts: list[Recording]) -> Recording:
        """Consecutive recordings as one."""
        if len(parts) < 2:
            return parts[0] if parts else Recording()
        box_time: Counter[int] = Counter()
        for part in parts:
            box_time.update(part.box_time)
        same_ring = len({part.occupied_time.size for part in parts}) == 1
        return Recording(
            joined_tables([part.samples for part in parts]),
            joined_tables([part.passages for part in parts]),
            box_time,
            alternating(joined_tables([part.turns for part in parts])),
            np.sum([part.occupied_time for part in parts], axis=0) if same_ring else np.zeros(0),
            sum(part.counted_time for part in parts),
        )


def occupied_time(
    left: NDArray[np.int64], before: Road, after: Road, start: float, end: float, tick: float
) -> NDArray[np.float64]:
    """For how long each cell was occupied, given the sum of the ticks at which cars `left` it.

    A stay lasts from when a car leaves the cell behind until it leaves this one. The sums may have
    wrapped round, which their differences undo.
    """
    edges = round(end / tick) * after.occupied() - round(start / tick) * before.occupied()
    return (left - np.roll(left, 1) + edges) * tick


class HopRecorder:
    """Builds a `Recording` from single hops, for engines that move one car at a time.

    Its cost per hop does not depend on the size of the ring. `take` may be called repeatedly.
    """

    def __init__(
        self, road: Road, time: float, hops: int, probes: Probes, fastest_rate: float
    ) -> None:
        self.hops = hops
        self.largest = road.largest_cluster
        self._road = road
        self._probes = probes
        self._detectors = frozenset(probes.detectors)
        self._tick = tick_of(fastest_rate, probes)
        self._occupied: list[bool] = road.occupied().tolist() if probes.profile else []
        self._cells = road.cells
        self._boxes = defaultdict(int, Counter(road.boxes.tolist()))  # how many have each size
        self._sizes: list[int] = road.boxes.tolist()
        self._fronts: list[int] = ((road.vacancy_cells() - 1) % road.cells).tolist()
        self._sample = 0 if probes.every is None else probes.first_sample_after(time)
        self._begin(time)

    def hop(self, time: float, box: int) -> None:
        """Note that the front car of a box has left it, and joined the next box."""
        while self._sample_time < time:
            self._take_sample()
        self.hops += 1
        sizes, boxes, ticks = self._sizes, self._boxes, self._ticks
        tick = round(time / self._tick) - self._first_tick
        cell = self._fronts[box]
        self._fronts[box] = (cell - 1) % self._cells

        source = sizes[box]
        sizes[box] = source - 1
        boxes[source] -= 1
        boxes[source - 1] += 1
        ticks[source] += tick
        ticks[source - 1] -= tick

        following = (box + 1) % len(sizes)  # with a single vacancy, it is the same box
        target = sizes[following]
        sizes[following] = target + 1
        boxes[target] -= 1
        boxes[target + 1] += 1
        ticks[target] += tick
        ticks[target + 1] -= tick

        if target >= self.largest:
            self.largest = target + 1
            self._cross(time, self.largest, True)
        elif not boxes[self.largest]:
            self._cross(time, self.largest, False)
            self.largest -= 1
        if self._probes.profile:
            ahead = (cell + 1) % self._cells
            self._occupied[cell], self._occupied[ahead] = False, True
            self._cell_ticks[cell] += tick
            self._cell_ticks[ahead] -= tick
        if self._detectors:
            for place, enters in ((cell, False), ((cell + 1) % self._cells, True)):
                if place in self._detectors:
                    self._passages.append((time, place, enters))

    def _cross(self, time: float, size: int, rises: bool) -> None:
        if size not in (self._probes.band or ()):
            return
        back = (time, size, not rises)  # there and back within one instant is no crossing
        self._crossings ^= {back if back in self._crossings else (time, size, rises)}

    def take(self, time: float) -> Recording:
        """The recording from the last `take` up to `time`."""
        while self._sample_time <= time:
            self._take_sample()
        tick = round(time / self._tick) - self._first_tick
        self._boxes = defaultdict(int, +Counter(self._boxes))  # drops the sizes that none has
        for size, count in self._boxes.items():
            self._ticks[size] += count * tick
        box_time: Counter[int] = Counter()
        for size, ticks in (+Counter(self._ticks)).items():
            box_time[size_bin(size)[0]] += ticks * int(self._tick / TIME_UNIT)
        passages = np.sort(np.array(self._passages, PASSAGE))
        band = self._probes.band or (0, 0)
        turns = [(at, rises) for at, size, rises in sorted(self._crossings) if size == band[rises]]
        recording = Recording(
            np.array(self._samples, SAMPLE),
            passages,
            box_time,
            alternating(np.array(turns, TURN)),
            (np.array(self._cell_ticks) + tick * np.array(self._occupied)) * self._tick,
            tick * self._tick,
        )
        self._begin(time)
        return recording

    def _begin(self, time: float) -> None:
        self._first_tick = round(time / self._tick)
        self._ticks: dict[int, int] = defaultdict(int)  # a Counter is far slower to change
        self._cell_ticks = [0] * len(self._occupied)
        self._samples: list[tuple[float, ...]] = []
        self._passages: list[tuple[float, int, bool]] = []
        self._crossings: set[tuple[float, int, bool]] = set()
        self._set_sample_time()

    def _set_sample_time(self) -> None:
        every = self._probes.every
        self._sample_time = (
            math.inf if every is None else self._probes.origin + self._sample * every
        )

    def _jams(self) -> tuple[int, int]:
        band = self._probes.band
        if band is None or self.largest < band[1]:
            return 0, 0
        jams = [(size, count) for size, count in self._boxes.items() if size >= band[1]]
        return sum(count for _, count in jams), sum(size * count for size, count in jams)

    def _take_sample(self) -> None:
        road = self._road
        clusters = road.vacancies - self._boxes[0] if road.vacancies else 1
        jams = self._jams() if road.vacancies else (1, road.cars)
        front = NO_FRONT
        if road.cars and road.vacancies:
            front = self._fronts[self._sizes.index(self.largest)]
        whole = self.largest, clusters, road.cells, road.cars
        self._samples.append((self._sample_time, self.hops, *whole, *jams, front))
        self._sample += 1
        self._set_sample_time()
