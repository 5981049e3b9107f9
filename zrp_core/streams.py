"""Counter-based random streams: draw number k of a stream is a pure function of its key and k.

A stream is SplitMix64 started at a hashed key. Exponentials come from Marsaglia and Tsang's
ziggurat, an exact rejection method in double precision whose usual case needs no logarithm.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled, inner

# Raise this when any draw, or its use by an engine, a start or an intervention, changes.
STREAM_VERSION = 1
LARGEST_SEED = 2**63 - 1

# Boxes use the streams 0, 1, 2, …; everything else that is random has a negative number.
START_STREAM = -1
DRIVER_STREAM = -2
EDIT_STREAM = -3

_STEP = np.uint64(0x9E3779B97F4A7C15)
_LAYERS = 1024
_TAIL = 9.256164544265543  # where the tail begins, so that 1,024 layers of equal area end at 1
_TAIL_HEIGHT = 9.552098997961006e-05  # exp(-_TAIL)


def _portable_log(value: float) -> float:
    """The logarithm from arithmetic alone, since C libraries differ in the last bit."""
    fraction, exponent = math.frexp(value)
    ratio = (fraction - 1) / (fraction + 1)
    series = 0.0
    for power in range(35, 0, -2):
        series = series * ratio * ratio + 1 / power
    return 2 * ratio * series + exponent * 0.6931471805599453


def _ziggurat() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The width and the lower edge of each layer under exp(-x), from the bottom up."""
    area = (_TAIL + 1) * _TAIL_HEIGHT
    widths, floors = [_TAIL + 1, _TAIL], [0.0, _TAIL_HEIGHT]
    while len(widths) < _LAYERS:
        floors.append(floors[-1] + area / widths[-1])
        widths.append(-_portable_log(floors[-1]))
    return np.array([*widths, 0.0]), np.array([*floors, 1.0])


_WIDTHS, _FLOORS = _ziggurat()


@compiled
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def _bits(key: int, draw: int) -> np.uint64:
    return _mix(np.uint64(key) + np.uint64(draw) * _STEP)


@compiled
def _fraction(bits: np.uint64) -> float:
    """Never 0: an empty box that drew no work would be due at once."""
    return float(np.int64(bits >> np.uint64(11)) | 1) * 2.0**-53


@compiled
def stream_key(seed: int, epoch: int, stream: int) -> int:
    """Each part is hashed before the next is mixed in, so neighbours are unrelated."""
    key = int(np.int64(_bits(seed, 1)))
    key = int(np.int64(_bits(key, epoch + 1)))
    return int(np.int64(_bits(key, stream + 1)))


@compiled
def uniform(key: int, draw: int) -> float:
    """A number in (0, 1)."""
    return _fraction(_bits(key, draw))


@compiled
def _exponential_at_edge(bits: np.uint64) -> float:
    """The rare rest of the ziggurat. Further random bits come from hashing the first ones again."""
    passed = 0.0
    while True:
        layer = bits & np.uint64(_LAYERS - 1)
        above = layer + np.uint64(1)
        x = _fraction(bits) * _WIDTHS[layer]
        if x < _WIDTHS[above]:
            return passed + x
        bits = _mix(bits + _STEP)
        if layer == 0:
            passed += _TAIL  # beyond any point, an exponential starts afresh
        else:
            if _FLOORS[layer] + _fraction(bits) * (_FLOORS[above] - _FLOORS[layer]) < math.exp(-x):
                return passed + x
            bits = _mix(bits + _STEP)


@compiled
def exponential(key: int, draw: int) -> float:
    """A unit exponential."""
    bits = _bits(key, draw)
    layer = bits & np.uint64(_LAYERS - 1)
    x = _fraction(bits) * _WIDTHS[layer]
    return x if x < _WIDTHS[layer + np.uint64(1)] else _exponential_at_edge(bits)


@inner
def fill_exponentials(key: int, draw: int, out: NDArray[np.float64], first: int, count: int) -> None:
    """Write `count` draws, from number `draw` on, to `out[first:]`."""
    for k in range(count):
        out[np.uint64(first + k)] = exponential(key, draw + k)


@compiled
def _fill_uniforms(key: int, out: NDArray[np.float64]) -> None:
    for draw in range(out.size):
        out[draw] = uniform(key, draw)


def uniforms(key: int, count: int) -> NDArray[np.float64]:
    """The first `count` draws of a stream, as numbers in (0, 1)."""
    out = np.empty(count)
    _fill_uniforms(key, out)
    return out
