"""The columns of a detector file as numbers, still in the file's own units."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from traffic_sim.calibration.reading.cells import is_blank, is_number, marks_of, tidy, to_number
from traffic_sim.calibration.reading.columns import choose_columns, unread_rivals
from traffic_sim.calibration.reading.containers import MOST_BYTES
from traffic_sim.calibration.reading.groups import Groups
from traffic_sim.calibration.reading.headings import Heading
from traffic_sim.calibration.reading.layout import (
    Layout,
    find_layout,
    header_cells,
    lines_of,
    split,
)
from traffic_sim.calibration.reading.times import is_daily, spacing
from traffic_sim.helpers.text import shown
from traffic_sim.storage.tables import pandas
from zrp_core.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame, Series

GLITCHES = 0.05  # a larger share of odd rows is not a few glitches, but a misread file

_SUMMARY = re.compile(r"(sub|grand )?(totals?|sum|average|avg|mean|median|min|max)\b", re.I)
_TIMES_KEPT = 20_000
_MOST_LABELS = 400_000  # of a column beside the readings; one with more is given up


@dataclass
class Table:
    """By quantity. `values` has NaN where a cell holds no number. `lines` is each row's line in
    the file, and `spacing` the seconds between rows, where their times show that. `whole_road`
    marks the rows that are totals over lanes, and `lanes` counts these if the rows show them."""

    layout: Layout
    places: dict[str, int]
    headings: dict[str, Heading]
    values: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]
    spacing: float | None
    daily: bool  # the rows have dates, and no times of day
    whole_road: NDArray[np.bool_]
    lanes: int
    notes: list[str]

    @property
    def totals(self) -> NDArray[np.bool_]:
        """The rows that --lanes divides: those marked as for the whole road, or else all."""
        return self.whole_road | ~self.whole_road.any()


def read_table(
    text: str, name: str, columns: str | None, station: str | None, decimal: str | None
) -> Table:
    """The columns of readings in a table's text, for one station if one is named."""
    layout = find_layout(text, name)
    chosen = choose_columns(layout, columns)
    notes = unread_rivals(layout, chosen) if columns is None else []
    cells = _scan(_rows(text, layout, notes), layout, {*chosen, *layout.times})
    groups = Groups(layout, cells.drop(columns=[*chosen]), notes)
    if station is not None:
        groups.pick_station(station)
    places = {heading.quantity: place for place, heading in chosen.items()}
    marks = _decimal_marks([cells[place] for place in chosen], layout, decimal)
    if "," in marks:
        notes.append("Read commas as decimal marks.")
    values = {
        quantity: _numbers(cells[place].loc[groups.rows.index], mark, quantity, name)
        for (quantity, place), mark in zip(places.items(), marks, strict=True)
    }
    groups.drop_parts(
        next(values[key] for key in ("flow", "density", "occupancy") if key in values)
    )
    if station is None:
        groups.note_stations()
    lines = groups.rows.index
    times = {place: list(cells[place].loc[lines[:_TIMES_KEPT]]) for place in layout.times}
    gaps = (spacing("".join(layout.names[k : k + 1]), column) for k, column in times.items())
    return Table(
        layout,
        places,
        {quantity: chosen[place] for quantity, place in places.items()},
        {quantity: column.loc[lines].to_numpy() for quantity, column in values.items()},
        lines.to_numpy(),
        min(filter(None, gaps), default=None),
        len(times) == 1 and is_daily(*times.values()),
        lines.isin(groups.whole_road),
        groups.lanes,
        notes,
    )


