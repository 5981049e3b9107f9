"""The weights z^n / (w1 … wn) of cluster sizes, and sums over them, for sizes of any magnitude.

Everything is a logarithm, and rates are in units of their limit: the *tilt* is ln(z / limit).
The head of a sum is added up. Its tail is an integral over ln n (Euler–Maclaurin), taken on
Gauss–Legendre panels, so a sum over 10^15 sizes has fewer than a thousand terms.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from zrp_core.rates import Rates, RateTable
from zrp_core.theory._numerics import Floats, log_sum

_HEAD = 256
_PANEL = 0.5  # width in ln n
_PANELS = 80  # up to 6e19 cars
_NODES, _SHARES = (leggauss(8)[0] + 1) / 2, leggauss(8)[1] / 2


def _panel(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights of the integrals from each start to each end, along a new last axis."""
    width = (end - start)[..., None]
    return start[..., None] + width * _NODES, width * _SHARES


def _log_total_and_mean(terms: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """From the logarithms of weights, a row for each sum. It works in their place."""
    top = terms.max(axis=1)
    terms -= top[:, None]
    weights = np.exp(np.maximum(terms, -700.0, out=terms), out=terms)
    total = weights.sum(axis=1)
    return top + np.log(total), np.log(np.einsum("ij,j->i", weights, sizes) / total)


class Weights:
    """The sums of one rate law. Get it from `weights_of`."""

    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        listed = rates.table if isinstance(rates, RateTable) else (rates.w1,)
        self._listed = np.array([math.log(rate / rates.limit) for rate in listed])
        self._head = _HEAD + (len(rates.table) if isinstance(rates, RateTable) else 0)
        head = np.arange(self._head + 2.0)
        self._head_products = np.concatenate([[0.0], np.cumsum(self.log_rate(head[1:]))])
        self._edges = math.log(self._head + 0.5) + _PANEL * np.arange(_PANELS + 1)
        pieces = self._integral(self._edges[:-1], self._edges[1:])
        self._edge_integrals = np.concatenate([[0.0], np.cumsum(pieces)])

        logs, shares = (part.ravel() for part in _panel(self._edges[:-1], self._edges[1:]))
        self._sizes = np.concatenate([head, np.exp(logs)])
        self._log_terms = -self.log_product(self._sizes)
        self._log_terms[head.size :] += logs + np.log(shares)
        # Euler–Maclaurin's term F'/24 where the head meets the integral, as a difference.
        self._seam = np.zeros_like(self._sizes)
        self._seam[self._head : self._head + 2] = np.log([23 / 24, 1 / 24])

        # Drop the sizes that count for nothing, even at the highest tilt that `sums` allows.
        sizes = self._sizes[1:]
        most = self._log_terms[1:] + np.maximum(self.log_rate(sizes), 0) * sizes + np.log(sizes)
        kept = max(int(np.flatnonzero(most > self._log_terms[1] - 45)[-1]) + 2, head.size)
        self._sizes, self._log_terms = self._sizes[:kept], self._log_terms[:kept]
        self._seam = self._seam[:kept]

    def log_rate(self, sizes: ArrayLike) -> Floats:
        """ln(w(n) / limit) for n >= 1, accurate also where it is tiny."""
        tail, listed, n = self.rates.tail, self._listed, np.asarray(sizes, dtype=np.float64)
        law = np.log1p(tail.b * np.maximum(n, 2.0) ** -tail.sigma) if tail.sigma else 0.0
        places = np.clip(n, 1, listed.size).astype(np.intp) - 1
        return np.where(n >= listed.size + 1, law, listed[places])

    @property
    def falling_from(self) -> int:
        """For rates that condense, the first size past 1 from which they only fall."""
        steps = np.diff(self.log_rate(np.arange(1, self._listed.size + 2)))
        return int(np.flatnonzero(steps >= 0).max(initial=0)) + 2

    def _integral(self, start: Floats, end: Floats) -> Floats:
        logs, shares = _panel(start, end)
        sizes = np.exp(logs)
        return (self.log_rate(sizes) * sizes * shares).sum(axis=-1)

    def log_product(self, sizes: ArrayLike) -> Floats:
        """ln(w1 … wn / limit^n). Beyond the head it is smooth, and n need not be whole."""
        n = np.atleast_1d(np.asarray(sizes, dtype=np.float64))
        products = self._head_products[np.minimum(n, self._head).astype(np.intp)]
        far = n > self._head
        if far.any():
            end = np.log(n[far] + 0.5)
            panel = self._panel_of(end)
            integral = self._edge_integrals[panel] + self._integral(self._edges[panel], end)
            products[far] += integral - (self._slope(n[far]) - self._slope(self._head)) / 24
        return products.reshape(np.shape(sizes))

    def log_products(self, largest: int) -> Floats:
        """`log_product` of every size from 0 to `largest`."""
        return np.concatenate([[0.0], np.cumsum(self.log_rate(np.arange(1.0, largest + 1)))])

    def _slope(self, size: Floats | int) -> Floats:
        return self.log_rate(size + 1) - self.log_rate(size)

    def _panel_of(self, log_size: Floats) -> np.ndarray:
        return np.clip((log_size - self._edges[0]) / _PANEL, 0, _PANELS).astype(np.intp)

    def sums(self, tilts: ArrayLike, cuts: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """ln of the sum of the weights and ln of the mean size, for each tilt.

        `cuts` gives the largest size of each sum. A tilt may be positive only where the rates
        fall with size, and then it must not exceed `log_rate` of its cut.
        """
        tilt = np.atleast_1d(np.asarray(tilts, dtype=np.float64))[:, None]
        if cuts is None:
            terms = tilt * self._sizes
            terms += self._log_terms + self._seam
            return _log_total_and_mean(terms, self._sizes)
        cut = np.atleast_1d(np.asarray(cuts, dtype=np.float64))
        # A cut in the tail takes whole panels up to it, and one more that ends at it.
        far, end = cut > self._head, np.log(cut + 0.5)
        panel = self._panel_of(end)
        count = np.where(far, self._head + 2 + panel * _NODES.size, cut + 1)
        sizes = self._sizes[: int(count.max())]
        terms = tilt * sizes
        terms += self._log_terms[: sizes.size]
        terms[far] += self._seam[: sizes.size]
        terms[np.arange(sizes.size) >= count[:, None]] = -np.inf
        total, mean = _log_total_and_mean(terms, sizes)
        rest = far & (count <= self._sizes.size)
        if rest.any():
            logs, shares = _panel(self._edges[panel[rest]], end[rest])
            last = tilt[rest] * np.exp(logs) - self.log_product(np.exp(logs)) + logs
            last += np.log(np.maximum(shares, 1e-300))
            cars = np.logaddexp(total[rest] + mean[rest], log_sum(last + logs))
            total[rest] = np.logaddexp(total[rest], log_sum(last))
            mean[rest] = cars - total[rest]
        return total, mean

    def log_critical_mean(self) -> float:
        """ln of the mean size at z = limit, for a law that condenses."""
        rates = self.rates.tail
        total, mean = (float(value[0]) for value in self.sums(0.0))
        if rates.sigma < 0.9:
            return mean
        # Near sigma = 1 the sizes that matter outgrow a float, but their logarithms do not,
        # and out there ln(1 + b / n^sigma) is b / n^sigma.
        start = self._edges[-1]
        edges = start + np.concatenate([[0.0], np.geomspace(0.1, 1e9, 120)])
        logs, shares = (part.ravel() for part in _panel(edges[:-1], edges[1:]))
        power = 1 - rates.sigma
        growth = (
            np.expm1(np.minimum(power * (logs - start), 300)) / power if power else logs - start
        )
        products = self.log_product(math.exp(start)) + rates.b * math.exp(power * start) * growth
        terms = logs + np.log(shares) - products
        cars = np.logaddexp(total + mean, log_sum(terms + logs))
        return float(cars - np.logaddexp(total, log_sum(terms)))


@lru_cache(maxsize=32)
def weights_of(rates: Rates) -> Weights:
    return Weights(rates)
