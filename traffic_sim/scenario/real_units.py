"""Results in the units of a real road, for a scenario that has [units]."""

from __future__ import annotations

import warnings
from typing import NamedTuple

from traffic_sim.helpers.text import number
from traffic_sim.scenario.model import Scenario

_FASTEST_CAR = 200  # km/h, above which a rate was probably meant as a speed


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


def warn_of_racing_cars(scenario: Scenario) -> None:
    """Warn if a free car is too fast for a real road. Call this where km/h are shown."""
    units, rate = scenario.units, scenario.rate_law.rate(1)
    speed = 3.6 * rate * units.cell_metres / units.time_seconds
    if speed > _FASTEST_CAR and units.free_speed is None:
        meant = rate if 10 <= rate <= _FASTEST_CAR else 100
        warnings.warn(
            f"A free car does {speed:,.0f} km/h here, since its rate of {rate:g} counts hops in "
            f'a unit of time. For {meant:g} km/h, write free_speed = "{meant:g} km/h" under '
            "[units], in place of any time_seconds.",
            stacklevel=4,
        )


def scaled(factor: float, value: float | None, error: float | None = None) -> str:
    """A value and its error in a real unit, for a table."""
    if value is None:
        return number(None)
    if error is None:
        return number(float(f"{factor * value:.4g}"))
    return number(factor * value, factor * error)
