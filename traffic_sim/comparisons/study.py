"""Comparing two roads: a paired sweep whose last axis is the road."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self, cast

from traffic_sim.batch import Outcomes
from traffic_sim.batch.grid import ROAD_NAMES, Grid, base_scenario
from traffic_sim.comparisons import differences
from traffic_sim.comparisons.figure import comparison_pictures
from traffic_sim.comparisons.overviews import comparison_overview
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.scenario.overrides import override_key
from traffic_sim.scenario.two_roads import check_units, roads_of
from traffic_sim.schema.sweeps import Compared, ComparisonSummary
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import strict
from traffic_sim.study import Presentation
from traffic_sim.sweeps import tables
from traffic_sim.sweeps.study import Asked, Sweep
from zrp_core.errors import InputError

Source = Scenario | Pathlike


class Comparison(Sweep):
    kind = "compare"
    presentation = Presentation(comparison_pictures, comparison_overview)

    @classmethod
    def of(
        cls,
        sources: tuple[Source, Source | None],
        flags: Mapping[str, Any],
        grid: Grid,
        asked: Asked,
    ) -> Self:
        """The flags and the grid apply to both roads. B gets the seed of A.

        Without a second source, the first holds both roads.
        """
        if sources[1] is None:
            own = {key: value for key, value in flags.items() if override_key(key)[0] == "second"}
            shared = {key: value for key, value in flags.items() if key not in own}
            return cls.of(_both_roads(load_scenario(sources[0], **own)), shared, grid, asked)
        roads = []
        for name, source in zip(ROAD_NAMES, sources, strict=True):
            try:
                roads.append(base_scenario(source, flags, grid))
            except InputError as error:
                raise InputError(f"Road {name}: {error}") from None
        a, b = roads
        check_units(a, b)
        if a.measure.profile != b.measure.profile:  # their profiles share a table
            return cls.of(sources, {**flags, "profile": True}, grid, asked)
        pair = a, b.model_copy(update={"seed": a.seed})
        return cls._of(pair, flags, grid.on_two_roads(), asked)

    def _partners(self, point: int) -> range:
        first = point - point % len(ROAD_NAMES)
        return range(first, first + len(ROAD_NAMES))

    def write(self, folder: Folder, outcomes: Outcomes[tables.Row]) -> ComparisonSummary:
        summary = super().write(folder, outcomes)
        rows = self.point_rows(outcomes)
        pairs = zip(rows, rows, strict=True)  # A and B of each point
        a = b = difference = None
        remarks: list[str] = []
        if self.grid.points == len(ROAD_NAMES):
            first, second = next(pairs)
            a, b, difference = _compared(first), _compared(second), _compared(second, "_difference")
            sentence = differences.sentence(a, b, difference)
            remarks = differences.jam_size_remarks(first["jam_size"], second["jam_size"])
        else:
            sentence = differences.tally(_compared(row, "_difference") for _, row in pairs)
        return {
            **summary,
            "driver_classes": sorted({str(n) for road in self.roads for n in road.class_names}),
            "names": [road.title for road in self.roads],
            "a": a,
            "b": b,
            "difference": difference,
            "sentence": sentence,
            "remarks": remarks,
        }


def _compared(point: tables.Row, part: str = "") -> Compared:
    """A point's own values, or those of its columns with this `part` in their names."""
    ends = "", "_error"
    values = {name + end: point[name + part + end] for name in tables.COMPARED for end in ends}
    return cast(Compared, strict(values))


def _both_roads(scenario: Scenario) -> tuple[Scenario, Scenario]:
    if scenario.second is None:
        raise InputError(
            "This scenario holds one road, and a comparison needs two. Name another scenario, or "
            "add the table [second]."
        )
    first, second = roads_of(scenario)
    return first, second
