"""What a step does to the road and its rates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from traffic_sim.helpers.text import shown
from traffic_sim.scenario.features import Features
from traffic_sim.scenario.fleet import Fleet, Grid
from traffic_sim.scenario.model import Scenario
from traffic_sim.scenario.rates import check_parameters
from traffic_sim.scenario.steps import Step
from traffic_sim.simulation import edits
from traffic_sim.simulation.engines import check_size
from zrp_core.errors import InputError
from zrp_core.rates import LAW_KEYS, Rates
from zrp_core.road import Road
from zrp_core.streams import EDIT_STREAM, stream_key


def fitted(step: Step, now: float, fleet: Fleet, features: Features) -> Step:
    """A step to be done now, with its numbers brought within the road, as a file must have them."""
    road = fleet.base
    update: dict[str, object] = {"at": now, "when": None, "size": None, "after": None}
    if step.car is not None and not fleet.labels_of([step.car]).size:
        raise InputError(f"Car {step.car} is not on the road.")
    if step.cell is not None:
        update["cell"] = step.cell % road.cells
    if step.plant is not None:
        if not road.cars:
            raise InputError("A jam needs cars, and the road is empty. Add some first.")
        update["plant"] = min(step.plant, road.cars)
    if step.light is not None:
        update["light"] = step.light.model_copy(update={"cell": step.light.cell % road.cells})
    if step.stretch is not None:
        within = {"start": step.stretch.start % road.cells}
        within["length"] = min(step.stretch.length, road.cells)
        update["stretch"] = step.stretch.model_copy(update=within)
    names = {item.name for items in vars(features).values() for item in items}
    if step.remove is not None and step.remove not in names:
        raise InputError(f'The road has nothing called "{shown(step.remove)}" to remove.')
    known = features.including("driver", step.driver) if step.driver else features
    if step.becomes is not None and known.kind_named(step.becomes) is None:
        raise InputError(
            f'There is no kind of driver called "{shown(step.becomes)}". Add it first.'
        )
    if step.set is not None and step.set.cars is not None:
        cars = min(step.set.cars, step.set.cells or road.cells)
        update["set"] = step.set.model_copy(update={"cars": cars})
    return step.model_copy(update=update)


@dataclass
class Draft:
    """The road, rates and fleet while they are being changed. Nothing is touched until it is done.

    `density` is the density asked for, which a change of `cells` alone keeps.
    """

    scenario: Scenario
    road: Road
    rates: Rates
    fleet: Fleet
    features: Features
    density: float
    holds: list[tuple[float, int]]
    seed: int
    epoch: int
    changed: bool = False
    _draws: int = 0

    def value(self, name: str) -> float:
        """The present value of a parameter."""
        if name in LAW_KEYS:
            check_parameters(self.rates, [name])
            return getattr(self.rates, name)
        return self.density if name == "density" else getattr(self.road, name)

    def set(self, values: dict[str, float]) -> None:
        if law := {name: value for name, value in values.items() if name in LAW_KEYS}:
            rates = self.scenario.rates.changed(self.rates, law)
            self.changed |= rates != self.rates
            self.rates = rates
        if values.keys() - law.keys():
            cells = round(values.get("cells", self.road.cells))
            if "cars" in values:
                self.density = min(round(values["cars"]), cells) / max(cells, 1)
            self.density = values.get("density", self.density)
            self._resize(cells, int(cells * self.density + 0.5))

    def apply(self, step: Step, now: float) -> None:
        """Carry out everything in a step but its ramp."""
        if step.set is not None:
            self.set(step.set.model_dump(exclude_none=True))
        if change := (step.add_cars or 0) - (step.remove_cars or 0):
            self.set({"cars": max(self.road.cars + change, 0)})
        if step.remove is not None or step.features:
            self._change_features(step)
        if step.dissolve:
            grid = self._grid()
            edits.dissolve(grid, step.cell, self._key())
            self._lay_out(grid)
        if step.plant:
            grid = self._grid()
            front = self.road.cells // 2 if step.cell is None else step.cell
            edits.plant(grid, step.plant, front, self._key(), self._spared())
            self._lay_out(grid)
        kind = None if step.becomes is None else self.features.kind_named(step.becomes)
        if kind is not None and (car := self._car_of(step)) is not None:
            self.fleet = self.fleet.recast(self.fleet.labels_of([car]), kind)
            self.changed = True
        if step.hold and (car := self._car_of(step)) is not None:
            self.holds = sorted([*self.holds, (now + step.hold, car)])
            self.changed = True
        if step.reseed is not None:
            self.seed = step.reseed
            self.changed = True

    def _change_features(self, step: Step) -> None:
        before = self.features
        if step.remove is not None:
            self.features = self.features.without(step.remove)
        for key, item in step.features.items():
            self.features = self.features.including(key, item)
        self.changed |= self.features != before
        for kind, driver in enumerate(self.features.drivers, start=1):
            if driver is step.driver or driver.name == step.remove:
                check_size(self.scenario, self.road.cells, self.road.cars, edited=True)
                self.fleet = self.fleet.with_count(
                    kind, driver.cars_among(self.road.cars), self._key()
                )
                self.changed = True

    def _car_of(self, step: Step) -> int | None:
        if step.car is not None:
            return step.car if self.fleet.labels_of([step.car]).size else None
        if not self.road.cars:
            return None
        behind = ((step.cell or 0) - self.road.car_positions()) % self.road.cells
        return int(self.fleet.rows()[0, np.argmin(behind)])

    def _resize(self, cells: int, cars: int) -> None:
        if (cells, cars) == (self.road.cells, self.road.cars):
            return
        check_size(self.scenario, cells, cars, edited=True)
        grid = self._grid()
        if cells != grid.size:
            grid = edits.resized(grid, cells, cars)
        edits.set_cars(grid, cars, self._key(), self._spared())
        self._lay_out(grid)

    def _grid(self) -> Grid:
        check_size(self.scenario, self.road.cells, self.road.cars, edited=True)
        return edits.grid_of(self.road)

    def _spared(self) -> Grid:
        """Held cars, and drivers that the scenario counts out (its one lorry), are taken last."""
        counted = [kind for kind, each in enumerate(self.features.drivers, start=1) if each.count]
        numbers, kinds, _ = self.fleet.rows()
        held = [car for _, car in self.holds]
        return np.flatnonzero(np.isin(kinds, counted) | np.isin(numbers, held))

    def _key(self) -> int:
        self._draws += 1
        return stream_key(stream_key(self.seed, self.epoch, EDIT_STREAM), 0, self._draws)

    def _lay_out(self, grid: Grid) -> None:
        self.fleet = self.fleet.rearranged(self.road, grid, self.features.drivers, self._key())
        self.road = self.fleet.base
        self.changed = True
