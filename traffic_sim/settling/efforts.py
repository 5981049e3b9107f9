"""How long a mixed road is walked, for each question that is asked of it.

Efforts are counted in hops and not in seconds, so an answer is the same on every machine. A *lap*
is the number of hops in which every car passes every vacancy, and a ring settles in some laps.

Some questions have several *looks*, of rising effort. With none, the ring is too slow to measure.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from traffic_sim.settling.ring import Ring
from zrp_core.theory import LARGEST_EXACT_RING

# The longest rings, in cells, for each question. The cost of a lap grows as their square.
LONGEST_FOR_LONG_RUN = 1_000_000
LONGEST_FOR_JAMS = 3000
LONGEST_FOR_CURVE = 2000  # on a longer ring, a jam would not melt within a point's hops

FEWEST_LAPS = 16  # that are measured, for a walk to count as steady
_WARMUP_LAPS = 4  # a jam of all cars melts in one to three


class Effort(NamedTuple):
    """The hops of one walk: first those that are not measured, and then those that are."""

    warmup: float
    measured: float

    @classmethod
    def in_all(cls, ring: Ring, hops: float) -> Effort:
        """So many hops, of which a sixteenth to a half warm up."""
        warmup = min(max(_WARMUP_LAPS * ring.lap, hops / 16), hops / 2)
        return cls(warmup, hops - warmup)


def _full(ring: Ring) -> int:
    """The most hops that anybody waits for. They take up to two seconds."""
    return min(200_000 * ring.cells, 100_000_000)


def _rough(ring: Ring) -> int:
    """The hops for a first impression."""
    return _full(ring) // 16


def for_long_run(ring: Ring) -> Effort:
    """The effort for the figures that `theory` and `long_run` report."""
    return Effort.in_all(ring, _full(ring))


def for_point_of_curve(ring: Ring) -> Effort:
    """The effort for one density of a flux curve: 200 laps of the half-full ring, if quick."""
    return Effort.in_all(ring, min(max(50 * ring.cells**2, 100_000), _rough(ring)))


def looks_for_landscape(ring: Ring) -> list[Effort]:
    """A rough look that keeps up with a slider, and a full one. Theory needs no hops."""
    if ring.cells > LARGEST_EXACT_RING:
        return []
    if ring.solved:
        return [Effort(0, 0)]
    if ring.has_classes:
        return []
    long_enough = (hops for hops in (_rough(ring), _full(ring)) if hops >= FEWEST_LAPS * ring.lap)
    return [Effort.in_all(ring, hops) for hops in long_enough]


def looks_for_speed(ring: Ring) -> list[Effort]:
    """A look as long as a visit, for two lasting states, and one of half a second, for a speed."""
    least = math.ceil(1.5 * FEWEST_LAPS * ring.lap)  # with the warm-up
    if ring.has_classes or least > _full(ring):
        return []
    wanted = _rough(ring), min(_full(ring), 8_000_000)
    return [Effort.in_all(ring, max(hops, least)) for hops in wanted]


def looks_for_jam(ring: Ring) -> list[Effort]:
    """Looks at whether a jam melts. Where the thorough one is cheap, it is the only one."""
    cheap = 1_000_000
    least = min(cheap, 300 * ring.lap)
    quick = Effort(3 * ring.lap, max(ring.lap, least))
    # Near the critical density, the last of a jam melts slowly.
    thorough = Effort(12 * ring.lap, max(4 * ring.lap, least))
    return [quick, thorough] if thorough.warmup > cheap else [thorough]


def for_free_flow(ring: Ring) -> Effort:
    """The effort for a quick look at whether a jam forms by itself."""
    return Effort(ring.lap, 3 * ring.lap)
