"""The wait for a jam, and the jam's lifetime, against one parameter."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from traffic_sim.batch import Batch, Outcomes, Study, derived_seed
from traffic_sim.batch.axes import Number
from traffic_sim.batch.grid import at_point
from traffic_sim.nucleation.ensemble import Ensemble
from traffic_sim.nucleation.estimates import survival
from traffic_sim.nucleation.expected import log10_paper_time
from traffic_sim.nucleation.figure import curve_pictures
from traffic_sim.nucleation.joined import Rows, joined, rows_of_each
from traffic_sim.nucleation.overviews import curve_overview
from traffic_sim.nucleation.rare import RareWait
from traffic_sim.results import Presentation
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.storage.folders import Folder

# The key of a single wait's summary, and its columns for the wait and for the lifetime.
_COLUMNS = {
    "threshold": ("threshold", "clear_threshold"),
    "method": ("method", "lifetime_method"),
    "mean_time": ("mean_time", "lifetime"),
    "mean_time_error": ("mean_time_error", "lifetime_error"),
    "log10_mean_time": ("log10_mean_time", "log10_lifetime"),
    "predicted_time": ("predicted_time", "predicted_lifetime"),
}


class Part(NamedTuple):
    """One wait of the curve."""

    value: Number
    until: str
    study: Ensemble | RareWait


def road_of(base: Scenario, key: str, value: Number, until: str) -> Scenario:
    """A wait's seed depends on its point alone, so it is the same in any curve that holds it."""
    road = at_point(base, {key: value})
    assert road.seed is not None
    return load_scenario(road, seed=derived_seed(road.seed, key, value, until), warmup=0)


@dataclass(frozen=True)
class WaitCurve(Study):
    """`base` is the scenario at the first value. A wait that cannot be measured has no part."""

    base: Scenario
    key: str
    values: tuple[Number, ...]
    parts: tuple[Part, ...]

    kind = "wait-curve"
    presentation = Presentation(curve_pictures, curve_overview)

    def plan(self) -> tuple[Scenario, dict[str, Any]]:
        parts = [
            {
                "value": value,
                "until": until,
                "kind": study.kind,
                "start": None if study.scenario.road.pattern else study.scenario.start,
                "time": study.scenario.run.time,
                "settings": study.settings,
            }
            for value, until, study in self.parts
        ]
        return self.base, {"key": self.key, "values": list(self.values), "parts": parts}

    @classmethod
    def from_plan(cls, folder: Folder) -> Self:
        base, key, parts = folder.seeded_scenario, folder.settings["key"], []
        for part in folder.settings["parts"]:
            road = road_of(base, key, part["value"], part["until"])
            road = load_scenario(road, start=part["start"], time=part["time"])
            stored = RareWait.stored if part["kind"] == RareWait.kind else Ensemble.stored
            parts.append(Part(part["value"], part["until"], stored(road, part["settings"])))
        return cls(base, key, tuple(folder.settings["values"]), tuple(parts))

    def batch(self) -> Batch:
        return joined([part.study.batch() for part in self.parts])

    def write(self, folder: Folder, outcomes: Outcomes) -> dict[str, Any]:
        each = rows_of_each([part.study.batch() for part in self.parts], outcomes.all_rows())
        points, within = {v: self._empty_point(v) for v in self.values}, self.base.run.time
        for (value, until, study), rows in zip(self.parts, each, strict=True):
            found, place = study.summary(rows), int(until == "clear")
            points[value] |= {names[place]: found[key] for key, names in _COLUMNS.items()}
            if until == "jam":
                points[value] |= _breakdown(found, rows, within)
        table = list(points.values())
        folder.write_table("points.csv", list(table[0]), table)
        vary = {self.key: self.values}
        return {"seed": self.base.seed, "vary": vary, "within": within, "points": table}

    def _empty_point(self, value: Number) -> dict[str, Any]:
        road = at_point(self.base, {self.key: value})
        waits, lifetimes = zip(*_COLUMNS.values(), strict=True)
        return (
            {self.key: value, "cells": road.cells, "cars": road.cars}
            | dict.fromkeys(waits)
            | {"log10_paper_time": log10_paper_time(road)}
            | dict.fromkeys(("breakdown_chance", "breakdown_chance_error", *lifetimes))
        )


def _breakdown(found: dict[str, Any], rows: Rows, within: float) -> dict[str, float]:
    """The chance of a jam within this time. From inside a well, jams come at a constant rate."""
    if found["method"] == "direct":
        times, ended = ([row[key] for row in rows] for key in ("time", "nucleated"))
        share, error = map(float, survival(times, ended, within))
        chance = 1 - share
    else:
        expected = within * 10 ** -found["log10_mean_time"]
        chance, error = -math.expm1(-expected), expected * math.exp(-expected) * found["precision"]
    return {"breakdown_chance": chance, "breakdown_chance_error": error}
