"""Whether a jam can last on a mixed road."""

from __future__ import annotations

from functools import lru_cache

from traffic_sim.settling.efforts import looks_for_jam
from traffic_sim.settling.ring import Ring
from traffic_sim.settling.walk import walk

_BEYOND_DOUBT = 3  # times the size; a cluster that stays so long needs no second look


@lru_cache(maxsize=256)
def share_after_a_jam(ring: Ring, size: int) -> float:
    """The share of its time for which a ring has a cluster of this size, after a jam of all cars.

    That jam is first given time to melt. On 400 cells it takes some hundredths of a second.
    """
    for effort in looks_for_jam(ring):
        sizes = walk(ring, "jam", effort).largest
        if sizes.max() < size or sizes.min() > _BEYOND_DOUBT * size:
            break
    return float((sizes >= size).mean())
