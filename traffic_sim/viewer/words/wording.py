"""The two levels of wording: plain, in the units of a real road, and physics."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from traffic_sim.viewer.words.languages import ENGLISH, PLACEHOLDER, Language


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


class Phrase(NamedTuple):
    """A text for the catalogues that is put into words later. `physics` replaces `plain` there."""

    plain: str
    physics: str | None = None


# Seconds in a unit, its name on an axis, a number of them, and how long ago.
_TIME_UNITS = (
    (31_557_600, Phrase("years"), Phrase("{n} years"), Phrase("years ago")),
    (86_400, Phrase("days"), Phrase("{n} days"), Phrase("days ago")),
    (3600, Phrase("hours"), Phrase("{n} hours"), Phrase("hours ago")),
    (60, Phrase("minutes"), Phrase("{n} minutes"), Phrase("minutes ago")),
    (1, Phrase("seconds"), Phrase("{n} seconds"), Phrase("seconds ago")),
)
_MODEL_TIME = Phrase("time"), Phrase("{n} time units"), Phrase("time ago")
_CELLS, _DENSITY = Phrase("cells"), Phrase("{n} cars/km")
_SPEED = Phrase("{n} cells per unit time")
_PLAYBACK = Phrase("{n}× real time", "{n} per second")


@dataclass(frozen=True)
class Words:
    """Calling it picks the plain or the physics text, translates it and fills in its {values}.

    A `…_unit` is what one unit of the model is shown as.
    """

    plain: bool
    cell_metres: float
    time_seconds: float
    language: Language = ENGLISH

    def __call__(self, text: str | Phrase, physics: str | None = None, **values: object) -> str:
        plain, physics = text if isinstance(text, Phrase) else (text, physics)
        chosen = plain if self.plain or physics is None else physics
        return self._filled(self.language.text(chosen), values)

    def of(self, text: str | Phrase) -> str:
        """A phrase in words, or a text that needs no translation as it is."""
        return self(text) if isinstance(text, Phrase) else text

    def counted(self, one: str, several: str, count: int, **values: object) -> str:
        """The form that suits `count`, which stands for {n}."""
        return self._filled(self.language.counted(one, several, count), {"n": count, **values})

    def _filled(self, text: str, values: dict[str, object]) -> str:
        def fill(found: re.Match[str]) -> str:
            value = values.get(found[1], found[0])
            return self.number(f"{value:,}") if isinstance(value, int) else str(value)

        return PLACEHOLDER.sub(fill, text) if values else text

    def number(self, english: str) -> str:
        """With this language's decimal point and thousands separator."""
        return english.translate(self.language.separators)

    def short(self, value: float, digits: int = 3) -> str:
        return self.number(short(value, digits))

    def cars(self, count: int) -> str:
        return self.counted("{n} car", "{n} cars", count)

    @property
    def density_unit(self) -> float:
        return 1000 / self.cell_metres if self.plain else 1.0

    @property
    def flux_unit(self) -> float:
        return 3600 / self.time_seconds if self.plain else 1.0

    def _time_unit(self, longest: float) -> tuple[float, Phrase, Phrase, Phrase]:
        if not self.plain:
            return 1.0, *_MODEL_TIME
        seconds = longest * self.time_seconds
        row = next((row for row in _TIME_UNITS if seconds >= 3 * row[0]), _TIME_UNITS[-1])
        return self.time_seconds / row[0], *row[1:]

    def time_unit(self, longest: float, *, ago: bool = False) -> tuple[float, str]:
        """The unit that suits times up to `longest`, and its name."""
        unit, name, _, past = self._time_unit(longest)
        return unit, self(past if ago else name)

    def length_unit(self, cells: int) -> tuple[float, str]:
        if not self.plain:
            return 1.0, self(_CELLS)
        metres = cells * self.cell_metres
        return (self.cell_metres / 1000, "km") if metres >= 1000 else (self.cell_metres, "m")

    def duration(self, time: float) -> str:
        unit, _, amount, _ = self._time_unit(time)
        return self(amount, n=self.short(time * unit, 2))

    def clock(self, time: float) -> str:
        if not self.plain:
            exact = 1 <= time < 1e10 or 0 < time < 0.001
            return self.number(figure(time, 4) if exact else f"{time:.3g}")
        seconds = int(time * self.time_seconds)
        if seconds >= 360_000:
            return self.duration(time)
        if seconds >= 3600:
            return f"{seconds // 3600} h {seconds // 60 % 60:02} min"
        return f"{seconds // 60} min {seconds % 60:02} s"

    def length(self, cells: int) -> str:
        unit, name = self.length_unit(cells)
        if self.plain:
            return f"{self.short(cells * unit)} {name}"
        return self.counted("{n} cell", "{n} cells", cells)

    def distance(self, cells: float) -> str:
        """A way that was driven, which keeps its digits while it grows."""
        if not self.plain:
            return self.counted("{n} cell", "{n} cells", round(cells))
        metres = round(cells * self.cell_metres)
        if metres < 1000:
            return f"{metres} m"
        return self.number(f"{metres / 1000:,.{2 if metres < 100_000 else 0}f} km")

    def density(self, density: float) -> str:
        value = self.short(density * self.density_unit, 2 if self.plain else 3)
        return self(_DENSITY, n=value) if self.plain else value

    def flux(self, flux: float) -> str:
        value = flux * self.flux_unit
        if self.plain and math.isfinite(value):
            return self.number(f"{round(value, -1 if value >= 200 else 0):,.0f}")
        return self.number(figure(value))

    def kilometres_an_hour(self, rate: float) -> str:
        """The number alone, in either wording."""
        kmh = rate * self.cell_metres / self.time_seconds * 3.6
        return self.number(f"{kmh:,.0f}") if math.isfinite(kmh) else "–"

    def bare_speed(self, rate: float) -> str:
        """The number of `car_speed`, without its unit."""
        if self.plain:
            return self.kilometres_an_hour(rate)
        return self.number(figure(round(rate, 2) if rate < 0.1 else rate, 2))

    def car_speed(self, rate: float) -> str:
        number = self.bare_speed(rate)
        return f"{number} km/h" if self.plain else self(_SPEED, n=number)

    def playback(self, speed: float) -> str:
        return self(_PLAYBACK, n=self.short(speed * (self.time_seconds if self.plain else 1), 2))
