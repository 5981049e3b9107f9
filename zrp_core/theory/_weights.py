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

from zrp_core.rates import RateLaw, Rates, RateTable
from zrp_core.theory._numerics import Floats, log_sum

_HEAD = 256
_PANEL = 0.5  # width in ln n
_PANELS = 80  # up to 6e19 cars
_NODES, _SHARES = (leggauss(8)[0] + 1) / 2, leggauss(8)[1] / 2


def _panel(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights of the integrals from each start to each end, along a new last axis."""
    width = (end - start)[..., None]
    return start[..., None] + width * _NODES, width * _SHARES


class Weights:
    """The sums of one rate law. Get it from `weights_of`."""

    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        self._head = _HEAD + (len(rates.table) if isinstance(rates, RateTable) else 0)
        head = np.arange(self._head + 2.0)
        self._head_products = np.concatenate([[0.0], np.cumsum(self.log_rate(head[1:]))])
        self._edges = math.log(self._head + 0.5) + _PANEL * np.arange(_PANELS + 1)
        pieces = self._integral(self._edges[:-1], self._edges[1:])
        self._edge_integrals = np.concatenate([[0.0], np.cumsum(pieces)])

        logs, shares = (part.ravel() for part in _panel(self._edges[:-1], self._edges[1:]))
        self._sizes = np.concatenate([head, np.exp(logs)])
        self._log_sizes = np.concatenate([[-np.inf], np.log(self._sizes[1:])])
        self._log_terms = -self.log_product(self._sizes)
        self._log_terms[head.size :] += logs + np.log(shares)
        # Euler–Maclaurin's term F'/24 where the head meets the integral, as a difference.
        self._seam = np.zeros_like(self._sizes)
        self._seam[self._head : self._head + 2] = np.log([23 / 24, 1 / 24])

    def log_rate(self, sizes: ArrayLike) -> Floats:
        """ln(w(n) / limit) for n >= 1, accurate also where it is tiny."""
        rates, n = self.rates, np.asarray(sizes, dtype=np.float64)
        if isinstance(rates, RateLaw) and rates.sigma > 0:
            law = np.log1p(rates.b * np.maximum(n, 2.0) ** -rates.sigma)
            return np.where(n >= 2, law, math.log(rates.w1 / rates.w_inf))
        return np.log(rates(n) / rates.limit)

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

        `cuts` gives the largest size of each sum. Without it, the tilts must not be positive.
        """
        tilt = np.atleast_1d(np.asarray(tilts, dtype=np.float64))[:, None]
        if cuts is None:
            terms, log_sizes = self._log_terms + self._seam + tilt * self._sizes, self._log_sizes
        else:
            terms, log_sizes = self._cut_terms(tilt, np.atleast_1d(np.asarray(cuts, dtype=float)))
        total = log_sum(terms)
        return total, log_sum(terms + log_sizes) - total

    def _cut_terms(self, tilt: Floats, cut: Floats) -> tuple[Floats, Floats]:
        far = cut > self._head
        if not far.any():
            used = slice(int(cut.max()) + 1)
            terms = self._log_terms[used] + tilt * self._sizes[used]
            outside = self._sizes[used] > cut[:, None]
            return np.where(outside, -np.inf, terms), self._log_sizes[used]
        # Whole panels up to the cut, and one more that ends at it.
        end = np.log(np.maximum(cut, self._head + 1) + 0.5)
        panel = self._panel_of(end)
        count = np.where(far, self._head + 2 + panel * _NODES.size, cut + 1)
        used = slice(int(count.max()))
        terms = self._log_terms[used] + far[:, None] * self._seam[used] + tilt * self._sizes[used]
        terms[np.arange(used.stop) >= count[:, None]] = -np.inf
        logs, shares = _panel(self._edges[panel], end)
        sizes = np.exp(logs)
        last = tilt * sizes - self.log_product(sizes) + logs + np.log(np.maximum(shares, 1e-300))
        last[~far] = -np.inf
        log_sizes = np.broadcast_to(self._log_sizes[used], terms.shape)
        return np.hstack([terms, last]), np.hstack([log_sizes, logs])

    def log_critical_mean(self) -> float:
        """ln of the mean size at z = limit, for a law that condenses."""
        rates = self.rates
        assert isinstance(rates, RateLaw)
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
