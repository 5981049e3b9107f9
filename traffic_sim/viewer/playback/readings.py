"""What is read off a running road for the picture: its cars, its gauges and one odometer."""

from __future__ import annotations

import numpy as np

from traffic_sim.simulation import Report, Simulation
from traffic_sim.viewer.playback.frame import Roster
from traffic_sim.viewer.playback.gauges import Gauges, Odometer
from traffic_sim.viewer.playback.lookup import RoadLookup


class Readings:
    """`span` is the stretch of time on show, and `pace` the time played in a second. They set how
    far back the averages reach."""

    def __init__(self, simulation: Simulation) -> None:
        self.gauges = Gauges()
        self.odometer: Odometer | None = None
        self.span = self.pace = 0.0
        self.look_again(simulation)

    def look_again(self, simulation: Simulation) -> None:
        """The road was laid out anew, so its labels stand for other cars."""
        cars = simulation.cars()
        features = simulation.features
        uniform = not (features.stretches or features.lights or cars.kind.any())
        self.roster = Roster(
            cars.number, cars.kind, cars.held, bool(cars.held.any()), features, uniform
        )
        self.lookup = RoadLookup(simulation.road)

    def follow(self, number: int | None, simulation: Simulation) -> None:
        self.odometer = None if number is None else Odometer(number)
        self._read_odometer(simulation)

    def average(self, report: Report, simulation: Simulation) -> None:
        """The flux follows the road within seconds. Rare cluster sizes need a longer memory."""
        cells, rates = simulation.cells, simulation.rates
        steady = max(min(max(16_000 / cells, 2), 200) / rates.limit, self.span / 30)
        quick = max(2 * self.pace, 1000 / (cells * rates.fastest))
        self.gauges.average(report, min(steady, quick), 4 * steady)

    def record(self, report: Report, simulation: Simulation) -> None:
        """Add the road as it is now to the histories."""
        if any(event.kind == "change" for event in report.events):
            self.look_again(simulation)
        else:
            self.lookup = RoadLookup(simulation.road)
        followed = self._read_odometer(simulation)
        self.gauges.add_point(simulation.time, self.lookup, simulation.jam_since is not None)
        self.gauges.add_row(simulation.time, self.lookup, self.span, followed)

    def _read_odometer(self, simulation: Simulation) -> float | None:
        if self.odometer is None:
            return None
        cars, cells = simulation.cars(), simulation.cells
        found = np.flatnonzero(cars.number == self.odometer.number)
        if not found.size:
            self.odometer = None
            return None
        cell, distance = int(cars.cell[found[0]]), int(cars.distance[found[0]])
        memory = max(self.span / 16, 3 / simulation.rates.limit)
        self.odometer.read(simulation.time, distance, cell, cells, memory)
        return (cell + 0.5) / cells
