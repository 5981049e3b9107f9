"""The one validated description of a run."""

from __future__ import annotations

import secrets
from typing import Any

from traffic_sim.scenario.checks import check_scenario
from traffic_sim.scenario.features import FEATURES
from traffic_sim.scenario.rates import RatesSection
from traffic_sim.scenario.section import UnknownKey, file_keys, subsections
from traffic_sim.scenario.steps import Parameters
from traffic_sim.scenario.tables import RoadSection, Tables
from traffic_sim.scenario.values import (
    Problem,
)


class Scenario(Tables):
    """A road, its rates, how long to run, what to measure and a script. It cannot be changed.

    Its arguments are the keys of a [scenario file](scenarios.md), with a dict for each table.

    Attributes:
        title: For menus and figures.
        seed: None until `resolved` draws one.
        road: The table [road], as it was typed.
        rates: The table [rates], as it was typed.
        run: The table [run].
        measure: The table [measure].
        drivers: Each [[driver]].
        stretches: Each [[stretch]].
        lights: Each [[light]].
        steps: Each [[step]].
        second: The table [second], in a file that holds two roads.

    Examples:
        >>> Scenario(road={"cells": 50, "density": 0.2}, step=[{"at": 10, "plant": 5}]).cars
        10
    """

    def __init__(self, /, **given: Any) -> None:
        try:
            super().__init__(**given)
        except UnknownKey as problem:
            raise _with_home(problem) from None

    def _check(self) -> None:
        check_scenario(self)
        # The one value that follows from another table. It is filled in before anybody sees it.
        object.__setattr__(self, "units", self.units.at_rate(self.rate_law.rate(1)))

    def resolved(self) -> Scenario:
        """The same scenario with a seed and every default written out, so that it repeats a run.

        The road keeps its form (density or cars), so that a flag acts on both scenarios alike.
        """
        road = self.road
        if road.pattern is None:
            counted = road.vacancies is None and road.length is None
            road = road.model_copy(
                update={
                    "cells": self.cells if counted else None,
                    "density": self._density if road.cars is None else None,
                    "start": self.start,
                }
            )
        every = None if self.run.sample_log else self.sample_every
        return self.model_copy(
            update={
                "seed": secrets.randbits(48) if self.seed is None else self.seed,
                "road": road,
                "rates": self.rates.resolved(),
                "run": self.run.model_copy(update={"sample_every": every}),
            }
        )


def _with_home(problem: UnknownKey) -> Problem:
    """Say where a key belongs, if it is spelt correctly but stands in the wrong table."""
    *place, key = problem.keys[0]
    homes = [
        f"under [[{name}]]" if name in ("step", "epoch", *FEATURES) else f"under [{name}]"
        for name, section in subsections(Scenario).items()
        if key in file_keys(section)
    ]
    if place == ["second"] and key in (*file_keys(RoadSection), *file_keys(RatesSection)):
        homes = [homes[0].replace("[", "[second.")]
    if key in file_keys(Scenario):
        homes = ["at the top of the file, above the first [table]"]
    if len(place) == 2 and place[0] == "step" and key in file_keys(Parameters):
        homes = [f"in set or ramp, as in set = {{ {key} = ... }}"]
    if not homes:
        return problem
    return Problem(f'The key "{key}" is in the wrong place. It belongs {homes[0]}.', *problem.keys)
