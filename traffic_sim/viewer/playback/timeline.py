"""The past of a run: a few keyframes, from which any moment is simulated again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from traffic_sim.simulation import Snapshot
from traffic_sim.viewer.playback.attempt import Attempt
from traffic_sim.viewer.playback.changes import Change
from traffic_sim.viewer.playback.gauges import Gauges
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.story import Cues

MOST_KEYFRAMES = 48
MOST_BYTES = 200_000_000


@dataclass(frozen=True, eq=False)
class Keyframe:
    """A moment to go on from. `interventions` counts the user's steps up to it."""

    snapshot: Snapshot
    gauges: Gauges
    cues: Cues
    change: Change | None
    attempt: Attempt | None
    interventions: int

    @property
    def time(self) -> float:
        return self.snapshot.time


class Timeline:
    """Keyframes in order of time, and how far this history is known.

    `outline` is the series up to `furthest`, which after a rewind lies beyond the present.
    """

    def __init__(self, end_time: float, outline: Floats) -> None:
        self.keyframes: list[Keyframe] = []
        self.furthest, self.outline, self._end_time = 0.0, outline, end_time

    @property
    def extent(self) -> float:
        """The time at the end of the timeline."""
        return max(self.furthest, self._end_time) or 1.0

    def reach(self, time: float, series: Floats) -> None:
        """Take note of the present, if the history was not known beyond it."""
        if time >= self.furthest:
            self.furthest, self.outline = time, series

    def add(self, keyframe: Keyframe) -> None:
        """Append a keyframe. Others make room for it, the old ones more readily than the recent."""
        keyframes = self.keyframes
        keyframes.append(keyframe)
        while len(keyframes) > 2 and (len(keyframes) > MOST_KEYFRAMES or self.nbytes > MOST_BYTES):
            times = np.array([each.time for each in keyframes])
            harm = (times[2:] - times[:-2]) / (1.1 * times[-1] - times[1:-1])
            del keyframes[1 + int(harm.argmin())]

    @property
    def nbytes(self) -> int:
        return sum(each.snapshot.nbytes for each in self.keyframes)

    def before(self, time: float) -> Keyframe:
        """The last keyframe that is not later than `time`."""
        return next(each for each in reversed(self.keyframes) if each.time <= time)

    def branch(self, time: float, interventions: int) -> None:
        """Forget all that follows this time and so many interventions."""
        self.furthest = time
        self.keyframes = [
            k for k in self.keyframes if k.time <= time and k.interventions <= interventions
        ]
