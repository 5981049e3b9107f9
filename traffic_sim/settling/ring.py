"""All that decides the long run of a road, as a value by which answers are cached."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario import Scenario
from traffic_sim.scenario.features import Features
from traffic_sim.scenario.fleet import dealt_kinds, mixture_of
from zrp_core.mixture import Mixture, greatest_factor
from zrp_core.rates import LONGEST_TABLE, Rates

_SHORTEST_STRETCH = 30  # cells; below that, what a stretch lets through depends on its length


@dataclass(frozen=True)
class Ring:
    """A road without the places of its cars. Their `order` counts, since none can overtake.

    `order` has a byte for each car, with its kind. It is empty if all are ordinary.
    """

    rates: Rates
    cells: int
    cars: int
    features: Features
    order: bytes = b""

    @classmethod
    def of(cls, scenario: Scenario) -> Ring:
        """The road as the scenario starts it. Without a seed, its drivers are dealt by seed 0."""
        ring = cls(scenario.rate_law, scenario.cells, scenario.cars, scenario.features)
        counts = [driver.cars_among(ring.cars) for driver in scenario.drivers]
        return ring.with_counts(counts, scenario.seed or 0)

    @classmethod
    def outline_of(cls, scenario: Scenario) -> Ring:
        """The road with only one car of each kind in its `order`, which takes no memory.

        That tells whether it is `plain` or `solved`, but it cannot be walked.
        """
        counts = [driver.cars_among(scenario.cars) for driver in scenario.drivers]
        ordinary = max(scenario.cars - sum(counts), 0)
        ring = cls(scenario.rate_law, scenario.cells, scenario.cars, scenario.features)
        return ring.with_kinds(np.flatnonzero([ordinary, *counts]))

    def with_kinds(self, kinds: NDArray[np.integer]) -> Ring:
        """With these kinds of driver, in this order round the ring."""
        if not kinds.any():
            return replace(self, order=b"")
        return replace(self, order=np.roll(kinds.astype(np.int8), -kinds.argmax()).tobytes())

    def with_counts(self, counts: Sequence[int], seed: int = 0) -> Ring:
        """With so many cars for each of `features.drivers`, in a random order."""
        return self.with_kinds(dealt_kinds(counts, self.cars if any(counts) else 0, seed))

    def with_cars(self, cars: int) -> Ring:
        """At another density. A kind of driver keeps its share if it has one, else its number."""
        counts = [
            count if driver.share is None else driver.cars_among(cars)
            for driver, count in zip(self.features.drivers, self.counts, strict=True)
        ]
        return replace(self, cars=cars).with_counts(counts)

    def shrunk(self, cells: int, counts: Sequence[int]) -> Ring:
        """A shorter ring at the same density, with the features in the same parts of it.

        `counts` are this ring's, as for `with_counts`. No kind of driver is lost.
        """
        scale, features = cells / self.cells, self.features
        stretches = tuple(
            each.model_copy(
                update={
                    "start": int(each.start * scale),
                    "length": max(round(each.length * scale), min(each.length, _SHORTEST_STRETCH)),
                }
            )
            for each in features.stretches
        )
        lights = tuple(
            each.model_copy(update={"cell": int(each.cell * scale)}) for each in features.lights
        )
        cars = min(max(round(self.cars * scale), 1), cells - 1)
        counts = [max(round(count * scale), min(count, 1)) for count in counts]
        return Ring(
            self.rates, cells, cars, Features(features.drivers, stretches, lights)
        ).with_counts(counts)

    @cached_property
    def counts(self) -> list[int]:
        """The number of cars of each of `features.drivers`."""
        kinds = np.frombuffer(self.order, np.int8)
        return np.bincount(kinds, minlength=len(self.features.drivers) + 1)[1:].tolist()

    @property
    def has_classes(self) -> bool:
        """Whether a subclass of `Car` drives here. The kernel cannot run those."""
        pairs = zip(self.features.drivers, self.counts, strict=True)
        return any(driver.class_name and count for driver, count in pairs)

    @cached_property
    def mixture(self) -> Mixture:
        """What the kernel needs. It makes sense only where no classes drive."""
        drivers = (each.model_copy(update={"class_name": None}) for each in self.features.drivers)
        features = replace(self.features, drivers=tuple(drivers))
        return mixture_of(features, self.rates, np.frombuffer(self.order, np.int8))

    @cached_property
    def plain(self) -> bool:
        """Whether these are ordinary drivers on a road with no feature that makes a difference."""
        return self.features.is_plain(self.counts)

    @property
    def solved(self) -> bool:
        """Whether theory holds: all cells are alike and all drivers too, or nothing can move."""
        return not self.lap or (not self.has_classes and self.mixture.alike)

    @cached_property
    def top_speed(self) -> float:
        """The most that the cars can average. Only one car of a cluster moves at a time."""
        if self.has_classes:
            return math.inf
        sizes = np.arange(1, min(max(self.cars, 1), LONGEST_TABLE) + 1)
        kinds = self.mixture.kinds
        own = max(kind.factor * ((kind.rates or self.rates)(sizes) / sizes).max() for kind in kinds)
        return float(own) * greatest_factor([[each] for each in self.mixture.stretches], self.cells)

    @property
    def lap(self) -> int:
        """The hops in which every car passes every vacancy. A ring settles in some of these."""
        return self.cars * (self.cells - self.cars)
