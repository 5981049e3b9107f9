"""Whether a jam can last on a mixed road."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from traffic_sim.settling.ring import Ring
from traffic_sim.settling.walk import walk

LONGEST_TRIED = 3000  # cells; the cost grows as their square
_CHEAP_HOPS = 1_000_000
_MOST_LAPS = 300
# The laps for a jam of all cars to melt in, and then to watch: for a first look, and a second.
_FIRST_LOOK, _SECOND_LOOK = (3, 1), (12, 4)
_BEYOND_DOUBT = 3  # times the size; a cluster that stays so long needs no second look


@lru_cache(maxsize=256)
def share_after_a_jam(ring: Ring, size: int) -> float:
    """The share of its time for which a ring has a cluster of this size, once a jam of all its
    cars has had time to melt. On 400 cells it takes some hundredths of a second."""

    def largest(melting: int, watched: int) -> NDArray[np.int64]:
        hops = max(min(_CHEAP_HOPS, _MOST_LAPS * ring.lap), watched * ring.lap)
        return walk(ring, "jam", 0, melting * ring.lap, hops, lambda: None).largest

    # Near the critical density, the last of a jam melts slowly.
    if _SECOND_LOOK[0] * ring.lap > _CHEAP_HOPS:
        sizes = largest(*_FIRST_LOOK)
        if sizes.max() < size or sizes.min() > _BEYOND_DOUBT * size:
            return float(np.mean(sizes >= size))
    return float(np.mean(largest(*_SECOND_LOOK) >= size))
