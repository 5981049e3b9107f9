"""What a table's columns are taken to mean so far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from traffic_sim.calibration.reading.columns import as_flag
from traffic_sim.calibration.reading.headings import Unit
from traffic_sim.calibration.reading.table import GLITCHES, Table
from zrp_core.errors import InputError

Floats = NDArray[np.float64]

USUAL = {"flow": 3000.0, "density": 200.0, "speed": 200.0}  # what one lane can keep up
AGREEMENT = 1.25  # flow = density × speed holds only roughly for averages over an interval


@dataclass(frozen=True)
class Given:
    """The flags that bear on units."""

    system: str | None
    seconds: float | None
    lanes: int | None
    vehicle_length: float | None


def upper_end(values: Floats, share: float = GLITCHES) -> float:
    """The upper end, without a few wild readings."""
    values = values[np.isfinite(values) & (values >= 0)]
    return float(np.quantile(values, 1 - share, method="lower")) if values.size else 0.0


def near(value: float | None, target: float, within: float = AGREEMENT) -> bool:
    return value is not None and 1 / within < value / target < within


def interval_flag(seconds: float) -> str:
    size, unit = (
        (3600, "h") if not seconds % 3600 else (60, "min") if not seconds % 60 else (1, "s")
    )
    return f"--interval {seconds / size:g}{unit}"


class Interpretation:
    """`values` end up with flow and density, and with the speed if the file has it."""

    def __init__(self, table: Table, given: Given) -> None:
        self.table, self.given, self.name = table, given, table.layout.name
        self.notes, self.headings = table.notes, table.headings
        self.units: dict[str, Unit] = {}
        self.values: dict[str, Floats] = {}
        self.assumed: set[str] = set()  # the quantities whose unit nothing states
        self.measured: list[str] = []  # those that do not follow from the others

    @property
    def confirmed(self) -> bool:
        """Occupancy confirms less than a density: a wrong unit may pass as a vehicle's length."""
        return self.headings.keys() >= USUAL.keys()

    def drop(self, quantity: str) -> None:
        """Go on as if the table had no such column."""
        for each in (self.headings, self.units, self.values):
            each.pop(quantity, None)
        self.assumed.discard(quantity)

    def doubt(self, message: str, *flags: str) -> InputError:
        """The `flags` are those for which the file itself gives evidence. No full stop follows
        them, since it would be pasted too."""
        offer = f" The file suggests: {' or '.join(flags)}" * bool(flags)
        return InputError(f"{self.name}: {message}{offer}")

    def column(self, quantity: str) -> str:
        return self.table.layout.called(self.table.places[quantity])

    def renamed(self, **names: str) -> str:
        """--columns for the columns in use, with some under another name or unit."""
        places = {names.get(key, key): self.table.places[key] for key in self.headings}
        return as_flag(self.table.layout, places)

    def ratio(self) -> float | None:
        """The typical flow / (density × speed), which is 1 where the units agree."""
        if not self.values.keys() >= USUAL.keys():
            return None
        ratios = self.values["flow"] / (self.values["density"] * self.values["speed"])
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        return float(np.median(ratios)) if ratios.size else None

    @property
    def columns(self) -> dict[str, dict[str, str | int]]:
        """For each quantity that was read: its column's heading and number, and its unit."""
        places = self.table.places
        return {
            key: {"heading": self.headings[key].text, "number": places[key] + 1, "unit": unit.name}
            for key, unit in self.units.items()
        }
