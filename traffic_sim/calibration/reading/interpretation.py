"""What a table's columns are taken to mean so far, and the flags that would change that."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from traffic_sim.calibration.reading.columns import as_flag
from traffic_sim.calibration.reading.headings import KILOMETRES_IN_A_MILE, Unit
from traffic_sim.calibration.reading.questions import Flags, Question
from traffic_sim.calibration.reading.table import GLITCHES, Table
from traffic_sim.text import shown

Floats = NDArray[np.float64]

USUAL = {"flow": 3000.0, "density": 200.0, "speed": 200.0}  # what one lane can keep up
LANE_FLOW = 2200  # for a guess at the lanes or the interval
AGREEMENT = 1.25  # flow = density × speed holds only roughly for averages over an interval
INTERVALS = (20, 30, 60, 180, 300, 600, 900, 1800)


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


def interval_flag(seconds: float) -> Flags:
    size, unit = (
        (3600, "h") if not seconds % 3600 else (60, "min") if not seconds % 60 else (1, "s")
    )
    return {"interval": f"{seconds / size:g}{unit}"}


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

    def ask(self, message: str, *answers: Flags) -> Question:
        return Question(f"{self.name}: {message}", answers)

    def column(self, quantity: str) -> str:
        text, place = self.headings[quantity].text, self.table.places[quantity]
        return f'column "{shown(text, 60)}"' if text else f"column {place + 1}"

    def renamed(self, **names: str) -> Flags:
        """--columns for the columns in use, with some under another name or unit."""
        places = {names.get(key, key): self.table.places[key] for key in self.headings}
        return as_flag(self.table.layout, places)

    def likely_lanes(self) -> Flags:
        """A guess, from the highest flows."""
        totals = self.table.totals
        flows = self.values.get("flow", np.zeros(totals.size))[totals]
        flows = flows * (self.given.lanes or 1)
        return {"lanes": str(max(math.ceil(upper_end(flows) / LANE_FLOW), 1))}

    def ratio(self) -> float | None:
        """The typical flow / (density × speed), which is 1 where the units agree."""
        if not self.values.keys() >= USUAL.keys():
            return None
        ratios = self.values["flow"] / (self.values["density"] * self.values["speed"])
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        return float(np.median(ratios)) if ratios.size else None

    def explanations(self, ratio: float) -> Iterator[Flags]:
        """What would make the flow smaller by this factor, or the density or speed larger."""
        density = self.headings.get("density")
        if density and density.doubtful:
            yield self.renamed(density="occupancy")
        if density and near(ratio, KILOMETRES_IN_A_MILE, 1.1):
            yield self.renamed(density="density_per_km", speed="speed_mph")
        if density and near(ratio, 1 / KILOMETRES_IN_A_MILE, 1.1):
            yield self.renamed(density="density_per_mile", speed="speed_kmh")
        if near(ratio, 3.6, 1.5) and upper_end(self.values["speed"]) < 60:
            yield self.renamed(speed="speed_m_per_s")
        if ratio > 1:
            yield from [self.likely_lanes()] * (not density and self.likely_lanes()["lanes"] != "1")
            yield {"lanes": str(max(2, round(ratio * (self.given.lanes or 1))))}
        else:
            best = min(INTERVALS, key=lambda seconds: abs(math.log(seconds / 3600 / ratio)))
            yield interval_flag(self.table.spacing or best)

    @property
    def columns(self) -> dict[str, dict[str, str | int]]:
        """For each quantity that was read: its column's heading and number, and its unit."""
        places = self.table.places
        return {
            key: {"heading": self.headings[key].text, "number": places[key] + 1, "unit": unit.name}
            for key, unit in self.units.items()
        }
