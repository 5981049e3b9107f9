"""Rates, kinds of driver and cells as the tables in which the kernel looks them up."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zrp_core.kernel import arrays
from zrp_core.mixture import Mixture
from zrp_core.rates import Rates
from zrp_core.recording import EXACT_SIZES
from zrp_core.state import IDLE

_MOST_STEPS = 1 << 20  # 16 MB, or 64 pairs of a kind and a zone's factor on a large ring


def tabled_sizes(cars: int) -> int:
    return min(max(cars + 2, 64), EXACT_SIZES)


@lru_cache(maxsize=8)
def _rates(law: Rates, tabled: int) -> NDArray[np.void]:
    """For the sizes 0 to `tabled`."""
    table = np.zeros(tabled + 1, arrays.RATE)
    w = table["rate"] = np.array([1 / IDLE, *map(law.rate, range(1, tabled + 1))])
    fastest_open = np.maximum.accumulate(w[::-1])[::-1]
    if tabled == EXACT_SIZES:
        fastest_open = np.maximum(fastest_open, law.limit)
    table["caution"] = w / fastest_open * (1 - 2.0**-10)
    return table


@lru_cache(maxsize=4)
def plain_rows(law: Rates, tabled: int) -> NDArray[np.void]:
    table = _rates(law, tabled)
    rows = np.zeros(tabled + (tabled == EXACT_SIZES) * arrays.LARGE_BINS, arrays.ROW)
    _fill_steps(rows[:tabled], table["rate"])
    rows["caution"][:tabled] = table["caution"][:-1]
    return rows


def mixture_tables(rates: Rates, mixture: Mixture, cells: int, tabled: int) -> dict[str, Any]:
    """The fields of `arrays.Ring` that say how fast each car leaves each cell."""
    laws = list(dict.fromkeys(kind.rates or rates for kind in mixture.kinds))
    kinds = []
    for kind in mixture.kinds:
        law = kind.rates or rates
        first, tail = laws.index(law) * (tabled + 1), law.tail
        kinds.append((first, kind.factor, tail.w_inf, tail.b, tail.sigma))
    starts, zones = mixture.zone_starts(cells), []
    places: dict[float, int] = {}  # zones with one factor share their rows of STEP
    for cell in starts:
        light, factor = mixture.light_at(cell, cells), mixture.factor_at(cell, cells)
        first = places.setdefault(factor, len(places) * len(kinds) * tabled)
        zones.append((cell, first, bool(light), factor, *(light or (0,) * 4)[1:]))
    lengths = np.diff([*starts, cells]) if len(starts) > 1 else 0
    tables = [_rates(law, tabled) for law in laws]
    return {
        "rates": np.concatenate(tables) if len(tables) > 1 else tables[0],
        "steps": _steps(rates, mixture, list(places), tabled),
        "kinds": np.array(kinds, arrays.KIND),
        "zones": np.array(zones, arrays.ZONE),
        "car_kinds": mixture.car_kinds,
        "plain_cars": _plain_cars(rates, mixture),
        "cell_zones": np.arange(len(starts), dtype=np.int16).repeat(lengths),
    }


def _steps(rates: Rates, mixture: Mixture, factors: list[float], tabled: int) -> NDArray[np.void]:
    """The rows of STEP for each factor of a zone, each size and each kind of driver."""
    shape = len(factors), tabled, len(mixture.kinds)
    if mixture.plain or math.prod(shape) > _MOST_STEPS:
        return np.zeros(0, arrays.STEP)
    steps = np.zeros(shape, arrays.STEP)
    for zone_factor, of_zone in zip(factors, steps, strict=True):
        for kind, rows in zip(mixture.kinds, of_zone.T, strict=True):
            w = _rates(kind.rates or rates, tabled)["rate"] * kind.factor * zone_factor
            w[0] = 1 / IDLE
            _fill_steps(rows, w)
    return steps.reshape(-1)


def _fill_steps(rows: NDArray[np.void], w: NDArray[np.float64]) -> None:
    """Fill in `wait` and `slowdown` from the rates `w`, which go one size further."""
    rows["wait"][1:] = 1 / w[:-2]
    rows["slowdown"] = w[:-1] / w[1:]


def _plain_cars(rates: Rates, mixture: Mixture) -> NDArray[np.int16]:
    """For each label, the cars in a row from there down to 0 that drive as on a plain road.

    Counts stop at the longest list. If all cars are of one kind, one count stands for all.
    """
    plain = np.array([(kind.rates or rates, kind.factor) == (rates, 1) for kind in mixture.kinds])
    if not mixture.car_kinds.size:
        return np.array([arrays.LIST_CAPACITY * plain[0]], np.int16)
    labels = np.arange(mixture.car_kinds.size, dtype=np.int32)
    last_other = np.maximum.accumulate(np.where(plain[mixture.car_kinds], -1, labels))
    return np.minimum(labels - last_other, arrays.LIST_CAPACITY).astype(np.int16)


def plain_share(ring: arrays.Ring, cells: int, hops: float) -> float:
    """Roughly the share of visits of so many hops that meet only plain cars in plain cells."""
    zones = ring.zones
    lengths = np.diff(zones["start"], append=cells)[zones["factor"] == 1]
    clear_cells = np.maximum(lengths - hops, 0).sum()
    return float(np.mean(ring.plain_cars > hops) * clear_cells / cells)
