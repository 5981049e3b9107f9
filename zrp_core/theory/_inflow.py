"""How the inflow of a box depends on its size, which the mean-field equation leaves out.

Cars are conserved, so the cars in a large cluster are missing elsewhere. That shows in two ways.
On a small ring the whole road is emptier (`ring_inflow`). And a road that starts more evenly than
its stationary state stays so over long distances, so that arrivals are more regular than Poisson
ones: a box that has had many can expect fewer (`ArrivalMemory`).

With C(t, s) the covariance of the arrivals beyond Poisson, and to first order in it, a box of n
cars has the inflow ⟨w⟩(t) + ∫ C(t, s) δ ln P(n, t) / δ⟨w⟩(s) ds.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import scipy

from zrp_core.theory._numerics import Floats


def ring_inflow(chances: Floats, out: Floats, boxes: int, cars: int) -> Floats:
    """The inflow of a box of each size, relative to the average, on a well mixed ring.

    The other boxes hold the other cars, so they follow `chances` tilted to that mean.
    """
    sizes = np.arange(chances.size)
    steps = np.geomspace(0.05 / chances.size, 8.0, 24)
    logs = np.log(chances) + np.concatenate([-steps[::-1], [0.0], steps[::2]])[:, None] * sizes
    tilted = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -500.0))
    tilted /= tilted.sum(axis=1, keepdims=True)
    means, inflows = np.append(0.0, tilted @ sizes), np.append(0.0, tilted @ out)
    return np.interp((cars - sizes) / (boxes - 1), means, inflows) / (chances @ out)


def _linear_ring_inflow(chances: Floats, out: Floats, boxes: int) -> Floats:
    """ln of `ring_inflow`, to first order in 1 / boxes."""
    deviations = np.arange(chances.size) - chances @ np.arange(chances.size)
    slope = chances @ (deviations * out) / max(float(chances @ deviations**2), 1e-100)
    return -deviations * slope / (boxes * (chances @ out))


class _Laps:
    """The response of the inflow to what the box itself sent off, after any number of laps.

    With G the response of one box, that is G^(M - 1) / (1 - G^M). All are causal matrices in time,
    which gain a row at each step.
    """

    def __init__(self, response: Floats, boxes: int) -> None:
        self._products: list[tuple[Floats, Floats, Floats]] = []
        power = response
        for digit in f"{boxes - 1:b}"[1:]:
            power = self._product(power, power)
            if digit == "1":
                power = self._product(power, response)
        self._others, self._lap = power, self._product(power, response)
        self.repeated = np.zeros_like(response)  # 1 / (1 - G^M)

    def _product(self, left: Floats, right: Floats) -> Floats:
        self._products.append((np.zeros_like(left), left, right))
        return self._products[-1][0]

    def add_row(self, step: int) -> Floats:
        known = slice(step + 1)
        for product, left, right in self._products:
            row = left[step, known] @ right[known, known]
            product[step, known] = np.where(np.abs(row) > 1e-30, row, 0.0)
        row = self._lap[step, :step] @ self.repeated[:step, known]
        row[step] = 1.0
        self.repeated[step, known] = row / (1 - self._lap[step, step])
        return self._others[step, known] @ self.repeated[known, known]


class ArrivalMemory:
    """The covariance C(t, s) of the arrivals at a box, beyond that of a Poisson stream.

    A box passes on the fluctuations that it receives through its linear response G, and adds a
    covariance of its own, which vanishes in the stationary state (Burke's theorem). Its departures
    are the next box's arrivals, so C = G C Gᵀ + own. G is causal, so each time step adds one row.
    """

    def __init__(
        self, chances: Floats, out: Floats, boxes: int, steps: int, *, ordered: bool
    ) -> None:
        self._out, self._boxes, self._ordered = out, boxes, ordered
        self._step = 0
        self.broken_down = False  # fluctuations have outgrown the mean, as among full-grown jams
        self._covariance, self._response = np.zeros((2, steps, steps))
        self._laps = _Laps(self._response, boxes)
        # The outflow due to a larger start of one box, and due to a larger start of all boxes.
        self._durations, self._from_start, self._from_all_starts = np.zeros((3, steps))
        # Columns are changes of P, now and a step ago. The first is due to the size at time 0.
        # Then each step has two: for an arrival at that step, and for a departure.
        deviations = np.arange(chances.size) - chances @ np.arange(chances.size)
        first = deviations * chances / math.sqrt(max(float(chances @ deviations**2), 1e-12))
        self._now = self._before = np.asfortranarray(first[:, None])

    def advance(
        self,
        solve: Callable[[Floats], Floats],
        back: float,
        reach: float,
        duration: float,
        chances: Floats,
        inflows: Floats,
    ) -> Floats:
        """Follow one step of the master equation. Returns a factor on `ring_inflow`."""
        step, out = self._step, self._out
        self._step += 1
        columns = np.zeros((out.size, 2 * step + 3), order="F")
        np.multiply(self._now, 1 + back, out=columns[:, :-2])
        columns[:, : self._before.shape[1]] -= back * self._before
        arrivals, mean_inflow = inflows * chances, chances @ out
        currents = np.append((out * chances)[1:] - arrivals[:-1], 0.0)
        columns[:, -2] = -reach * np.diff(arrivals, prepend=0.0) / mean_inflow
        columns[:, -1] = reach * (currents - currents.sum() * chances)
        self._before, self._now = self._now, solve(columns)

        outflows, known = out @ self._now, slice(step + 1)
        self._from_start[step], self._durations[step] = outflows[0], duration
        row = self._response[step, known] = outflows[1::2]
        own = outflows[2::2] / self._durations[known]
        own[-1] *= 2
        if self._ordered:  # the sizes at time 0 are not random, and add no covariance
            own -= outflows[0] * self._from_start[known]
        self._add_row(row, own)
        self.broken_down = not np.abs(self._covariance[step]).max() < 10 * out.max() ** 2
        passed_on = row[:-1] @ self._from_all_starts[:step]
        self._from_all_starts[step] = (outflows[0] + passed_on) / (1 - row[-1])
        extra = self._inflow_covariance(step) / (chances * mean_inflow)
        return np.exp(np.clip(extra - _linear_ring_inflow(chances, out, self._boxes), -3, 3))

    def _add_row(self, row: Floats, own: Floats) -> None:
        step, past, instant = row.size - 1, row[:-1], row[-1]
        covariance, response = self._covariance[:step, :step], self._response[:step, :step]
        carried = covariance @ past
        new = np.zeros(0)
        if step:
            matrix = np.eye(step) - instant * response
            known = response @ carried + own[:-1]
            new = scipy.linalg.solve_triangular(matrix, known, lower=True, check_finite=False)
        self._covariance[step, :step] = self._covariance[:step, step] = new
        corner = past @ carried + 2 * instant * (past @ new) + own[-1]
        self._covariance[step, step] = corner / (1 - instant**2)

    def _inflow_covariance(self, step: int) -> Floats:
        """The covariance of a box's inflow with its holding n cars, for each n, now."""
        known = slice(step + 1)
        covariance, response = self._covariance[known, known], self._response[known, known]
        returning = self._laps.add_row(step)
        weights = np.zeros(2 * step + 3)
        # The box has felt the arrivals from upstream, and its own departures come round again.
        weights[1::2] = self._laps.repeated[known, known] @ covariance[step]
        weights[1::2] += returning @ response @ covariance
        weights[2::2] = returning / self._durations[known]
        if self._ordered:
            weights[0] = -returning @ self._from_start[known]
        else:  # the number of cars is fixed, so one box's larger start is the others' smaller one
            shared = self._from_all_starts[step] / self._boxes
            weights[0] = -shared
            weights[1::2] -= shared * self._from_all_starts[known]
        return self._now @ weights
