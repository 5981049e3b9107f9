"""The mean density of each cell in one run."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.runs.instruments.series import Floats
from traffic_sim.storage.checkpoints import Saved
from zrp_core.recording import Recording
from zrp_core.statistics import block_errors


class Profile:
    """For how long each cell was occupied, in all and up to the end of each block."""

    def __init__(self, cells: int) -> None:
        self.totals = np.zeros(cells)
        self._time = 0.0  # of which the totals are shares, on the grid that the engine counts on
        self._noted: list[Floats] = []

    def add(self, recording: Recording) -> None:
        self.totals += recording.occupied_time
        self._time += recording.counted_time

    def end_block(self) -> None:
        self._noted.append(self.totals.copy())

    def columns(self, block: float) -> dict[str, np.ndarray]:
        """The columns of profile.csv, from blocks that last `block`."""
        cells, time = self.totals.size, self._time or math.nan
        blocks = np.diff(np.reshape(self._noted, (-1, cells)), axis=0, prepend=0)
        # The time after the last whole block counts towards the mean, and narrows its error.
        covered = len(blocks) * block / time if len(blocks) else math.nan
        return {
            "cell": np.arange(cells),
            "density": self.totals / time,
            "density_error": block_errors(blocks) / block * math.sqrt(covered),
        }

    def save(self) -> Saved:
        return {}, {
            "profile": np.array([*self._noted, self.totals]),
            "profile_time": np.array([self._time]),
        }

    def restore(self, saved: Saved, kept: slice, measured: float) -> None:
        """Go on from a checkpoint. Older ones lack the counted time, and `measured` stands in."""
        self._time = float(saved[1].get("profile_time", [measured])[0])
        *noted, self.totals = saved[1]["profile"].reshape(-1, self.totals.size).copy()
        self._noted = noted[kept]
