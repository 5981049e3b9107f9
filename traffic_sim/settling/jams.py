"""Whether a jam can last on a mixed road."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from traffic_sim.settling.ring import Ring
from traffic_sim.settling.walk import walk

LONGEST_TRIED = 3000  # cells; the cost grows as their square
_MELTING_LAPS = 3
_MOST_LAPS, _HOPS = 300, 1_000_000


@lru_cache(maxsize=256)
def share_after_a_jam(ring: Ring, size: int) -> float:
    """The share of its time for which a ring has a cluster of this size, once a jam of all its
    cars has had time to melt. It takes some hundredths of a second."""
    hops = max(min(_HOPS, _MOST_LAPS * ring.lap), ring.lap)
    trace = walk(ring, "jam", 0, _MELTING_LAPS * ring.lap, hops, lambda: None)
    return float(np.mean(trace.largest >= size))
