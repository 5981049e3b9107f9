"""Who is who on the road: each car's number, kind of driver and distance, across interventions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from traffic_sim.scenario import Driver, Scenario
from traffic_sim.scenario.features import Features
from zrp_core import mixture
from zrp_core.rates import Rates
from zrp_core.road import Road
from zrp_core.starts import starting_road
from zrp_core.streams import DRIVER_STREAM, stream_key, uniforms

# A road that is being edited: for each cell, its car's label or one of these two marks.
Grid = NDArray[np.int64]
VACANT, NEW_CAR = -1, -2


@dataclass(frozen=True, eq=False)
class Cars:
    """Arrays with one entry for each car, in the order of the road's labels.

    Attributes:
        number: A car keeps it for as long as it is on the road.
        cell: Where it is.
        distance: The hops that it has made.
        box: The box that it is in.
        cluster_size: The cars in its cluster.
        kind: 0 for an ordinary driver and i + 1 for `scenario.drivers[i]`. Kinds that steps add
            follow in their order.
        held: Whether a step keeps it still.
    """

    number: NDArray[np.int64]
    cell: NDArray[np.int64]
    distance: NDArray[np.int64]
    box: NDArray[np.int64]
    cluster_size: NDArray[np.int32]
    kind: NDArray[np.int64]
    held: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Fleet:
    """The cars as they stood on `base`, when the road was last laid out.

    `roster` has the rows number, kind and distance so far, and a column for each label. It is None
    while they are the label, 0 and 0, so that a huge plain ring stores nothing per car.
    """

    base: Road
    next_number: int
    roster: NDArray[np.int64] | None = None

    @classmethod
    def at_start(cls, road: Road, drivers: tuple[Driver, ...], seed: int) -> Fleet:
        fleet = cls(road, road.cars)
        if not drivers:
            return fleet
        roster = fleet.rows()
        roster[1] = dealt_kinds([each.cars_among(road.cars) for each in drivers], road.cars, seed)
        return cls(road, road.cars, roster)

    def rows(self) -> NDArray[np.int64]:
        if self.roster is not None:
            return self.roster
        rows = np.zeros((3, self.base.cars), dtype=np.int64)
        rows[0] = np.arange(self.base.cars)
        return rows

    def labels_of(self, numbers: list[int]) -> NDArray[np.int64]:
        """The labels of those of these cars that are still on the road."""
        if self.roster is None:
            return np.array(sorted(n for n in numbers if 0 <= n < self.base.cars), dtype=np.int64)
        return np.flatnonzero(np.isin(self.roster[0], numbers))

    def cars(self, road: Road, held: list[int]) -> Cars:
        number, kind, distance = self.rows()
        positions = road.car_positions()
        return Cars(
            number=number,
            cell=positions % road.cells,
            distance=distance + positions - self.base.car_positions(),
            box=road.car_boxes(),
            cluster_size=road.car_cluster_sizes(),
            kind=kind,
            held=np.isin(number, held),
        )

    def recast(self, labels: NDArray[np.int64], kind: int) -> Fleet:
        """The fleet in which these cars have another kind of driver."""
        roster = self.rows().copy()
        roster[1, labels] = kind
        return replace(self, roster=roster)

    def with_count(self, kind: int, count: int, key: int) -> Fleet:
        """Turn ordinary cars into `kind`, or back, at random, until `count` are of that kind."""
        order = np.argsort(uniforms(key, self.base.cars), kind="stable")
        kinds = self.rows()[1, order]
        own = order[kinds == kind]
        if own.size > count:
            return self.recast(own[count:], 0)
        return self.recast(order[kinds == 0][: count - own.size], kind)

    @property
    def kinds(self) -> NDArray[np.int64]:
        """Each car's kind, by its label. It may be empty if all are ordinary."""
        return np.zeros(0, np.int64) if self.roster is None else self.roster[1]

    def rearranged(self, road: Road, grid: Grid, drivers: tuple[Driver, ...], key: int) -> Fleet:
        """The fleet after `road` was edited into `grid`. New cars get kinds by the shares."""
        labels = grid[grid != VACANT]
        new = labels == NEW_CAR
        added = int(np.count_nonzero(new))
        before = self.cars(road, [])
        roster = np.zeros((3, labels.size), dtype=np.int64)
        roster[:, ~new] = np.stack([before.number, before.kind, before.distance])[:, labels[~new]]
        roster[0, new] = self.next_number + np.arange(added)
        shares = np.cumsum([driver.share or 0.0 for driver in drivers])
        kinds = np.searchsorted(shares, uniforms(key, added), side="right") + 1
        roster[1, new] = kinds % (len(drivers) + 1)
        return Fleet(Road.from_cells(grid != VACANT), self.next_number + added, roster)


def dealt_kinds(counts: Sequence[int], cars: int, seed: int) -> NDArray[np.int8]:
    """Each car's kind, at random: `counts[k]` cars are of kind k + 1, as far as the cars last."""
    kinds = np.zeros(cars, np.int8)
    order = np.argsort(uniforms(stream_key(seed, 0, DRIVER_STREAM), cars), kind="stable")
    for kind, count in enumerate(counts, start=1):
        kinds[order[:count]] = kind
        order = order[count:]
    return kinds


def mixture_of(features: Features, rates: Rates, car_kinds: NDArray[np.integer]) -> mixture.Mixture:
    """What an engine needs to know. Whatever makes no difference is left out."""
    stretches = (s for s in features.stretches if s.matters)
    road = mixture.Mixture(
        stretches=tuple(mixture.Stretch(s.start, s.length, s.factor) for s in stretches),
        lights=tuple(
            mixture.Light(s.cell, s.green, s.red, s.offset) for s in features.lights if s.matters
        ),
    )
    kinds = (mixture.Kind(), *(_kind(driver, rates) for driver in features.drivers))
    if len(kinds) == 1:
        return road
    present = {kinds[kind] for kind in np.flatnonzero(np.bincount(car_kinds))}
    if len(present) > 1:
        return replace(road, kinds=kinds, car_kinds=car_kinds.astype(np.int8))
    return replace(road, kinds=tuple(present) or road.kinds)


def _kind(driver: Driver, rates: Rates) -> mixture.Kind:
    agent = driver.class_name.needed() if driver.class_name else None
    return mixture.Kind(driver.law_on(rates), driver.factor or 1, agent)


def first_road(scenario: Scenario, seed: int) -> Road:
    if scenario.road.pattern is not None:
        return Road.from_pattern(scenario.road.pattern)
    return starting_road(
        scenario.start, cells=scenario.cells, cars=scenario.cars, rates=scenario.rate_law, seed=seed
    )
