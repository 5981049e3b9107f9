"""What makes a road other than plain: kinds of driver, stretches and traffic lights."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zrp_core.rates import FASTEST_RATE, Rates


class Kind(NamedTuple):
    rates: Rates | None = None  # None for the road's own
    factor: float = 1.0
    agent: type | None = None  # a subclass of Car with its own rule, for the Mesa model alone


class Stretch(NamedTuple):
    start: int
    length: int
    factor: float


class Light(NamedTuple):
    """A car leaves `cell` only while it is green. A green begins at the time `offset`."""

    cell: int
    green: float
    red: float
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """The front car of n hops at (its kind's w(n) × its kind's factor) × its cell's factor.

    `car_kinds` has an index into `kinds` for each car's label, or is empty if all are of the first.
    Places count round the ring, however short it has become.
    """

    kinds: tuple[Kind, ...] = (Kind(),)
    car_kinds: NDArray[np.int8] = field(default_factory=lambda: np.zeros(0, np.int8))
    stretches: tuple[Stretch, ...] = ()
    lights: tuple[Light, ...] = ()

    @property
    def alike(self) -> bool:
        """Whether all cells are alike, and all drivers follow one law. Then the theory holds."""
        one_law = len(self.kinds) == 1 and self.kinds[0].agent is None
        return one_law and not self.stretches and not self.lights

    @property
    def plain(self) -> bool:
        """Whether that law is the road's own, too."""
        return self.alike and self.kinds[0] == Kind()

    def kind_of(self, label: int) -> Kind:
        return self.kinds[self.car_kinds[label] if self.car_kinds.size else 0]

    def factor_at(self, cell: int, cells: int) -> float:
        """Where stretches overlap, their factors multiply."""
        here = (each for each in self.stretches if (cell - each.start) % cells < each.length)
        return math.prod((each.factor for each in here), start=1.0)

    def light_at(self, cell: int, cells: int) -> Light | None:
        return next((light for light in self.lights if light.cell % cells == cell), None)

    def zone_starts(self, cells: int) -> list[int]:
        """The first cells of the parts of the ring within which all cells are alike."""
        spans = [each[:2] for each in self.stretches] + [(each.cell, 1) for each in self.lights]
        return sorted({0, *(edge % cells for at, length in spans for edge in (at, at + length))})

    def fastest(self, rates: Rates, cells: int) -> float:
        """A bound on all rates, which sets the grid on which box time is counted."""
        used = np.flatnonzero(np.bincount(self.car_kinds)) if self.car_kinds.size else [0]
        present = (self.kinds[kind] for kind in used)
        fastest = max(
            [rates.fastest, *((law or rates).fastest * factor for law, factor, _ in present)]
        )
        fastest *= greatest_factor([[stretch] for stretch in self.stretches], cells)
        return min(fastest, max(rates.fastest, FASTEST_RATE))


def greatest_factor(stretches: Iterable[Iterable[Stretch]], cells: int) -> float:
    """A bound on the factor of every cell, and at least 1. Only stretches that overlap multiply.

    Each item of `stretches` has the forms that one stretch takes, at different times.
    """
    quickening = [[each for each in forms if each.factor > 1] for forms in stretches]
    if not any(quickening):
        return 1.0
    # The greatest product is met at the first cell of one of them.
    firsts = np.unique([each.start % cells for forms in quickening for each in forms])
    products = np.ones(firsts.size)
    for forms in quickening:
        greatest = np.ones(firsts.size)
        for start, length, factor in forms:
            covered = (firsts - start) % cells < length
            greatest[covered] = np.maximum(greatest[covered], factor)
        with np.errstate(over="ignore"):
            products *= greatest
    return float(products.max())


PLAIN = Mixture()
