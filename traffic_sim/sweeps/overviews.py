"""The small table in which a terminal and a notebook show a sweep."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from traffic_sim.batch.grid import Grid
from traffic_sim.helpers.text import TextTable, at_command_line, number, option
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
    beside = _beside(outputs, grid)
    names = ["flux", "flux_error", "theory_applies", *beside]
    if grid.paired:
        names.append("flux_difference_error")
    table = outputs.tables["points"].columns(names, most=_POINTS_SHOWN)
    header = [*map(column_of, grid.keys), "measured flux", *beside.values()]
    remarks = []
    if beside.keys() == _THEORY.keys() and (table["theory_applies"] == 0).any():
        remarks.append(PLAIN_ROAD)
    if not at_command_line():  # a command says them on stderr
        remarks += doubts_of(summary)
    rows = [_row(table, index, grid, beside) for index in range(table["flux"].size)]
    title = f"{summary['runs']:,} runs from seed {summary['seed']}"
    if grid.points > len(rows):
        title += f": the first {len(rows)} of {grid.points:,} points"
    return [TextTable(title, header, rows, remarks)]


def _beside(outputs: Outputs[SweepSummary], grid: Grid) -> dict[str, str]:
    """The columns of points.csv that stand beside the flux, each with its heading."""
    if grid.paired:
        return {"flux_difference": "less A's" if outputs.second_road else "less the first"}
    if outputs.follows_change:
        return {}
    own = outputs.plain and not grid.varies_features
    return {column: prediction_heading(name, own=own) for column, name in _THEORY.items()}


def _row(table: Columns, index: int, grid: Grid, beside: Iterable[str]) -> list[str]:
    row = [value_text(value) for value in grid.cells_of(index).values()]
    row.append(number(table["flux"][index], table["flux_error"][index]))
    if grid.paired:
        return [*row, _difference(table, index, grid)]
    return [*row, *(number(table[name][index]) for name in beside)]


def _difference(table: Columns, index: int, grid: Grid) -> str:
    if grid.is_reference(index):
        return ""
    return judged(table["flux_difference"][index], table["flux_difference_error"][index])


def judged(difference: float | None, error: float | None) -> str:
    """A difference with its error, marked if it may be luck."""
    return number(difference, error) + ("" if clear_sign(difference, error) else ", unclear")


def doubts_of_runs(counts: Mapping[str, int], runs: int, *, scripted: bool = False) -> list[str]:
    """How many runs of a sweep warn, and what to do about it."""
    doubts = [
        f"{counts[flag]:,} of {runs:,} runs are {words} (column {flag})."
        for flag, words in (("too_short", "too short"), ("drifting", "still drifting"))
        if counts.get(flag)
    ]
    if not doubts:
        return []
    advice = f"Let {option('precision', 0.01)} choose the lengths."
    if scripted:
        advice = f"Give a longer {option('warmup')}, or follow the script with {option('series')}."
    return [" ".join([*doubts, advice])]


def doubts_of(summary: Mapping[str, Any]) -> list[str]:
    """The warnings of any study. The summary of an older sweep has only their counts."""
    if "warnings" in summary:
        return summary["warnings"]
    return doubts_of_runs(summary, summary.get("runs", 0))
