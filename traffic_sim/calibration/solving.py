"""Least squares on rows gathered into narrow bins of density, so a long file costs no more."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import NDArray

from traffic_sim.calibration.diagrams import Diagram, Floats

BINS = 400
BLOCKS = 200
_STARTS = 6


class Bins:
    """Sums over the rows, by block of consecutive rows and by bin of density.

    Readings that follow each other are correlated, so resampling and holding out take whole blocks.
    """

    def __init__(self, density: Floats, flow: Floats) -> None:
        self.blocks = min(BLOCKS, density.size)
        self.block_of_row: NDArray[np.intp] = np.arange(density.size) * self.blocks // density.size
        # Bins are narrowest at low density, where the curve is steep and most rows lie.
        bins = np.minimum(np.sqrt(density / density.max()) * BINS, BINS - 1).astype(np.intp)
        place, size = self.block_of_row * BINS + bins, self.blocks * BINS
        sums = [np.bincount(place, values, size) for values in (None, density, flow)]
        self._sums = np.reshape(sums, (3, self.blocks, BINS))

    def means(self, weights: Floats | None = None) -> Floats:
        """The rows' share, mean density and mean flow of each bin, with each block weighted."""
        weights = np.ones(self.blocks) if weights is None else weights
        sums = np.einsum("b,sbn->sn", weights, self._sums)
        count, density, flow = sums[:, sums[0] > 0]
        return np.array([count / count.sum(), density / count, flow / count])


def cost(diagram: Diagram, parameters: Floats, means: Floats) -> float:
    """The mean squared error, less the scatter within bins, which no curve changes."""
    share, density, flow = means
    return float(share @ (diagram.flow(density, parameters) - flow) ** 2)


def refine(diagram: Diagram, start: Floats, means: Floats, tolerance: float = 1e-10) -> Floats:
    """The nearest minimum."""
    share, density, flow = means
    weight = np.sqrt(share)
    low, high = np.log(list(diagram.bounds.values())).T
    found = scipy.optimize.least_squares(
        lambda logs: weight * (diagram.flow(density, np.exp(logs)) - flow),
        np.clip(np.log(start), low + 1e-6, high - 1e-6),
        bounds=(low, high),
        ftol=tolerance,
        xtol=tolerance,
        max_nfev=100 if tolerance < 1e-6 else 25,
    )
    return np.exp(found.x)


def minima(diagram: Diagram, means: Floats) -> list[Floats]:
    """The minima reached from the most promising guesses, best first."""
    share, density, flow = means
    starts = []
    for guess in diagram.guesses:
        shape = diagram.flow(density, np.array([1.0, *guess]))
        scale = (share @ (shape * flow)) / max(share @ shape**2, 1e-300)
        starts.append(np.array([max(scale, 1e-3), *guess]))
    starts.sort(key=lambda start: cost(diagram, start, means))
    # Neighbours in this order tend to share a minimum, so every other one is passed over.
    found = [refine(diagram, start, means) for start in starts[: 2 * _STARTS : 2]]
    found.sort(key=lambda parameters: cost(diagram, parameters, means))
    distinct: list[Floats] = []
    for parameters in found:
        if not any(np.allclose(parameters, other, rtol=0.02) for other in distinct):
            distinct.append(parameters)
    return distinct


def refit(diagram: Diagram, starts: list[Floats], means: Floats) -> Floats:
    """The fit to resampled rows, from whichever minimum of all rows suits them best."""
    start = min(starts, key=lambda parameters: cost(diagram, parameters, means))
    return refine(diagram, start, means, tolerance=1e-5)
