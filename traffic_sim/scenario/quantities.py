"""Lengths and speeds of a real road, as texts such as "900 m" and "50 km/h"."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from traffic_sim.scenario.values import Problem, described, real_number

_MILE = 1609.344
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?) *(.*)")


class Quantity(NamedTuple):
    """A kind of quantity. `units` has the size of each in metres or in metres a second."""

    units: Mapping[str, float]
    choices: str  # the units that a message names
    example: str

    def value(self, text: Any) -> float:
        """The amount that a text stands for, in metres or in metres a second."""
        number, unit = _parts(text)
        if not number or unit not in self.units:
            raise Problem(
                f" must be a number and its unit ({self.choices}) in quotes, such as "
                f'"{self.example}", not {described(text)}.'
            )
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", number) and self.units[unit] == 1:
            raise Problem(
                f" is {described(text)}, where the point may separate thousands. "
                f"Write {number.replace('.', '')} or {float(number):g}."
            )
        return real_number(number, 1e-6, 1e12) * self.units[unit]

    def checked(self, text: Any) -> str | None:
        """The text with one spelling of its spaces and letters, if it is such a quantity."""
        if text is None:
            return None
        self.value(text)
        return " ".join(_parts(text))

    def describes(self, text: Any) -> bool:
        """Whether a value has one of these units."""
        return _parts(text)[1] in self.units


def _parts(text: Any) -> tuple[str, str]:
    """A text's number and its unit. Both are empty if it does not begin with a number."""
    if not isinstance(text, str):
        return "", ""
    plain = unicodedata.normalize("NFKC", text[:100]).strip().lower()
    found = _NUMBER_AND_UNIT.fullmatch(plain)
    return (found[1], found[2].replace(" ", "")) if found else ("", "")


LENGTH = Quantity(
    dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
    | dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0)
    | dict.fromkeys(("mi", "mile", "miles"), _MILE),
    "m, km or miles",
    "900 m",
)
SPEED = Quantity(
    dict.fromkeys(("km/h", "kmh", "kph", "km/hr"), 1000 / 3600)
    | dict.fromkeys(("mph", "mi/h", "miles/h"), _MILE / 3600)
    | {"m/s": 1.0},
    "km/h, mph or m/s",
    "50 km/h",
)
