"""The past of a run: a few keyframes, from which any moment is simulated again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from traffic_sim.simulation import Snapshot
from traffic_sim.viewer.playback.attempt import Attempt
from traffic_sim.viewer.playback.gauges import Gauges
from traffic_sim.viewer.playback.story import Cues

MOST_KEYFRAMES = 48
MOST_BYTES = 200_000_000


@dataclass(frozen=True, eq=False)
class Keyframe:
    """`acts` counts the user's interventions that the snapshot already holds."""

    snapshot: Snapshot
    gauges: Gauges
    cues: Cues
    attempt: Attempt | None
    acts: int

    @property
    def time(self) -> float:
        return self.snapshot.time


class Timeline:
    """Keyframes in order of time."""

    def __init__(self, first: Keyframe) -> None:
        self.keyframes = [first]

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

    def branch(self, time: float, acts: int) -> None:
        """Forget all that follows this time and so many interventions."""
        self.keyframes = [k for k in self.keyframes if k.time <= time and k.acts <= acts]
