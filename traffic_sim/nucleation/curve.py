"""The wait for a jam, and the jam's lifetime, against one parameter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Self, cast

from traffic_sim.batch import Batch, BatchStudy, Outcomes, derived_seed
from traffic_sim.batch.axes import Number
from traffic_sim.batch.grid import at_point
from traffic_sim.batch.joined import joined, rows_of_each
from traffic_sim.nucleation.breakdown import chance_from_runs, chance_from_wait
from traffic_sim.nucleation.ensemble import Ensemble
from traffic_sim.nucleation.expected import log10_paper_time
from traffic_sim.nucleation.figure import curve_pictures
from traffic_sim.nucleation.overviews import curve_overview
from traffic_sim.nucleation.rare import RareWait
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.schema.columns import copied, types_of
from traffic_sim.schema.waits import CurvePoint, CurveSummary, RareSummary
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Presentation

CHANCE = "chance"


class Part(NamedTuple):
    """One wait of the curve, until "jam" or "clear", or direct runs for the `CHANCE` of a jam."""

    value: Number
    until: str
    study: Ensemble | RareWait


def road_of(base: Scenario, key: str, value: Number, until: str) -> Scenario:
    """A wait's seed depends on its point alone, so it is the same in any curve that holds it."""
    road = at_point(base, {key: value})
    assert road.seed is not None
    return load_scenario(road, seed=derived_seed(road.seed, key, value, until), warmup=0)


@dataclass(frozen=True)
class WaitCurve(BatchStudy):
    """`base` is the scenario at the first value. A wait that cannot be measured has no part."""

    base: Scenario
    key: str
    values: tuple[Number, ...]
    parts: tuple[Part, ...]

    kind = "wait-curve"
    presentation = Presentation(curve_pictures, curve_overview)

    def plan(self) -> tuple[Scenario, dict[str, object]]:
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

    def write(self, folder: Folder, outcomes: Outcomes[Any]) -> CurveSummary:
        each = rows_of_each([part.study.batch() for part in self.parts], outcomes.all_rows())
        table = [self._point(value, each) for value in self.values]
        folder.write_table("points.csv", list(table[0]), table)
        vary, within = {self.key: self.values}, self.base.run.time
        return {"seed": self.base.seed, "vary": vary, "within": within, "points": table}

    def _point(self, value: Number, rows_of_parts: list[list[Any]]) -> CurvePoint:
        road = at_point(self.base, {self.key: value})
        point = {self.key: value, **dict.fromkeys(types_of(CurvePoint))}
        point.update(cells=road.cells, cars=road.cars, log10_paper_time=log10_paper_time(road))
        waits, rows = {}, {}
        for part, own_rows in zip(self.parts, rows_of_parts, strict=True):
            if part.value == value:
                waits[part.until], rows[part.until] = part.study.summary(own_rows), own_rows
        if "jam" in waits:
            if CHANCE in rows or waits["jam"]["method"] == "direct":
                chance = chance_from_runs(rows.get(CHANCE) or rows["jam"], road.run.time)
            else:
                chance = chance_from_wait(road, cast(RareSummary, waits["jam"]))
            point.update(
                breakdown_chance=chance.value,
                breakdown_chance_error=chance.error,
                breakdown_method=chance.method,
            )
        return cast(CurvePoint, point | copied(CurvePoint, waits))
