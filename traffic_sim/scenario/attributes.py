"""Keys such as "driver.0.patience", which name an attribute of a driver's own class."""

from __future__ import annotations

import re

from traffic_sim.scenario.features import Driver
from traffic_sim.scenario.model import Scenario

_KEY = re.compile(r"drivers?\.(\d{1,4})\.([^\W\d]\w*)")
_OF_THE_TABLE = {"name", "share", "count", "class_name"}


def may_be_attribute(key: str) -> bool:
    """Whether it has the form of one, and is no key of a scenario."""
    match = _KEY.fullmatch(key)
    return match is not None and match[2].lower() not in Driver.model_fields


def attribute_of(scenario: Scenario, key: str) -> tuple[int, str] | None:
    """The driver's place and the attribute's name, if the key is about a driver with a class."""
    match = _KEY.fullmatch(key)
    if match is None or match[2] in _OF_THE_TABLE:
        return None
    place, drivers = int(match[1]), scenario.drivers
    return (place, match[2]) if place < len(drivers) and drivers[place].class_name else None


def with_attribute(scenario: Scenario, place: int, name: str, value: float) -> Scenario:
    drivers = list(scenario.drivers)
    class_name = drivers[place].class_name
    assert class_name is not None
    changed = {"class_name": class_name.with_attribute(name, value)}
    drivers[place] = drivers[place].model_copy(update=changed)
    return scenario.model_copy(update={"drivers": tuple(drivers)})
