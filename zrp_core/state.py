"""Everything that decides the future of a road, in the form that all engines share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zrp_core.road import Road

# Raise this when any draw, or its use by an engine, a start or an intervention, changes.
STREAM_VERSION = 1

# An empty box is treated as one with the rate 1 / IDLE. Its due time is then its work times IDLE,
# exactly, because a power of two changes no digit and swallows the time added to it.
IDLE = 2.0**400

# Times are floats. Up to this many mean waits of the fastest rate, each is resolved to 1 in 4,000.
LONGEST_RUN = 2.0**40


@dataclass(frozen=True, eq=False)
class ProcessState:
    """A road at a time, with the clock of each box.

    Box i draws from the stream `stream_key(seed, epoch, i)`, and is using draw `departures[i]` of
    it as its work. `due[i]` is when its front car leaves if no other arrives first. Without those
    two arrays, every box starts on draw 0 now. The process has no memory, so that is exact at any
    moment, and is how an intervention begins a new epoch. The cars labelled in `held` stand still.

    Attributes:
        road: Where the cars are.
        seed: The seed of the random streams.
        time: The present time.
        epoch: How many interventions there have been.
        held: The labels of the cars that stand still.
        due: A time for each box, or None.
        departures: A count for each box, or None.
    """

    road: Road
    seed: int
    time: float = 0.0
    epoch: int = 0
    held: tuple[int, ...] = ()
    due: NDArray[np.float64] | None = None
    departures: NDArray[np.int64] | None = None

    def anchors(self) -> NDArray[np.int64]:
        """A number for each box that no hop changes, since cars never overtake.

        After k departures in all, the front car of box i has the label `anchors[i] - k - 1` and
        leaves the cell `anchors[i] - k - 1 + i`, modulo the cars and the cells.
        """
        anchors = np.cumsum(self.road.boxes, dtype=np.int64)
        anchors -= self.road.shift
        return anchors if self.departures is None else anchors + self.departures

    def last_departures(self) -> dict[int, int]:
        """For each box with a held car, the count of departures at which that car is in front."""
        limits: dict[int, int] = {}
        for car in self.held if self.road.vacancies else ():
            box, ahead = self.road.place_of(car)
            limit = ahead + (0 if self.departures is None else int(self.departures[box]))
            limits[box] = min(limit, limits.get(box, limit))
        return limits
