"""The small table in which a terminal and a notebook show a sweep."""

from __future__ import annotations

from collections.abc import Mapping

from traffic_sim.batch.grid import Grid
from traffic_sim.helpers.text import TextTable, at_command_line, number
from traffic_sim.runs.overviews import PLAIN_ROAD, prediction_heading
from traffic_sim.schema.sweeps import SweepSummary
from traffic_sim.storage.finished import Outputs
from traffic_sim.storage.tables import Columns
from traffic_sim.sweeps.tables import column_of, value_text
from zrp_core.statistics import clear_sign

_POINTS_SHOWN = 40
_THEORY = {"finite_ring_flux": "exact ring", "theory_flux": "infinite ring"}


def sweep_overview(outputs: Outputs[SweepSummary]) -> list[TextTable]:
    summary = outputs.summary
    grid = Grid.stored(summary["vary"].items(), summary)
    table = outputs.tables["points"].columns(_names(grid), most=_POINTS_SHOWN)
    header = [*map(column_of, grid.keys), "measured flux"]
    remarks = []
    if grid.paired:  # the differences take the place of the theory
        header.append("less A's" if outputs.second_road else "less the first")
    else:
        own = outputs.plain and not grid.varies_features
        header += [prediction_heading(name, own=own) for name in _THEORY.values()]
        if (table["theory_applies"] == 0).any():
            remarks.append(PLAIN_ROAD)
    if not at_command_line():  # a command says them on stderr
        remarks += doubts_of(summary)
    rows = [_row(table, index, grid) for index in range(table["flux"].size)]
    title = f"{summary['runs']:,} runs from seed {summary['seed']}"
    if grid.points > len(rows):
        title += f": the first {len(rows)} of {grid.points:,} points"
    return [TextTable(title, header, rows, remarks)]


def _names(grid: Grid) -> list[str]:
    """The columns of points.csv that the table shows."""
    if grid.paired:
        return ["flux", "flux_error", "flux_difference", "flux_difference_error"]
    return ["flux", "flux_error", "theory_applies", *_THEORY]


def _row(table: Columns, index: int, grid: Grid) -> list[str]:
    row = [value_text(value) for value in grid.cells_of(index).values()]
    row.append(number(table["flux"][index], table["flux_error"][index]))
    if grid.paired:
        return [*row, _difference(table, index, grid)]
    return [*row, *(number(table[name][index]) for name in _THEORY)]


def _difference(table: Columns, index: int, grid: Grid) -> str:
    if grid.is_reference(index):
        return ""
    return judged(table["flux_difference"][index], table["flux_difference_error"][index])


def judged(difference: float | None, error: float | None) -> str:
    """A difference with its error, marked if it may be luck."""
    return number(difference, error) + ("" if clear_sign(difference, error) else ", unclear")


def doubts_of(summary: Mapping[str, object]) -> list[str]:
    """How many runs of a sweep warn."""
    return [
        f"{summary[flag]:,} of {summary['runs']:,} runs are {words} (column {flag})."
        for flag, words in (("too_short", "too short"), ("drifting", "still drifting"))
        if summary.get(flag)
    ]
