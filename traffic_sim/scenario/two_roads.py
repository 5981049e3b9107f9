"""A scenario that holds two roads: taking it apart, and making one of two scenarios."""

from __future__ import annotations

import warnings
from typing import Any

from traffic_sim.scenario.model import Scenario
from traffic_sim.scenario.overrides import with_overrides
from traffic_sim.scenario.section import typed_keys
from traffic_sim.scenario.tables import MeasureSection, SecondRoad
from traffic_sim.scenario.values import Problem
from zrp_core.errors import InputError


def roads_of(scenario: Scenario) -> tuple[Scenario, ...]:
    """Its one road, or its two as scenarios of their own, with their names as titles."""
    second = scenario.second
    if second is None:
        return (scenario,)
    first = scenario.model_copy(update={"second": None, "title": second.first_name})
    # Both roads share one clock, also where the first one's rates have set its unit.
    base = first.model_copy(update={"title": second.name, "units": first.units.without_speed()})
    if second.jam_size == 0:
        base = base.model_copy(update={"run": base.run.model_copy(update={"jam_size": None})})
    try:
        return first, with_overrides(base, _overrides(second))
    except InputError as error:
        raise Problem(f"On the second road: {error}", ("second",)) from None


def _overrides(second: SecondRoad) -> dict[str, Any]:
    keys = typed_keys(second)
    overrides = {key: keys[key] for key in ("driver", "stretch", "light", "step")}
    for table in filter(None, (second.road, second.rates)):
        overrides |= typed_keys(table)
    return overrides | {"jam_size": second.jam_size or None}


def side_by_side(first: Scenario, second: Scenario, names: tuple[str, str]) -> Scenario:
    """One scenario that shows both roads. Its seed, its length and its pace are the first's."""
    check_units(first, second)
    road = second.resolved()
    own = SecondRoad(
        name=names[1],
        first_name=names[0],
        jam_size=second.run.jam_size or 0,
        road=road.road,
        rates=road.rates,
        driver=second.drivers,
        stretch=second.stretches,
        light=second.lights,
        step=second.steps,
    )
    return first.model_copy(update={"second": own, "measure": MeasureSection(), "challenge": None})


def check_units(a: Scenario, b: Scenario) -> None:
    """Refuse two roads whose numbers cannot be set beside each other."""
    for key in ("cell_metres", "time_seconds"):
        first, second = getattr(a.units, key), getattr(b.units, key)
        if first != second:
            raise InputError(
                f"The roads have different [units]: {key} is {first:g} in A and {second:g} in B, "
                "so their numbers mean different things. Give both files the same [units]."
            )


def only_road(scenario: Scenario) -> Scenario:
    """The scenario for work on one road. If it holds two, the second is left out with a warning."""
    if scenario.second is None:
        return scenario
    warnings.warn(
        "This scenario holds two roads, and only the first is used here. compare measures both.",
        stacklevel=5,
    )
    return scenario.model_copy(update={"second": None})
