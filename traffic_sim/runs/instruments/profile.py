"""The mean density of each cell in one run."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.runs.instruments.series import Floats
from traffic_sim.storage.checkpoints import Saved
from zrp_core.statistics import block_errors


class Profile:
    """For how long each cell was occupied, in all and up to the end of each block."""

    def __init__(self, cells: int) -> None:
        self.totals = np.zeros(cells)
        self._noted: list[Floats] = []

    def end_block(self) -> None:
        self._noted.append(self.totals.copy())

    def columns(self, time: float, block: float) -> dict[str, np.ndarray]:
        """The columns of profile.csv, after a measured `time` in blocks that last `block`."""
        cells = self.totals.size
        blocks = np.diff(np.reshape(self._noted, (-1, cells)), axis=0, prepend=0)
        # The time after the last whole block counts towards the mean, and narrows its error.
        covered = len(blocks) * block / time if len(blocks) else math.nan
        return {
            "cell": np.arange(cells),
            "density": self.totals / (time or math.nan),
            "density_error": block_errors(blocks) / block * math.sqrt(covered),
        }

    def save(self) -> Saved:
        return {}, {"profile": np.array([*self._noted, self.totals])}

    def restore(self, saved: Saved, kept: slice) -> None:
        *noted, self.totals = saved[1]["profile"].reshape(-1, self.totals.size).copy()
        self._noted = noted[kept]
