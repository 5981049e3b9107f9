"""Arrays of a sweep's runs: as text for the journal, and summed over the replicas."""

from __future__ import annotations

import base64
import zlib

import numpy as np

from traffic_sim.runs.instruments.series import Floats, ratio


def packed(values: Floats) -> str:
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes())).decode()


def unpacked(text: str) -> Floats:
    """The values of `packed`, in one row."""
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8")


class Moments:
    """Sums of the first four powers, for each entry of an array that may have NaN for missing.
    They are taken about the first value, so that a large mean costs no digits."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._origin = np.full(shape, np.nan)
        self._sums = np.zeros((5, *shape))

    def add(self, values: Floats) -> None:
        self._origin = np.where(np.isnan(self._origin), values, self._origin)
        term, deviations = 1.0 * ~np.isnan(values), np.nan_to_num(values - self._origin)
        for total in self._sums:
            total += term
            term = term * deviations

    def estimates(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean and the variance, each with its standard error."""
        count = self._sums[0]
        first, second, third, fourth = (ratio(total, count) for total in self._sums[1:])
        variance = ratio(count * np.maximum(second - first**2, 0), count - 1)
        central = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
        # A few replicas seldom show their tails, so these are taken to be a normal law's at least.
        central = np.maximum(central, 3 * variance**2)
        scatter = ratio(central - variance**2 * ratio(count - 3, count - 1), count)
        return self._origin + first, np.sqrt(ratio(variance, count)), variance, np.sqrt(scatter)
