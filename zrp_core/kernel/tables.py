"""Rates, kinds of driver and cells as the tables in which the kernel looks them up."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zrp_core.kernel import arrays
from zrp_core.mixture import Mixture
from zrp_core.rates import Rates
from zrp_core.recording import EXACT_SIZES
from zrp_core.state import IDLE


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
    w = table["rate"]
    rows = np.zeros(tabled + (tabled == EXACT_SIZES) * arrays.LARGE_BINS, arrays.ROW)
    rows["wait"][1:tabled] = 1 / w[:-2]
    rows["slowdown"][:tabled] = w[:-1] / w[1:]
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
    for cell in starts:
        light = mixture.light_at(cell, cells)
        zones.append((bool(light), mixture.factor_at(cell, cells), *(light or (0,) * 4)[1:]))
    lengths = np.diff([*starts, cells]) if len(starts) > 1 else 0
    tables = [_rates(law, tabled) for law in laws]
    return {
        "rates": np.concatenate(tables) if len(tables) > 1 else tables[0],
        "kinds": np.array(kinds, arrays.KIND),
        "zones": np.array(zones, arrays.ZONE),
        "car_kinds": mixture.car_kinds,
        "cell_zones": np.arange(len(starts), dtype=np.int16).repeat(lengths),
    }
