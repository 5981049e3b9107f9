"""What is read off a running road for the picture: its cars, its gauges and one odometer."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.settling.ring import Ring
from traffic_sim.simulation import Report, Simulation
from traffic_sim.viewer.playback.frame import Roster
from traffic_sim.viewer.playback.gauges import Gauges, Odometer
from traffic_sim.viewer.playback.headline import Glance, Headline
from traffic_sim.viewer.playback.lookup import RoadLookup
from traffic_sim.viewer.playback.pacing import Pacing


class Readings:
    """The cars, the gauges and the odometer. `pacing` sets how far back the averages reach."""

    def __init__(self, simulation: Simulation, pacing: Pacing) -> None:
        self.odometer: Odometer | None = None
        self._pacing = pacing
        self.read_cars(simulation)
        self.gauges = Gauges(Headline.of(self._glance(simulation, math.nan)))

    def read_cars(self, simulation: Simulation) -> None:
        """Make the roster anew. After a change of the road, its labels stand for other cars."""
        cars = simulation.cars()
        features = simulation.features
        ring = Ring(simulation.rates, simulation.cells, simulation.car_count, features)
        ring = ring.with_kinds(cars.kind)
        self.roster = Roster(
            cars.number, cars.kind, cars.held, bool(cars.held.any()), features, ring
        )
        self.lookup = RoadLookup(simulation.road)

    def follow(self, number: int | None, simulation: Simulation) -> None:
        self.odometer = None if number is None else Odometer(number)
        self._read_odometer(simulation)

    def update_averages(self, report: Report, simulation: Simulation) -> None:
        """Add a report to the running averages of the flux and of the cluster sizes.

        The flux looks back some seconds of play. Rare sizes need longer to show up.
        """
        cells, rates = simulation.cells, simulation.rates
        steady = max(min(max(16_000 / cells, 2), 200) / rates.limit, self._pacing.span / 30)
        quick = max(2 * self._pacing.pace, 1000 / (cells * rates.fastest))
        self.gauges.average(report, min(steady, quick), 4 * steady)
        self.gauges.driven += report.hops / max(self.lookup.cars, 1)  # those before any change

    def record(self, report: Report, simulation: Simulation, seconds: float) -> None:
        """Add the road as it is now to the histories. The report took `seconds` on the screen."""
        if any(event.kind == "change" for event in report.events):
            self.read_cars(simulation)
        else:
            self.lookup = RoadLookup(simulation.road)
        self._read_headline(report, simulation, seconds)
        followed = self._read_odometer(simulation)
        self.gauges.add_point(simulation.time, self.lookup, simulation.jam_since is not None)
        self.gauges.add_row(simulation.time, self.lookup, self._pacing.span, followed)

    def _glance(self, simulation: Simulation, speed: float) -> Glance:
        lookup, jammed = self.lookup, simulation.jam_since is not None
        held, share = self.roster.any_held, speed / simulation.rates.rate(1)
        return Glance(lookup.cars, lookup.largest, simulation.jam_size, jammed, held, share)

    def _read_headline(self, report: Report, simulation: Simulation, seconds: float) -> None:
        gauges, steps = self.gauges, (event.step for event in report.events if event.step)
        glance = self._glance(simulation, gauges.mean_speed(self.roster.ring))
        if any(step.plant or step.dissolve or step.hold for step in steps):
            gauges.headline = Headline.of(glance)
        else:
            gauges.headline = gauges.headline.after(glance, seconds)

    def _read_odometer(self, simulation: Simulation) -> float | None:
        if self.odometer is None:
            return None
        cars, cells = simulation.cars(), simulation.cells
        found = np.flatnonzero(cars.number == self.odometer.number)
        if not found.size:
            self.odometer = None
            return None
        cell, distance = int(cars.cell[found[0]]), int(cars.distance[found[0]])
        memory = max(self._pacing.span / 16, 3 / simulation.rates.limit)
        self.odometer.read(simulation.time, distance, cell, self.roster.ring, memory)
        return (cell + 0.5) / cells