def _rows(text: str, layout: Layout, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row of readings, without what else stands under a header.

    pandas' `read_csv` would take a short row for one with empty cells, lose the rows after a stray
    quote, and turn 1.680 into a number before its mark is known.
    """
    separator, width, headings = layout.separator, layout.width, set(layout.names) - {""}
    if text.count("\n") * width > MOST_BYTES:  # short rows are filled up, and so grow
        raise InputError(f"{layout.name} is too large: leave out some of its {width} columns.")
    header = set()  # its lines come again where files were joined end to end
    ragged, summaries, total = [], 0, 0
    for number, line in lines_of(text, layout.name):
        if number <= layout.header_line:
            header.add(line)
        if line in header:
            continue
        cells = split(line, separator) or [""]
        if not line[0].isdigit():
            if line.startswith(("#", "%", "//")) and not is_blank(cells[0]):
                continue
            if _SUMMARY.fullmatch(tidy(cells[0]).rstrip(":")):
                summaries += 1
                continue
            if len(headings.intersection(map(str.strip, cells))) >= 2:
                if header_cells(line, separator) == layout.names:
                    continue
                raise InputError(
                    f"{layout.name}, line {number}: a second table with another header starts "
                    "here. Put each table in a file of its own."
                )
            if len(cells) != width and sum(is_number(tidy(cell)) for cell in cells) < 2:
                continue  # a note or a rule, not a reading
        if len(cells) != width and (separator == " " or any(map(str.strip, cells[width:]))):
            ragged.append(number)
            cells = []
        total += 1
        yield number, cells + [""] * (width - len(cells))
    if len(ragged) > max(1, GLITCHES * total):
        advice = "Give each column one word as its heading, and write missing values as NA."
        if separator == ",":
            advice = "If numbers have commas in them, quote them or separate with semicolons."
        raise InputError(
            f"{layout.name}, line {ragged[0]}: the row does not have the table's {width} columns, "
            f"nor do {len(ragged) - 1:,} others. {advice}"
        )
    if summaries:
        notes.append(f"Skipped {summaries:,} lines of totals or averages.")


def _scan(rows: Iterator[tuple[int, list[str]]], layout: Layout, needed: set[int]) -> DataFrame:
    """The tidy cells by line and place. Readings repeat, so they are kept as categories."""
    pd, lines = pandas(), array("q")
    places = [k for k in range(layout.width) if k in needed or k not in layout.headings]
    found: dict[int, tuple[dict[str, int], array[int]]] = {k: ({}, array("i")) for k in places}
    while chunk := list(islice(rows, 200)):
        lines.extend(number for number, _ in chunk)
        for place, (known, codes) in list(found.items()):
            codes.extend([known.setdefault(row[place], len(known)) for _, row in chunk])
            if len(known) > _MOST_LABELS and place not in needed:
                del found[place]
    columns = {
        place: pd.Categorical([*map(tidy, known)]).take(codes)
        for place, (known, codes) in found.items()
    }
    return pd.DataFrame(columns, np.array(lines))


def _decimal_marks(columns: list[Series], layout: Layout, decimal: str | None) -> list[str]:
    """Each column's mark. 1,680 is read by the numbers around it, or else asked about."""
    if decimal is not None:
        return [{"point": ".", "comma": ","}[decimal]] * len(columns)
    evidence = [marks_of(column.cat.categories) for column in columns]
    in_file = {mark for proofs, _ in evidence for mark in proofs}
    marks = []
    for proofs, doubtful in evidence:
        possible = proofs or in_file
        if not possible and doubtful and "." in doubtful and layout.separator != ";":
            possible = {"."}
        if doubtful and len(possible) != 1:
            raise InputError(
                f'{layout.name}: in "{doubtful}" the mark may be decimal or may separate '
                "thousands. Say which is the decimal mark: --decimal point or --decimal comma"
            )
        marks.append("".join(sorted(possible)) or ".")
    return marks


def _numbers(cells: Series, marks: str, quantity: str, name: str) -> Series:
    values, *others = (cells.map(partial(to_number, mark=mark)).astype(float) for mark in marks)
    for other in others:  # a column may use both decimal marks
        values = values.fillna(other)
    # Any word may mean "missing", but cells with digits are numbers that were not understood.
    strange = cells[values.isna() & cells.str.contains(r"\d") & ~cells.map(is_blank).astype(bool)]
    if strange.size > max(1, GLITCHES * cells.size):
        raise InputError(
            f'{name}, line {strange.index[0]}: "{shown(strange.iloc[0])}" in the {quantity} column '
            f"is not a number, nor are {strange.size - 1:,} others. Write plain numbers with the "
            "unit in the header, or check --columns and --decimal."
        )
    return values
