"""What the plots show of the past, in a fixed amount of memory."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic_sim.settling.ring import Ring
from traffic_sim.simulation import Report
from traffic_sim.viewer.playback.headline import Headline
from traffic_sim.viewer.playback.lookup import Floats, Ints, RoadLookup
from zrp_core.recording import TIME_UNIT

# The columns of `Gauges.series`.
TIME, LARGEST, DENSITY, FLUX, JAMMED = range(5)
MOST_POINTS = 640
_LEAST_HOPS = 0.05  # in the running average: fewer are the echo of traffic that has stopped
_PLOTTED_HOPS = 100  # fewer give a flux that would only scribble on the plot
_TELLING_HOPS = 10  # fewer give a speed that is mostly luck

COLUMNS = 512  # of the space-time diagram
ROWS = 240  # in its span of time
MOST_ROWS = 360
DENSITY_LEVELS = 32
SIZE_LEVELS = 256
_LEVELS_AN_OCTAVE = 11

# Cluster sizes are counted one by one at first, and then in bins of equal width on a log scale.
SIZE_EDGES: Ints = np.unique(np.rint(1.14 ** np.arange(125)).astype(np.int64))


def shade_codes(density: Floats, typical: Floats) -> NDArray[np.uint16]:
    """Density and cluster size in one small number, which is coloured only when it is drawn."""
    sizes = np.rint(np.log2(np.maximum(typical, 1)) * _LEVELS_AN_OCTAVE)
    shades = np.rint(density * (DENSITY_LEVELS - 1))
    return (shades * SIZE_LEVELS + np.minimum(sizes, SIZE_LEVELS - 1)).astype(np.uint16)


def coded_sizes() -> Floats:
    """The cluster size that each size level of `shade_codes` stands for."""
    return 2.0 ** (np.arange(SIZE_LEVELS) / _LEVELS_AN_OCTAVE)


class Row(NamedTuple):
    """The road at one time. `followed` is the followed car's place, as a share of the ring."""

    time: float
    codes: NDArray[np.uint16]
    followed: float | None


@dataclass
class Gauges:
    """Running averages and thinned histories. No field is changed in place, so a shallow copy
    keeps the whole of it as it was."""

    headline: Headline
    series: Floats = field(default_factory=lambda: np.zeros((0, 5)))
    rows: tuple[Row, ...] = ()
    driven: float = 0.0  # the cells that a car has covered, on average
    _hops: float = 0.0
    _cell_time: float = 0.0
    _size_time: Floats = field(default_factory=lambda: np.zeros(SIZE_EDGES.size))
    _box_time: float = 0.0
    _spacing: float = 0.0
    _fullness: float = 0.0  # how much of a memory the flux has been averaged over

    @property
    def flux(self) -> float:
        """The recent flux, or NaN until there is something to average on this road."""
        if not self._cell_time:
            return math.nan
        return self._hops / self._cell_time if self._hops >= _LEAST_HOPS else 0.0

    def mean_speed(self, ring: Ring) -> float:
        """That of the ring's cars, or NaN. The random hops of a few cars may add up to more than
        their top speed for a while, which no speedometer would show."""
        if not ring.lap:
            return 0.0 if ring.cars else math.nan
        if not self._has_seen(_TELLING_HOPS):
            return math.nan
        return min(self.flux * ring.cells / ring.cars, ring.top_speed)

    def _has_seen(self, hops: float) -> bool:
        """Whether the average covers so many hops, or else a good part of its memory."""
        return self._hops >= hops or self._fullness > 0.3

    def size_shares(self) -> Floats:
        """For each bin of SIZE_EDGES, the recent share of boxes that held any one of its sizes."""
        return self._size_time[:-1] / np.diff(SIZE_EDGES) / (self._box_time or math.inf)

    def average(self, report: Report, memory: float, size_memory: float) -> None:
        """Take in a stretch of time. What lies a memory back weighs 1/e as much."""
        if report.end - report.start < 1e-9 * memory:
            return
        kept = math.exp((report.start - report.end) / memory)
        self._hops = self._hops * kept + report.hops
        self._cell_time = self._cell_time * kept + report.cell_time
        self._fullness = 1 - (1 - self._fullness) * kept
        times = report.recording.box_time
        bins = np.searchsorted(SIZE_EDGES, list(times), side="right")
        added = np.bincount(bins, [float(t) for t in times.values()], SIZE_EDGES.size + 1)[1:]
        kept = math.exp((report.start - report.end) / size_memory)
        self._size_time = self._size_time * kept + added * TIME_UNIT
        self._box_time = self._box_time * kept + report.box_time

    def discount(self) -> None:
        """The road was changed at a stroke, so the averages so far say little about it."""
        self._hops = self._cell_time = self._fullness = 0.0
        self._size_time, self._box_time = self._size_time / 50, self._box_time / 50

    def add_point(self, time: float, lookup: RoadLookup, jammed: bool) -> None:
        series = self.series
        # The last point is always the present. It stays once it is far enough from the one before.
        if len(series) > 1 and series[-1, TIME] - series[-2, TIME] <= self._spacing:
            series = series[:-1]
        flux = self.flux if self._has_seen(_PLOTTED_HOPS) else math.nan
        point = (time, lookup.largest, lookup.cars / lookup.cells, flux, jammed)
        series = np.concatenate([series, [point]])
        if len(series) > MOST_POINTS:
            self._spacing = time / (MOST_POINTS * 0.6)
            firsts = np.unique(series[:-1, TIME] // self._spacing, return_index=True)[1]
            series = series[[*firsts, -1]]
        self.series = series

    def add_row(self, time: float, lookup: RoadLookup, span: float, followed: float | None) -> None:
        """Keep the road for the space-time diagram, which shows `span` time units."""
        step, rows = span / ROWS, self.rows
        if rows and time // step == rows[-1].time // step:
            return
        codes = shade_codes(*lookup.profile(0, lookup.cells, COLUMNS))
        rows = (*rows, Row(time, codes, followed))
        if len(rows) > MOST_ROWS:
            rows = tuple({row.time // step: row for row in rows}.values())[-(ROWS + 60) :]
        self.rows = rows


@dataclass(frozen=True)
class Followed:
    """One car. `speed` is in cells per unit time. `lap_time` is that of its last whole lap."""

    number: int
    cell: int
    speed: float
    lap_time: float | None
    lap_share: float


class Odometer:
    """Times one car from the moment it is picked."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.reading: Followed | None = None
        self._last: tuple[float, int] | None = None
        self._hops = self._time = self._lap_began = self._lap_hops = 0.0
        self._lap_time: float | None = None

    def read(self, time: float, distance: int, cell: int, ring: Ring, memory: float) -> None:
        cells = ring.cells
        if self._last is None:
            self._lap_began = time
        elif (elapsed := time - self._last[0]) > 0:
            hops, kept = distance - self._last[1], math.exp(-elapsed / memory)
            self._hops, self._time = self._hops * kept + hops, self._time * kept + elapsed
            laps, self._lap_hops = divmod(self._lap_hops + hops, cells)
            if laps:
                crossed = time - elapsed * min(self._lap_hops / max(hops, 1), 1)
                self._lap_time, self._lap_began = (crossed - self._lap_began) / laps, crossed
        self._last = time, distance
        speed = min(self._hops / self._time, ring.top_speed) if self._time else math.nan
        self.reading = Followed(self.number, cell, speed, self._lap_time, self._lap_hops / cells)
