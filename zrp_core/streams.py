"""Counter-based random streams: draw number k of a stream is a pure function of its key and k.

A stream is Wang Yi's wyrand generator, started at a hashed key. Exponentials come from Marsaglia
and Tsang's ziggurat, an exact rejection method in double precision. Over 99 draws in 100 need only
one multiplication and a comparison.

The last four functions are plain Python, so that the twin runs before anything is compiled.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from zrp_core.compiling import compiled, inner
from zrp_core.intrinsics import intrinsic, rarely

LARGEST_SEED = 2**63 - 1

# Boxes use the streams 0, 1, 2, …; everything else that is random has a negative number.
START_STREAM = -1
DRIVER_STREAM = -2
EDIT_STREAM = -3

_WORD = 2**64
_LOW_BITS = _WORD - 1
_STEP = np.uint64(0xA0761D6478BD642F)
_TWIST = np.uint64(0xE7037ED1A0B428DB)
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
_SCALES = _WIDTHS[:-1] * 2.0**-63
_INSIDE = (_WIDTHS[1:] / _WIDTHS[:-1] * 2.0**64).astype(np.uint64)  # below this, under the curve
# Plain Python is far quicker with its own numbers than with numpy's.
_PLAIN_STEP, _PLAIN_TWIST = int(_STEP), int(_TWIST)
_PLAIN_SCALES, _PLAIN_INSIDE = _SCALES.tolist(), _INSIDE.tolist()


@intrinsic
def _folded_product(_: Any, one: Any, other: Any) -> Any:
    """The two halves of a 128-bit product, combined by exclusive or."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)
        product = builder.mul(*(builder.zext(value, wide) for value in arguments))
        high = builder.lshr(product, wide(64))
        return builder.xor(builder.trunc(product, word), builder.trunc(high, word))

    return types.uint64(types.uint64, types.uint64), generate


@inner
def _mix(bits: np.uint64) -> np.uint64:
    """One step of SplitMix64, a one-to-one hash."""
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def _bits(key: int, draw: int) -> np.uint64:
    state = np.uint64(key) + np.uint64(draw) * _STEP
    return _folded_product(state, state ^ _TWIST)


@inner
def _magnitude(bits: np.uint64) -> np.int64:
    """63 bits, never 0: an empty box that drew no work would be due at once."""
    return np.int64(bits >> np.uint64(1)) | 1


@inner
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner
def epoch_key(seed: int, epoch: int) -> int:
    return np.int64(_mix(_mix(np.uint64(seed)) + np.uint64(epoch)))  # type: ignore[return-value]


@inner
def key_within(epoch_key: int, stream: int) -> int:
    return np.int64(_mix(np.uint64(epoch_key) + np.uint64(stream)))  # type: ignore[return-value]


@compiled
def uniform(key: int, draw: int) -> float:
    """A number in [0, 1)."""
    return _fraction(_bits(key, draw))


@inner
def _ziggurat_draw(bits: np.uint64) -> float:
    """A unit exponential. In the rare case that `bits` are not enough, they are hashed again."""
    passed = 0.0
    while True:
        layer = bits & np.uint64(_LAYERS - 1)
        x = _magnitude(bits) * _SCALES[layer]
        if bits < _INSIDE[layer]:
            return passed + x
        bits = _mix(bits)
        if layer == 0:
            passed += _TAIL  # beyond any point, an exponential starts afresh
        else:
            floor, ceiling = _FLOORS[layer], _FLOORS[layer + np.uint64(1)]
            if floor + _fraction(bits) * (ceiling - floor) < math.exp(-x):
                return passed + x
            bits = _mix(bits)


@compiled
def exponential(key: int, draw: int) -> float:
    """A unit exponential."""
    return _ziggurat_draw(_bits(key, draw))


@inner
def inlined_exponential(key: int, draw: int) -> float:
    """A unit exponential, with no call for the usual draw."""
    bits = _bits(key, draw)
    layer = bits & np.uint64(_LAYERS - 1)
    if rarely(bits >= _INSIDE[layer]):
        return exponential(key, draw)
    return _magnitude(bits) * _SCALES[layer]


@inner
def _usual_draw(bits: np.uint64, out: NDArray[np.float64], place: int) -> bool:
    layer = bits & np.uint64(_LAYERS - 1)
    out[np.uint64(place)] = _magnitude(bits) * _SCALES[layer]
    return bits < _INSIDE[layer]


@compiled
def fill_exponentials(
    key: int, draw: int, out: NDArray[np.float64], first: int, count: int
) -> None:
    """Write `count` draws, from number `draw` on, to `out[first:]`. Up to three more may follow.

    It is not inlined: within the kernel's one large function, the loop runs short of registers.
    """
    k = 0
    while k < count:
        while (
            k < count
            and _usual_draw(_bits(key, draw + k), out, first + k)
            and _usual_draw(_bits(key, draw + k + 1), out, first + k + 1)
            and _usual_draw(_bits(key, draw + k + 2), out, first + k + 2)
            and _usual_draw(_bits(key, draw + k + 3), out, first + k + 3)
        ):
            k += 4
        if k < count:
            for _ in range(4):
                out[np.uint64(first + k)] = exponential(key, draw + k)
                k += 1


@compiled
def _fill_uniforms(key: int, out: NDArray[np.float64]) -> None:
    for draw in range(out.size):
        out[draw] = uniform(key, draw)


def uniforms(key: int, count: int) -> NDArray[np.float64]:
    """The first `count` draws of a stream, as numbers in [0, 1)."""
    out = np.empty(count)
    _fill_uniforms(key, out)
    return out


def _plain_mix(bits: int, *, signed: bool = False) -> int:
    """One step of SplitMix64, in plain Python."""
    bits = (bits + 0x9E3779B97F4A7C15) % _WORD
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % _WORD
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % _WORD
    bits ^= bits >> 31
    return bits - _WORD * (signed and bits >> 63)


def plain_epoch_key(seed: int, epoch: int) -> int:
    """The key of an epoch's streams, in plain Python."""
    return _plain_mix(_plain_mix(int(seed)) + int(epoch), signed=True)


def stream_key(seed: int, epoch: int, stream: int) -> int:
    """The key of one stream, as a signed 64-bit number: `key_within` of `epoch_key`.

    Each part is hashed before the next is mixed in, so neighbours are unrelated.
    """
    return _plain_mix(plain_epoch_key(seed, epoch) + int(stream), signed=True)


def plain_exponential(key: int, draw: int) -> float:
    """The very number that `exponential` gives."""
    state = (key + draw * _PLAIN_STEP) & _LOW_BITS
    product = state * (state ^ _PLAIN_TWIST)
    bits, passed = (product >> 64) ^ (product & _LOW_BITS), 0.0
    while True:
        layer = bits & (_LAYERS - 1)
        x = (bits >> 1 | 1) * _PLAIN_SCALES[layer]
        if bits < _PLAIN_INSIDE[layer]:
            return passed + x
        bits = _plain_mix(bits)
        if layer == 0:
            passed += _TAIL
        else:
            floor, ceiling = _FLOORS[layer : layer + 2]
            if floor + (bits >> 11) * 2.0**-53 * (ceiling - floor) < math.exp(-x):
                return passed + x
            bits = _plain_mix(bits)
