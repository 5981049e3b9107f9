"""The algorithm, stated plainly: one hop at a time. The kernel must match it bit for bit.

Each box has some work left, a unit exponential from its own stream, which drains at the rate w(n).
When none is left its front car leaves and the box draws again. The work is kept as the time at
which it will run out, `due`, which changes only when a car arrives or leaves.

On a mixed road the rate depends on the front car and its cell too. They change only at a departure.
"""

from __future__ import annotations

import math
import time as clock

import numpy as np

from zrp_core.engine import Poll
from zrp_core.lights import after_green, green_between
from zrp_core.mixture import PLAIN, Light, Mixture
from zrp_core.rates import Rates
from zrp_core.recording import HopRecorder, Probes, Recording
from zrp_core.road import Road
from zrp_core.state import IDLE, ProcessState
from zrp_core.streams import plain_exponential, stream_key


class PlainProcess:
    """The readable twin of `ZeroRangeProcess`. Each hop scans all boxes, so keep the ring small."""

    def __init__(self, state: ProcessState, rates: Rates, mixture: Mixture = PLAIN) -> None:
        self.time = state.time
        self._start = state
        self._rates, self._mixture = rates, mixture
        self._sizes = state.road.boxes.tolist()
        self._anchors = state.anchors().tolist()
        self._last_departure = state.last_departures()
        if state.due is not None and state.departures is not None:
            self._departures = state.departures.tolist()
            self._due = state.due.tolist()
        else:
            self._departures = [0] * len(self._sizes)
            self._due = [self._drawn_due(box) for box in range(len(self._sizes))]

    def _front(self, box: int) -> tuple[int, int]:
        """The label of the box's front car, and its cell."""
        road, place = self._start.road, self._anchors[box] - self._departures[box] - 1
        return place % road.cars, (place + box) % road.cells

    def _clock(self, box: int) -> tuple[float, Light | None]:
        """The rate at which the box's work drains, and the light that may halt it."""
        if not self._sizes[box]:
            return 1 / IDLE, None
        (car, cell), cells, mixture = self._front(box), self._start.road.cells, self._mixture
        law, factor, _ = mixture.kind_of(car)
        rate = (law or self._rates).rate(self._sizes[box]) * factor * mixture.factor_at(cell, cells)
        return rate, mixture.light_at(cell, cells)

    def _after(self, wait: float, light: Light | None) -> float:
        return after_green(self.time, wait, *light[1:]) if light else self.time + wait

    def _drawn_due(self, box: int) -> float:
        if self._departures[box] == self._last_departure.get(box):
            return math.inf
        key = stream_key(self._start.seed, self._start.epoch, box)
        rate, light = self._clock(box)
        return self._after(plain_exponential(key, self._departures[box]) * (1 / rate), light)

    def _depart(self, box: int) -> None:
        self._sizes[box] -= 1
        self._departures[box] += 1
        self._due[box] = self._drawn_due(box)

    def _arrive(self, box: int) -> None:
        (old_rate, light), due = self._clock(box), self._due[box]
        left = green_between(self.time, due, *light[1:]) if light else due - self.time
        self._sizes[box] += 1
        rate, light = self._clock(box)
        self._due[box] = self._after(left * (old_rate / rate), light)

    def _next_box(self) -> int:
        """The box that is due first. In a tie, a box lets its car go before it receives one."""
        box = self._due.index(min(self._due))
        for _ in self._due:
            ahead = (box + 1) % len(self._due)
            if self._due[ahead] != self._due[box]:
                break
            box = ahead
        return box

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
        """See `Engine.advance`. The twin does not call `poll`."""
        deadline = math.inf if seconds is None else clock.perf_counter() + seconds
        recorder = HopRecorder(
            self.road,
            self.time,
            self.hops,
            probes,
            self._mixture.fastest(self._rates, self.road.cells),
        )
        while self.next_hop_time() <= until:
            box = self._next_box()
            self.time = self._due[box]
            self._depart(box)
            self._arrive((box + 1) % len(self._sizes))
            recorder.hop(self.time, box)
            if recorder.largest in (stop_at_size, fall_to_size) or clock.perf_counter() > deadline:
                until = self.time
        self.time = until
        return recorder.take(until)

    def next_hop_time(self) -> float:
        waiting = (due for due, size in zip(self._due, self._sizes, strict=True) if size)
        return min(waiting, default=math.inf)

    @property
    def hops(self) -> int:
        return sum(self._departures)

    @property
    def road(self) -> Road:
        cars = self._start.road.cars
        shift = cars + self._departures[-1] - self._anchors[-1] if self._sizes else 0
        return Road(np.array(self._sizes, np.int32), cars, shift)

    @property
    def largest_cluster(self) -> int:
        return self.road.largest_cluster

    def state(self) -> ProcessState:
        start = self._start
        due, departures = np.array(self._due, np.float64), np.array(self._departures, np.int64)
        return ProcessState(
            self.road, start.seed, self.time, start.epoch, start.held, due, departures
        )
