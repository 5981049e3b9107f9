"""The model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import mesa
import numpy as np

from traffic_sim.agents.car import Car
from traffic_sim.agents.cluster import Cluster, EventQueue
from traffic_sim.agents.space import RingGrid, RoadCell, cell_factors
from traffic_sim.scenario import Light, Scenario, Stretch
from traffic_sim.scenario.classes import driver_tables
from traffic_sim.scenario.fleet import Fleet, first_road, mixture_of
from zrp_core.errors import InputError
from zrp_core.mixture import Mixture
from zrp_core.rates import Rates
from zrp_core.road import Road
from zrp_core.state import ProcessState
from zrp_core.streams import LARGEST_SEED, stream_key


class RingRoad(mesa.Model):
    """Cars on a ring, hopping in continuous time, as a Mesa model.

    The defaults are those of a scenario file. A copy or a pickle goes on exactly as the original.

    Args:
        cells: The length of the ring.
        density: Cars per cell.
        cars: Their number, instead.
        start: The name of a start.
        pattern: The road itself, instead of those four.
        w1: As in `RateLaw`.
        w_inf: As in `RateLaw`.
        b: As in `RateLaw`.
        sigma: As in `RateLaw`.
        table: A list of rates, instead.
        rates: A `RateLaw`, a `RateTable` or a function of the cluster size, instead.
        drivers: Subclasses of `Car`, each with a count (an int) or a share of all cars (a float).
        stretches: Slow stretches.
        lights: Traffic lights.
        step_time: How much each `step()` adds to `clock`.
        collect_cars: Whether each step stores a row for each car.
        rng: A whole number is the seed of a scenario, and gives the same trajectory. Anything else
            that Mesa takes draws one, which `road_seed` tells.
    """

    def __init__(
        self,
        *,
        cells: int | None = None,
        density: float | None = None,
        cars: int | None = None,
        start: str | None = None,
        pattern: str | None = None,
        w1: float | None = None,
        w_inf: float | None = None,
        b: float | None = None,
        sigma: float | None = None,
        table: Sequence[float] | None = None,
        rates: Rates | Callable[[int], float] | None = None,
        drivers: Mapping[type[Car], float] | None = None,
        stretches: Iterable[Stretch] = (),
        lights: Iterable[Light] = (),
        step_time: float = 1.0,
        collect_cars: bool = True,
        rng: Any = None,
    ) -> None:
        rng = int(rng) if isinstance(rng, np.integer) else rng
        if isinstance(rng, int) and rng < 0:
            raise InputError(f"rng must be zero or more, not {rng}.")
        if not (isinstance(step_time, float | int | np.number) and 0 < step_time < math.inf):
            raise InputError(f"step_time must be a positive, finite number, not {step_time!r}.")
        super().__init__(rng=rng)
        if not (isinstance(rng, int) and rng <= LARGEST_SEED):
            rng = int(self.rng.integers(LARGEST_SEED))
        kinds = driver_tables(drivers or {})
        keys = _given(w1=w1, w_inf=w_inf, b=b, sigma=sigma, table=table)
        if keys and rates is not None:
            raise InputError(f"rates and {min(keys)} contradict each other. Give only one of them.")
        scenario = Scenario(
            road=_given(cells=cells, density=density, cars=cars, start=start, pattern=pattern),
            rates=keys if rates is None else rates,
            run={"engine": "agents", "time": 0},
            driver=[kind | {"class_name": None, "factor": 1} for kind in kinds],
            stretch=tuple(stretches),
            light=tuple(lights),
        )
        road, rates = first_road(scenario, rng), scenario.rate_law

        self.step_time = float(step_time)
        self.cells = 0
        self._agents_made = 0
        fleet = Fleet.at_start(road, scenario.drivers, rng)
        self._lay_road(road.cells, rates, mixture_of(scenario.features, rates, fleet.kinds))
        classes = [Car, *(kind["class_name"] for kind in kinds)]
        self._cars = [
            classes[kind](self, cell)
            for kind, cell in zip(fleet.rows()[1].tolist(), self._cells_of(road), strict=True)
        ]
        self._begin(ProcessState(road, rng))

        per_car = ("position", "distance", "cluster_size") if collect_cars else ()
        self.flux = math.nan  # hops per cell and unit time, over the last step
        self.datacollector = mesa.DataCollector(
            model_reporters={name: name for name in ("clock", "hops", "flux", "largest_cluster")},
            agent_reporters={name: partial(_of_car, name) for name in per_car},
        )
        self.datacollector.collect(self)

    def step(self) -> None:
        """Advance by `step_time`, and collect the data."""
        hops = self.hops
        self.advance_to(self.clock + self.step_time)
        self.flux = (self.hops - hops) / (self.cells * self.step_time)
        self.datacollector.collect(self)

    def advance_to(self, time: float) -> None:
        """Make every hop up to and including a time. No data is collected.

        Args:
            time: A time on the road's `clock`.
        """
        if not self.clock <= time < math.inf:
            raise InputError(f"The road is at time {self.clock:g} and cannot advance to {time:g}.")
        self._settle()
        while (cluster := self._queue.first()) and cluster.due <= time:
            self._hop(cluster)
        self._queue.now = float(time)

    def hop(self) -> Car | None:
        """Advance to the next hop, and return the car that made it; None if no car can move."""
        self._settle()
        if (cluster := self._queue.first()) is None:
            return None
        car = cluster.front
        self._hop(cluster)
        return car

    def regroup(self) -> None:
        """Read the cars off the grid and start all clocks afresh. Call it after moving a car.

        The process has no memory, so this is exact. Adding or removing a car does it by itself.
        """
        on_road = (car for car in self.agents if isinstance(car, Car) and car.cell is not None)
        self._cars = sorted(on_road, key=lambda car: car.position)
        road = Road.from_cells([not cell.is_empty for cell in self._cells])
        self._begin(ProcessState(road, self.road_seed, self.clock, self._start.epoch + 1))

    @property
    def clock(self) -> float:
        """The road's time. `model.time`, where it exists, is Mesa's and counts steps."""
        return self._queue.now

    @property
    def road_seed(self) -> int:
        """The seed that repeats this road."""
        return self._start.seed

    @property
    def largest_cluster(self) -> int:
        """The cars in the largest cluster now."""
        self._settle()
        return max((cluster.size for cluster in self._queue.clusters), default=self.cells)

    @property
    def road(self) -> Road:
        """The road as it is now, for its `pattern()`, `boxes` or `sha256()`."""
        self._settle()
        clusters = self._queue.clusters
        boxes = np.array([cluster.size for cluster in clusters], dtype=np.int32)
        shift = self._shift + (clusters[-1].departures if clusters else 0)
        return Road(boxes, len(self._cars), shift)

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 numbers agents in a class-wide table, which would keep every model alive.
        getattr(agent, "_ids", {}).pop(self, None)
        agent.unique_id = self._agents_made = self._agents_made + 1
        super().register_agent(agent)
        if isinstance(agent, Car):
            self._disturbed = True

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        if isinstance(agent, Car):
            self._disturbed = True

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self._link_cars()

    def _repr_svg_(self) -> str:
        return self.road._repr_svg_()

    def _link_cars(self) -> None:
        cars = self._cars
        for follower, car in zip(cars[-1:] + cars[:-1], cars, strict=True):
            follower._leader, car._follower = car, follower

    def _settle(self) -> None:
        if self._disturbed:
            self.regroup()

    def _hop(self, cluster: Cluster) -> None:
        self._queue.now = cluster.due
        self.hops += 1
        cluster.front._hop()

    def _lay_road(self, cells: int, rates: Rates, mixture: Mixture) -> None:
        self.rates = rates
        self.hops = 0
        if cells != self.cells:
            self.cells = cells
            self.grid = RingGrid(cells, self.random)
            self._cells: list[RoadCell] = list(self.grid)
        for cell, factor in zip(self._cells, cell_factors(mixture.stretches, cells), strict=True):
            cell.factor, cell.light = factor, None
        for light in reversed(mixture.lights):
            self._cells[light.cell % cells].light = light

    def _cells_of(self, road: Road) -> list[RoadCell]:
        """Each car's cell, by label."""
        return [self._cells[cell] for cell in (road.car_positions() % road.cells).tolist()]

    def _begin(self, state: ProcessState) -> None:
        """Form the clusters of the cars on the grid, and set their clocks."""
        self._start, self._disturbed = state, False
        cars, cells = self._cars, self._cells
        self._link_cars()
        queue = self._queue = EventQueue(state.time)
        for number, place in enumerate(state.road.vacancy_cells().tolist()):
            key = stream_key(state.seed, state.epoch, number)
            cluster = cells[place].cluster = Cluster(queue, number, key, cells[place])
            queue.clusters.append(cluster)
            while behind := cells[(place := place - 1)].agents:
                cells[place].cluster = cluster
                cluster.join(behind[0])
        if not queue.clusters:
            everyone = Cluster[Car](queue, 0, 0, cells[0])
            for car in cars:
                everyone.join(car)

        self._shift = state.road.shift
        if state.due is None or state.departures is None:
            for cluster in queue.clusters:
                cluster.draw()
        elif queue.clusters:
            clocks = zip(queue.clusters, state.due.tolist(), state.departures.tolist(), strict=True)
            for cluster, due, departures in clocks:
                cluster.resume(due, departures)
            self._shift -= queue.clusters[-1].departures
            queue.rebuild()


def _of_car(name: str, agent: mesa.Agent) -> int | None:
    return getattr(agent, name) if isinstance(agent, Car) else None


def _given(**values: Any) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}
