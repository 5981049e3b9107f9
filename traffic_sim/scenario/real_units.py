"""Results in the units of a real road, for a scenario that has [units]."""

from __future__ import annotations

from typing import NamedTuple

from traffic_sim.helpers.text import number
from traffic_sim.scenario.model import Scenario


class RealUnits(NamedTuple):
    """What one of the model's units of flux, speed and density comes to."""

    vehicles_an_hour: float
    kilometres_an_hour: float
    vehicles_a_km: float

    @classmethod
    def of(cls, *scenarios: Scenario | None) -> RealUnits | None:
        """Those of the first scenario that states any."""
        for units in (each.units for each in scenarios if each and each.units.model_fields_set):
            metres, seconds = units.cell_metres, units.time_seconds
            return cls(3600 / seconds, 3.6 * metres / seconds, 1000 / metres)
        return None

    def rows(self) -> dict[str, tuple[str, float]]:
        """For the keys of a summary that have a real unit: their row's name, and the factor."""
        return {
            "flux": ("flow, veh/h", self.vehicles_an_hour),
            "mean_speed": ("speed, km/h", self.kilometres_an_hour),
        }

    def density(self, cars: int, cells: int) -> str:
        return f"{self.vehicles_a_km * cars / cells:.4g} veh/km"


def scaled(factor: float, value: float | None, error: float | None = None) -> str:
    """A value and its error in a real unit, for a table."""
    if value is None:
        return number(None)
    if error is None:
        return number(float(f"{factor * value:.4g}"))
    return number(factor * value, factor * error)
