"""When a road counts as jammed, and what it is called otherwise."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray

from traffic_sim.settling.efforts import LONGEST_FOR_JAMS
from traffic_sim.settling.jams import share_after_a_jam
from traffic_sim.settling.ring import Ring
from zrp_core import theory
from zrp_core.mixture import Mixture

Status = Literal["free flow", "congested", "metastable", "jammed"]

_BY_CHANCE = 1e-6  # clusters of the jam size on a whole ring of randomly placed cars
RARE = 0.02  # a state in which the ring spends less of its time is not waited for


class JamRule:
    """A road is jammed from when its largest cluster reaches `size` until it is below `release`.

    On a plain road the sizes come from the theory, unless `size` is given. `ring` leaves out the
    order of the drivers, and `car_kinds` has it.
    """

    def __init__(
        self, ring: Ring, mixture: Mixture, car_kinds: NDArray[np.int64], size: int | None
    ) -> None:
        self._ring, self._car_kinds = ring, car_kinds
        self._laws = {kind.rates or ring.rates for kind in mixture.kinds}
        self._has_classes = any(kind.agent for kind in mixture.kinds)  # too slow to measure
        self.law = next(iter(self._laws)) if mixture.alike else None  # of all drivers, if any
        self._scale = theory.jam_scale(self.law, ring.cells, ring.cars) if self.law else None
        if self._scale and size is None:
            self.size, self.release = self._scale.size, self._scale.release
        else:
            self.size = size or _long_queue(ring.cells, ring.cars)
            self.release = (self.size + 1) // 2

    @cached_property
    def status_without_jam(self) -> Status:
        if self._scale:
            return cast(Status, self._scale.calm_status)
        if (self.jammed_share or 0) > RARE:
            return "metastable"
        return "congested" if 2 * self._ring.cars > self._ring.cells else "free flow"

    @property
    def share_size(self) -> int:
        """The size of the largest cluster from which `jammed_share` counts."""
        return (self._scale.size + self._scale.release) // 2 if self._scale else self.size

    @cached_property
    def jammed_share(self) -> float | None:
        """Roughly the share of its time that the ring is jammed, or None if that is not known."""
        if self._scale is None:
            return None if self._has_classes else self._measured_share()
        if not self._scale.can_hold:
            return 0.0
        (law,), cells, cars = self._laws, self._ring.cells, self._ring.cars
        if (exact := theory.finite_ring(law, cells, cars)) is None:
            return None
        return min((cells - cars) * float(exact.distribution[self.share_size :].sum()), 1.0)

    def _measured_share(self) -> float | None:
        """The drivers are dealt anew, so that all replicas of a road share one measurement."""
        ring, size = self._ring, self.size
        counts = np.bincount(self._car_kinds, minlength=len(ring.features.drivers) + 1)[1:].tolist()
        if not ring.lap or size > ring.cars:
            return 0.0
        if ring.cells <= LONGEST_FOR_JAMS:
            tried = ring.with_counts(counts)
        elif all(theory.jam_scale(law, ring.cells, ring.cars).can_hold for law in self._laws):
            return 1.0  # a shorter ring might be too short for the jam that each kind would make
        else:
            tried = ring.shrunk(LONGEST_FOR_JAMS, counts)
            by_chance = _long_queue(tried.cells, tried.cars)
            size = max(round(size * tried.cells / ring.cells), min(size, by_chance))
        return share_after_a_jam(tried, size)


def _long_queue(cells: int, cars: int) -> int:
    """A quarter of the cars, but one to three times a size that chance does not explain.

    No theory covers a mixed road, so this rests on its cells and cars alone.
    """
    if not 0 < cars < cells:
        return max(cars + 1, 2)
    unlikely = math.log(_BY_CHANCE / (cells - cars)) / math.log(cars / cells)
    return max(math.ceil(min(max(cars / 4, unlikely), 3 * unlikely, 0.75 * cars)), 2)
