"""When a road counts as jammed, and what it is called otherwise."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, cast

from traffic_sim.scenario.features import is_plain
from zrp_core import theory
from zrp_core.mixture import Mixture
from zrp_core.rates import Rates

Status = Literal["free flow", "congested", "metastable", "jammed"]

_BY_CHANCE = 1e-6  # clusters of the jam size on a whole ring of randomly placed cars


class JamRule(NamedTuple):
    """Jammed from when the largest cluster reaches `size` until it is below `release`."""

    size: int
    release: int
    status_without_jam: Status


def jam_rule(rates: Rates, mixture: Mixture, cells: int, cars: int, size: int | None) -> JamRule:
    """The rule for this ring. On a plain road it comes from the theory. `size` overrides it."""
    kind, *others = mixture.kinds
    if is_plain(mixture, other_drivers=bool(others or kind.agent)):
        scale = theory.jam_scale(kind.rates or rates, cells, cars)
        otherwise = cast(Status, scale.calm_status)
        if size is None:
            return JamRule(scale.size, scale.release, otherwise)
    else:
        otherwise = "congested" if 2 * cars > cells else "free flow"
        size = size or _long_queue(cells, cars)
    return JamRule(size, (size + 1) // 2, otherwise)


def _long_queue(cells: int, cars: int) -> int:
    """A quarter of the cars, but one to three times a size that chance does not explain.

    No theory covers a mixed road, so this rests on its cells and cars alone.
    """
    if not 0 < cars < cells:
        return max(cars + 1, 2)
    unlikely = math.log(_BY_CHANCE / (cells - cars)) / math.log(cars / cells)
    return max(math.ceil(min(max(cars / 4, unlikely), 3 * unlikely, 0.75 * cars)), 2)
