"""The columns of a detector file as numbers, still in the file's own units."""

from __future__ import annotations

import math
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from traffic_sim.calibration.reading.cells import is_blank, is_number, marks_of, tidy, to_number
from traffic_sim.calibration.reading.columns import (
    Layout,
    column_called,
    find_layout,
    first_lines,
    header_cells,
    lines_of,
    split,
)
from traffic_sim.calibration.reading.headings import Heading, words_of
from traffic_sim.text import shown
from zrp_core.errors import InputError

MOST_LINES = 2_000_000
GLITCHES = 0.05  # a larger share of odd rows is not a few glitches, but a misread file

_STATION = re.compile(
    r"(station|detector|det|site|sensor|vds|loop|location)( ?(id|no|name|number))?"
)
_SUMMARY = re.compile(r"(sub|grand )?(totals?|sum|average|avg|mean|median|min|max)\b", re.I)


@dataclass
class Table:
    """`values` has NaN where a cell holds no number. `lines` is each row's line in the file."""

    headings: dict[str, Heading]
    values: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]
    notes: list[str]


@dataclass
class _Rows:
    lines: array[int] = field(default_factory=lambda: array("q"))
    cells: list[list[str]] = field(default_factory=list)  # one list for each column
    ragged: list[int] = field(default_factory=list)
    stations: Counter[str] = field(default_factory=Counter)
    summaries: int = 0


def read_table(
    text: str, name: str, columns: str | None, station: str | None, decimal: str | None
) -> Table:
    """The flow, density and speed columns of a file's text, for one station if one is named."""
    if text.count("\n") > MOST_LINES:
        raise InputError(
            f"{name} is too large: it is over the limit of {MOST_LINES:,} lines. "
            "Cut out one station or a shorter period."
        )
    sample = first_lines(text, name)
    layout = find_layout(sample, columns, name)
    place, wanted = _station_filter(layout, station, name)
    header = {line for number, line in sample if number <= layout.header_line}
    rows = _collect(text, name, layout, header, place, wanted)
    notes = []
    if wanted is not None and not rows.lines:
        raise InputError(
            f'{name} has no rows of station "{shown(wanted)}". '
            f"Choose one of {shown(', '.join(rows.stations), 160)}."
        )
    if wanted is not None:
        kept = f"{len(rows.lines):,} of {rows.stations.total():,} rows"
        notes.append(f"Kept station {shown(wanted)}: {kept}.")
    elif len(rows.stations) > 1:
        notes.append(
            f"Pooled {len(rows.stations):,} stations ({shown(', '.join(rows.stations), 60)}). "
            "--station picks one."
        )
    if rows.summaries:
        notes.append(f"Skipped {rows.summaries:,} lines of totals or averages.")
    if len(rows.ragged) > max(1, GLITCHES * max(len(rows.lines), rows.stations.total())):
        advice = "Give each column one word as its heading, and write missing values as NA."
        if layout.separator == ",":
            advice = "If numbers have commas in them, quote them or separate with semicolons."
        raise InputError(
            f"{name}, line {rows.ragged[0]}: the row does not have the table's {layout.width} "
            f"columns, nor do {len(rows.ragged) - 1:,} others. {advice}"
        )
    headings = {heading.quantity: heading for heading in layout.columns.values()}
    distinct = [{cell: tidy(cell) for cell in dict.fromkeys(cells)} for cells in rows.cells]
    marks = _decimal_marks(distinct, layout, decimal, name)
    if "," in marks:
        notes.append("Read commas as decimal marks.")
    values = {
        quantity: _numbers(cells, tidied, mark, rows, f"the {quantity} column", name)
        for quantity, cells, tidied, mark in zip(headings, rows.cells, distinct, marks, strict=True)
    }
    return Table(headings, values, np.array(rows.lines), notes)


def _station_filter(
    layout: Layout, station: str | None, name: str
) -> tuple[int | None, str | None]:
    if station is not None and "=" in station:
        column, _, wanted = station.partition("=")
        return column_called(column, layout, "--station", name), wanted.strip()
    places = [i for i, cell in enumerate(layout.names) if _STATION.fullmatch(words_of(cell))]
    if station is not None and len(places) != 1:
        raise InputError(
            f"{name} has {'several columns' if places else 'no column'} called station, detector "
            f"or site. Name the column too, or give its number: --station COLUMN={shown(station)}."
        )
    return (places[0] if places else None), (None if station is None else station.strip())


