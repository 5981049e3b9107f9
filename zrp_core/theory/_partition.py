"""Partition sums Z(M, 0), Z(M, 1), … of M boxes, in logarithms.

A sequence ends with its last term that is not zero, so boxes with a largest size give short ones.
"""

from __future__ import annotations

import itertools

import numpy as np

from zrp_core.theory._numerics import Floats

_BAND = 340.0  # the product of two numbers above exp(-340) is still a normal float


def _bands(logs: Floats) -> list[tuple[int, float, Floats]]:
    """Cut a sequence into bands that each fit a float: first index, ln of scale, values."""
    bands = (logs.max() - logs) // _BAND
    edges = [0, *(np.flatnonzero(np.diff(bands)) + 1).tolist(), logs.size]
    parts = [(start, logs[start:end]) for start, end in itertools.pairwise(edges)]
    return [(start, part.max(), np.exp(part - part.max())) for start, part in parts]


def convolve(first: Floats, second: Floats, length: int) -> Floats:
    """At most the first `length` terms of a convolution.

    The terms span thousands of decades and the small ones matter, which rules out an FFT.
    """
    first, second = first[:length], second[:length]
    length = min(length, first.size + second.size - 1)
    tilt = np.arange(length) * (first[-1] - first[0]) / max(first.size - 1, 1)
    result = np.full(length, -np.inf)
    others = _bands(second - tilt[: second.size])
    for start, scale, values in _bands(first - tilt[: first.size]):
        for other_start, other_scale, other_values in others:
            room = length - start - other_start
            if room <= 0:
                break
            part = np.log(np.convolve(values[:room], other_values[:room])[:room])
            target = result[start + other_start :][: part.size]
            np.logaddexp(target, part + (scale + other_scale), out=target)
    return result + tilt


def log_partition(one_box: Floats, boxes: int, length: int) -> Floats:
    """At most `length` terms, by repeated squaring."""
    result = one_box[:length] if boxes else np.zeros(1)
    for digit in f"{boxes:b}"[1:]:
        result = convolve(result, result, length)
        if digit == "1":
            result = convolve(result, one_box, length)
    return result
