"""The two levels of wording: plain, in the units of a real road, and physics."""

from __future__ import annotations

import math
from dataclasses import dataclass

_TIME_UNITS = ((31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"))


def figure(value: float, digits: int = 3) -> str:
    """A number to `digits` significant figures, or all of its whole part, without an exponent
    unless it is extreme. A dash stands for what has not been measured."""
    if not math.isfinite(value):
        return "–"
    if value and not 1e-4 <= abs(value) < 1e8:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(places, 0)}f}"


def short(value: float, digits: int = 3) -> str:
    """The same without zeros at the end of the decimals."""
    text = figure(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Words:
    """Calling it picks one of two texts. A `…_unit` is what one unit of the model is shown as."""

    plain: bool
    cell_metres: float
    time_seconds: float

    def __call__(self, plain: str, physics: str) -> str:
        return plain if self.plain else physics

    @property
    def density_unit(self) -> float:
        return 1000 / self.cell_metres if self.plain else 1.0

    @property
    def flux_unit(self) -> float:
        return 3600 / self.time_seconds if self.plain else 1.0

    def time_unit(self, longest: float) -> tuple[float, str]:
        """The unit that suits times up to `longest`, and its name."""
        if not self.plain:
            return 1.0, "time"
        seconds = longest * self.time_seconds
        size, name = next((u for u in _TIME_UNITS if seconds >= 3 * u[0]), (1, "seconds"))
        return self.time_seconds / size, name

    def length_unit(self, cells: int) -> tuple[float, str]:
        if not self.plain:
            return 1.0, "cells"
        metres = cells * self.cell_metres
        return (self.cell_metres / 1000, "km") if metres >= 1000 else (self.cell_metres, "m")

    def duration(self, time: float) -> str:
        unit, name = self.time_unit(time)
        return f"{short(time * unit, 2)} {self(name, 'time units')}"

    def clock(self, time: float) -> str:
        if not self.plain:
            return figure(time, 4) if 1 <= time < 1e10 or 0 < time < 0.001 else f"{time:.3g}"
        seconds = int(time * self.time_seconds)
        if seconds >= 360_000:
            return self.duration(time)
        if seconds >= 3600:
            return f"{seconds // 3600} h {seconds // 60 % 60:02} min"
        return f"{seconds // 60} min {seconds % 60:02} s"

    def length(self, cells: int) -> str:
        unit, name = self.length_unit(cells)
        return f"{short(cells * unit)} {name}" if self.plain else counted(cells, "cell")

    def density(self, density: float) -> str:
        return self(f"{short(density * self.density_unit, 2)} cars/km", short(density))

    def flux(self, flux: float) -> str:
        value = flux * self.flux_unit
        return figure(round(value, -1) if self.plain and value >= 200 else value)

    def car_speed(self, rate: float) -> str:
        kmh = rate * self.cell_metres / self.time_seconds * 3.6
        if self.plain:
            return f"{kmh:,.0f} km/h" if math.isfinite(kmh) else "– km/h"
        return f"{figure(round(rate, 2) if rate < 0.1 else rate, 2)} cells per unit time"

    def playback(self, speed: float) -> str:
        if self.plain:
            return f"{short(speed * self.time_seconds, 2)}× real time"
        return f"{short(speed, 2)} per second"