def _collect(
    text: str, name: str, layout: Layout, header: set[str], place: int | None, wanted: str | None
) -> _Rows:
    rows = _Rows(cells=[[] for _ in layout.columns])
    separator, width, places = layout.separator, layout.width, list(layout.columns)
    headings = {layout.names[at] for at in places if layout.names}
    shared: dict[str, str] = {}  # readings repeat, so most cells need no memory of their own
    for number, line in lines_of(text, name):
        if number <= layout.header_line or line in header:  # files may be joined end to end
            continue
        cells = split(line, separator) or [""]
        if not line[0].isdigit():
            if line.startswith(("#", "%", "//")) and not is_blank(cells[0]):
                continue
            if _SUMMARY.fullmatch(tidy(cells[0]).rstrip(":")):
                rows.summaries += 1
                continue
            if len(headings.intersection(map(str.strip, cells))) >= 2:
                if header_cells(line, separator) == layout.names:
                    continue
                raise InputError(
                    f"{name}, line {number}: a second table with another header starts here. "
                    "Put each table in a file of its own."
                )
        if len(cells) != width:
            if not line[0].isdigit() and sum(is_number(tidy(cell)) for cell in cells) < 2:
                continue  # a note or a rule, not a reading
            if any(map(str.strip, cells[width:])) or separator == " ":
                rows.ragged.append(number)
                cells = []
            cells += [""] * (width - len(cells))
        if place is not None and cells[place]:
            rows.stations[tidy(cells[place])] += 1
        if wanted is not None and tidy(cells[place or 0]).casefold() != wanted.casefold():
            continue
        rows.lines.append(number)
        for column, at in zip(rows.cells, places, strict=True):
            column.append(shared.setdefault(cells[at], cells[at]))
    return rows


def _decimal_marks(
    columns: list[dict[str, str]], layout: Layout, decimal: str | None, name: str
) -> list[str]:
    """Each column's mark. 1,680 is read by the numbers around it, or else asked about."""
    if decimal is not None:
        return [{"point": ".", "comma": ","}[decimal]] * len(columns)
    evidence = [marks_of(column.values()) for column in columns]
    in_file = {mark for proofs, _ in evidence for mark in proofs}
    marks = []
    for proofs, doubtful in evidence:
        possible = set(proofs) or in_file
        if not possible and doubtful and "." in doubtful and layout.separator != ";":
            possible = {"."}
        if doubtful and len(possible) != 1:
            raise InputError(
                f'{name}: in "{doubtful}" the mark may be decimal or may separate thousands. '
                "Say which is the decimal mark: --decimal point or --decimal comma."
            )
        marks.append("".join(sorted(possible)) or ".")
    return marks


def _numbers(
    cells: list[str], tidied: dict[str, str], marks: str, rows: _Rows, what: str, name: str
) -> NDArray[np.float64]:
    known = {cell: to_number(text, marks[0]) for cell, text in tidied.items()}
    failed = [cell for cell, value in known.items() if math.isnan(value)]
    known |= {cell: to_number(tidied[cell], marks[-1]) for cell in failed}
    strange = {cell for cell in failed if math.isnan(known[cell]) and not is_blank(tidied[cell])}
    # Any word may mean "missing", but many cells with digits are numbers that were not understood.
    strange = {cell for cell in strange if re.search(r"\d", cell)}
    places = [row for row, cell in enumerate(cells) if cell in strange] if strange else []
    if len(places) > max(1, GLITCHES * len(cells)):
        raise InputError(
            f'{name}, line {rows.lines[places[0]]}: "{shown(tidied[cells[places[0]]])}" in {what} '
            f"is not a number, nor are {len(places) - 1:,} others. Write plain numbers with the "
            "unit in the header, or check --columns and --decimal."
        )
    return np.array([known[cell] for cell in cells], dtype=np.float64)
