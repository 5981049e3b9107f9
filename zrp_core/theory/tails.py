"""The paper's appendix: how the cluster distribution falls off at the critical density."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from zrp_core.arguments import as_numbers, checked
from zrp_core.errors import InputError
from zrp_core.rates import Rates
from zrp_core.theory._numerics import Floats

_SMALLEST_SIGMA = 1e-4  # the formula has 1 / sigma terms


@checked
def log_critical_tail(rates: Rates, sizes: ArrayLike) -> Floats | None:
    """ln P(n) for large n when ⟨w⟩ = w_inf, up to a constant (equations 29 and 30).

    The first neglected term is of order n (b / n^sigma)^(k + 1), with k the whole part of
    1 / sigma. Tables without a tail, and laws with sigma = 0, give None.

    Args:
        rates: The rates.
        sizes: Sizes of 1 or more.

    Returns:
        A logarithm for each size, or None.
    """
    if rates.b is None or not rates.sigma:
        return None
    n, b, sigma = as_numbers("sizes", sizes), rates.b, rates.sigma
    if not np.all(n >= 1):
        raise InputError("The tail is defined for sizes of 1 and more.")
    if sigma < _SMALLEST_SIGMA:
        raise InputError(f"The tail needs sigma of at least {_SMALLEST_SIGMA:g}, not {sigma:g}.")
    total, term = np.zeros_like(n), n
    for k in range(1, math.floor(1 / sigma + 1e-6) + 1):
        term = term * -b * n**-sigma
        power = 1 - k * sigma
        # A float is seldom exactly an inverse integer, where the power turns into a logarithm.
        total += term / k * (np.log(n) if abs(power) < 1e-9 else 1 / power)
    return total
