"""The weight of all rings whose largest cluster is m, for every m.

With Z_m the partition sum in which no box exceeds m, k boxes at m and the rest below weigh

    C(M, k) f(m)^k Z_{m-1}(M - k, N - k m).

Nothing in that cancels. The same sum gives Z_m from Z_{m-1}, at a cost of N³ / 6m². That is too
much for the small m of a long ring, but there many boxes share the cars, their sum is smooth, and a
Fourier transform is accurate. It checks that it was, and hands over as soon as it is not.
"""

from __future__ import annotations

import math

import numpy as np

from zrp_core.compiling import compiled, inner
from zrp_core.theory._numerics import Floats, log_sum, rising_root
from zrp_core.theory._partition import convolve, log_partition

_FEW_CARS = 400  # up to here the recursion alone is quicker
_NOTHING = -1e300  # for ln 0, where a difference of two must not be NaN
_MOST_CANCELLED = 1e4  # a transform may lose this factor of its twelve digits


def largest_weights(one_box: Floats, boxes: int) -> tuple[Floats, Floats]:
    """ln of the weight of each largest size, and of that part of it in which no two boxes tie.

    `one_box` is ln f(0), …, ln f(N), with f(0) = 1. There are at least two boxes and one car.
    """
    cars = one_box.size - 1
    every, alone = np.full((2, cars + 1), -np.inf)
    done = -(-cars // boxes) - 1  # no smaller size can be the largest
    while cars > _FEW_CARS and done < 3 * math.sqrt(cars):
        size = done + 1
        tied = _by_transform(one_box[: size + 1], boxes - 1, cars - size, ties=True)
        single = _by_transform(one_box[:size], boxes - 1, cars - size, ties=False)
        if tied is None or single is None:
            break
        every[size], alone[size] = math.log(boxes) + one_box[size] + np.array([tied, single])
        done = size
    sums = _sums_without(one_box[: done + 1], boxes, cars)
    scratch = np.zeros((3, cars + 1))
    for size in range(done + 1, cars + 1):
        alone[size] = math.log(boxes) + one_box[size] + sums[1, cars - size]
        _allow(sums, boxes, size, one_box[size], scratch)
        every[size], sums[0, cars] = sums[0, cars], -np.inf
    return every, alone


def _by_transform(one_box: Floats, boxes: int, cars: int, *, ties: bool) -> float | None:
    """ln Z(boxes, cars), or None if it is not accurate. With `ties`, a ring in which k boxes have
    the last size of `one_box` counts 1 / (k + 1)."""
    largest, sizes = one_box.size - 1, np.arange(one_box.size)
    if cars > largest * boxes:
        return -math.inf

    def tilted(tilt: float) -> Floats:
        logs = one_box + tilt * sizes
        return np.exp(np.maximum(logs - log_sum(logs), -700.0))

    tilt = rising_root(lambda t: float(tilted(t) @ sizes) - cars / boxes, -100.0, 100.0)
    chances = tilted(tilt)
    # By Bernstein's inequality, less than 1e-20 of the sum lies this far from its mean.
    reach = min(31 * largest + math.sqrt(92 * largest * cars), boxes * largest) + 2
    length = 1 << math.ceil(math.log2(reach))
    whole = np.fft.rfft(chances, length)
    below = np.fft.rfft(chances[:-1], length) if ties else whole
    waves = np.flatnonzero(np.maximum(np.abs(whole), np.abs(below)) > 1e-20 ** (1 / boxes))
    terms = _mean_of_powers(whole[waves], below[waves], boxes)
    terms *= np.exp(2j * np.pi * (waves * cars % length) / length)
    terms *= np.where((waves == 0) | (2 * waves == length), 1, 2) / length
    value = float(terms.real.sum())
    if not value > max(float(np.abs(terms).sum()) / _MOST_CANCELLED, 1e-11):
        return None
    return math.log(value) + boxes * float(log_sum(one_box + tilt * sizes)) - tilt * cars


def _mean_of_powers(one: np.ndarray, other: np.ndarray, power: int) -> np.ndarray:
    """The mean of one^i other^(power - i) over i = 0, …, power."""
    total, first, second = np.ones_like(one), one, other
    for digit in f"{power + 1:b}"[1:]:
        total, first, second = total * (first + second), first * first, second * second
        if digit == "1":
            total, first, second = first + other * total, first * one, second * other
    return total / (power + 1)


def _sums_without(one_box: Floats, boxes: int, cars: int) -> Floats:
    """Row j is ln Z(boxes - j, ·), for as many boxes j as can hold more than `one_box` allows."""
    most = min(boxes, cars // one_box.size)
    sums = np.full((most + 1, cars + 1), -np.inf)
    if one_box.size == 1:
        sums[:, 0] = 0.0
        return sums
    row = log_partition(one_box, boxes - most, cars + 1)
    for missing in range(most, 0, -1):
        sums[missing, : row.size] = row
        row = convolve(row, one_box, cars + 1)
    return sums


@inner
def _share(gap: float) -> float:
    """exp(gap) for gap <= 0, to within 1e-12. Unlike the library's, it runs in vector registers."""
    x = max(gap, -64.0) / 256
    x = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    for _ in range(8):
        x *= x
    return x


@compiled
def _allow(sums: Floats, boxes: int, size: int, weight: float, scratch: Floats) -> None:
    """Let the boxes of `sums` hold `size` cars too.

    Of row j, only what j larger boxes leave over is ever read again. Row 0 comes empty, so it gains
    the weight of the rings whose largest size is this one.
    """
    cars = sums.shape[1] - 1
    most = min(boxes, cars // size)
    factors, top, total = scratch[0], scratch[1], scratch[2]
    for missing in range(most + 1):
        start = size if missing else cars
        end = min(cars - missing * size, (boxes - missing) * size) + 1
        for n in range(start, end):
            top[np.uint64(n)], total[np.uint64(n)] = _NOTHING, 0.0
        for k in range(most - missing + 1):
            row, factor, taken = missing + k, factors[k], k * size
            for n in range(max(taken, start), end):
                at = np.uint64(n)
                top[at] = max(top[at], factor + sums[row, np.uint64(n - taken)])
            if k < most - missing:
                factors[k + 1] = factor + weight + math.log((boxes - row) / (k + 1))
        for k in range(most - missing + 1):
            row, factor, taken = missing + k, factors[k], k * size
            for n in range(max(taken, start), end):
                at = np.uint64(n)
                total[at] += _share(factor + sums[row, np.uint64(n - taken)] - top[at])
        for n in range(start, end):
            sums[missing, n] = top[n] if total[n] == 1 else top[n] + math.log(total[n])
