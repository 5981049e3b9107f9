"""Comparing two roads: a paired sweep whose last axis is the road."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Self, cast

from traffic_sim.batch import Execution, Outcomes
from traffic_sim.batch.grid import MOST_RUNS, ROAD_NAMES, Grid, base_scenario
from traffic_sim.choices import COMPARED_REPLICAS
from traffic_sim.headless import differences
from traffic_sim.headless import sweep_tables as tables
from traffic_sim.headless.comparison_figure import comparison_pictures
from traffic_sim.headless.overviews import comparison_overview
from traffic_sim.headless.sweeps import Sweep, reported
from traffic_sim.results import Presentation, Results
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.values import count_of
from traffic_sim.schema.sweeps import Compared, ComparisonSummary
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import strict
from zrp_core.arguments import checked
from zrp_core.errors import InputError

Source = Scenario | Pathlike


class Comparison(Sweep):
    kind = "compare"
    presentation = Presentation(comparison_pictures, comparison_overview)

    @classmethod
    def of(
        cls,
        sources: tuple[Source, Source],
        flags: Mapping[str, Any],
        grid: Grid,
        table_format: str = "csv",
        *,
        series: bool = False,
    ) -> Self:
        """The flags and the grid apply to both roads. B gets the seed of A."""
        roads = []
        for name, source in zip(ROAD_NAMES, sources, strict=True):
            try:
                roads.append(base_scenario(source, flags, grid))
            except InputError as error:
                raise InputError(f"Road {name}: {error}") from None
        a, b = roads
        _check_units(a, b)
        if a.measure.profile != b.measure.profile:  # their profiles share a table
            return cls.of(sources, {**flags, "profile": True}, grid, table_format, series=series)
        pair = a, b.model_copy(update={"seed": a.seed})
        comparison = cls(pair, grid.on_two_roads(), table_format.strip().lower(), series)
        return comparison._counted(flags.get("rates"))

    def write(self, folder: Folder, outcomes: Outcomes[tables.Row]) -> ComparisonSummary:
        summary = super().write(folder, outcomes)
        rows = tables.point_rows(self.grid, tables.result_rows(self.roads, self.grid, outcomes))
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


def _check_units(a: Scenario, b: Scenario) -> None:
    for key, first in a.units.model_dump().items():
        if first != (second := getattr(b.units, key)):
            raise InputError(
                f"The roads have different [units]: {key} is {first:g} in A and {second:g} in B, "
                "so their numbers mean different things. Give both files the same [units]."
            )


@checked
def compare(
    a: Scenario | Pathlike,
    b: Scenario | Pathlike,
    *,
    replicas: int = COMPARED_REPLICAS,
    vary: Mapping[str, Any] | Iterable[Mapping[str, Any]] | str | None = None,
    series: bool = False,
    out: Pathlike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **overrides: Any,
) -> Results:
    """Measure what changes from road A to road B. Each replica runs both with the same luck.

    Args:
        a: A scenario, a bundled name or a file. Its seed serves both roads.
        b: Another, with the same `[units]`.
        replicas: Runs of each road.
        vary: As for `sweep`. The roads are then compared at each point.
        series: As for `sweep`, as are the next three.
        out: A new or empty folder.
        workers: Processes to use.
        scheduler: The address of a Dask scheduler.
        **overrides: As for `load_scenario`. They apply to both roads.

    Returns:
        The tables of a paired sweep. The summary has `a`, `b`, their `difference` and a `sentence`.

    Examples:
        >>> slow, quick = (Scenario(road={"cells": 30}, rates={"w_inf": w}) for w in (1, 2))
        >>> compare(slow, quick, replicas=4, time=200).summary["difference"]["flux"] > 0
        True
    """
    given = {key: value for key, value in overrides.items() if value is not None}
    grid = Grid.of(vary, count_of("replicas", replicas, MOST_RUNS))
    study = Comparison.of((a, b), given, grid, series=bool(series))
    return reported(study.results(out, Execution(workers, scheduler)))
