"""The columns of a detector file as numbers, still in the file's own units."""

from __future__ import annotations

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from traffic_sim.calibration.reading.cells import is_blank, is_number, marks_of, tidy, to_number
from traffic_sim.calibration.reading.columns import choose_columns, column_called
from traffic_sim.calibration.reading.headings import Heading, is_a, plain_names
from traffic_sim.calibration.reading.layout import (
    Layout,
    find_layout,
    first_lines,
    header_cells,
    lines_of,
    split,
)
from traffic_sim.calibration.reading.questions import Question
from traffic_sim.calibration.reading.stations import spacing, unnamed_station
from traffic_sim.text import shown
from zrp_core.errors import InputError

GLITCHES = 0.05  # a larger share of odd rows is not a few glitches, but a misread file

_SUMMARY = re.compile(r"(sub|grand )?(totals?|sum|average|avg|mean|median|min|max)\b", re.I)
_TIMES_KEPT = 20_000


@dataclass
class Table:
    """By quantity. `values` has NaN where a cell holds no number. `lines` is each row's line in
    the file, and `spacing` the seconds between rows, where their times show that. `whole_road`
    marks the rows that a column of lanes calls totals."""

    layout: Layout
    places: dict[str, int]
    headings: dict[str, Heading]
    values: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]
    spacing: float | None
    whole_road: NDArray[np.bool_]
    notes: list[str]

    @property
    def totals(self) -> NDArray[np.bool_]:
        """The rows that --lanes divides: those marked as for the whole road, or else all."""
        return self.whole_road | ~self.whole_road.any()


@dataclass
class _Rows:
    """The rows under a header. Going through them counts what else stands there."""

    text: str
    layout: Layout
    header: set[str]  # its lines, which come again where files were joined end to end
    ragged: list[int] = field(default_factory=list)
    summaries: int = 0

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        layout, self.ragged, self.summaries = self.layout, [], 0
        separator, width, headings = layout.separator, layout.width, set(layout.names) - {""}
        for number, line in lines_of(self.text, layout.name):
            if number <= layout.header_line or line in self.header:
                continue
            cells = split(line, separator) or [""]
            if not line[0].isdigit():
                if line.startswith(("#", "%", "//")) and not is_blank(cells[0]):
                    continue
                if _SUMMARY.fullmatch(tidy(cells[0]).rstrip(":")):
                    self.summaries += 1
                    continue
                if len(headings.intersection(map(str.strip, cells))) >= 2:
                    if header_cells(line, separator) == layout.names:
                        continue
                    raise InputError(
                        f"{layout.name}, line {number}: a second table with another header starts "
                        "here. Put each table in a file of its own."
                    )
            if len(cells) != width:
                if not line[0].isdigit() and sum(is_number(tidy(cell)) for cell in cells) < 2:
                    continue  # a note or a rule, not a reading
                if any(map(str.strip, cells[width:])) or separator == " ":
                    self.ragged.append(number)
                    cells = []
                cells += [""] * (width - len(cells))
            yield number, cells


def read_table(
    text: str, name: str, columns: str | None, station: str | None, decimal: str | None
) -> Table:
    """The columns of readings in a table's text, for one station if one is named."""
    sample = first_lines(text, name)
    layout = find_layout(sample, name)
    chosen = choose_columns(layout, columns)
    rows = _Rows(text, layout, {line for number, line in sample if number <= layout.header_line})
    notes: list[str] = []
    lines = array("q")
    cells: dict[int, list[str]] = {place: [] for place in chosen}
    times: dict[int, list[str]] = {place: [] for place in layout.times}
    lanes = [place for place, heading in enumerate(layout.names) if is_a("lane", heading)]
    is_total, whole_road = cache(partial(is_a, "whole_road")), bytearray()
    shared: dict[str, str] = {}  # readings repeat, so most cells need no memory of their own
    for number, row in _of_all_vehicles(_of_station(rows, station, notes), layout, notes):
        lines.append(number)
        whole_road.append(bool(lanes) and is_total(row[lanes[0]]))
        for place, column in cells.items():
            column.append(shared.setdefault(row[place], row[place]))
        for place in times if len(lines) <= _TIMES_KEPT else ():
            times[place].append(tidy(row[place]))
    if rows.summaries:
        notes.append(f"Skipped {rows.summaries:,} lines of totals or averages.")
    distinct = [{cell: tidy(cell) for cell in dict.fromkeys(each)} for each in cells.values()]
    marks = _decimal_marks(distinct, layout, decimal, name)
    if "," in marks:
        notes.append("Read commas as decimal marks.")
    places = {heading.quantity: place for place, heading in chosen.items()}
    values = {
        quantity: _numbers(cells[place], tidied, mark, lines, f"the {quantity} column", name)
        for (quantity, place), tidied, mark in zip(places.items(), distinct, marks, strict=True)
    }
    gaps = (spacing("".join(layout.names[k : k + 1]), column) for k, column in times.items())
    headings = {quantity: chosen[place] for quantity, place in places.items()}
    apart = min(filter(None, gaps), default=None)
    return Table(
        layout, places, headings, values, np.array(lines), apart, np.array(whole_road, bool), notes
    )


Numbered = Iterator[tuple[int, list[str]]]


def _of_station(rows: _Rows, station: str | None, notes: list[str]) -> Numbered:
    """The rows of one station, or all. Once they are through, it notes which those were."""
    layout, name = rows.layout, rows.layout.name
    column, told, wanted = (station or "").partition("=")
    wanted = (wanted if told else column).strip()
    places = [k for k, plain in enumerate(plain_names(layout.names)[1]) if is_a("station", plain)]
    if told:
        places = [column_called(column, layout, "--station")]
    places = places or unnamed_station(layout, (row for _, row in rows), rows.text.count("\n"))
    if station is not None and not places:
        raise InputError(
            f"{name} has no column that names stations. Name the column too, or give its number: "
            f"--station COLUMN={shown(station)}."
        )
    seen: dict[int, Counter[str]] = {place: Counter() for place in places}
    kept = total = 0
    for total, (number, row) in enumerate(rows, start=1):  # noqa: B007
        for place, counts in seen.items():
            counts[row[place]] += 1
        if station is None or any(tidy(row[k]).casefold() == wanted.casefold() for k in places):
            kept += 1
            yield number, row
    _check_widths(rows, total)
    found = {place: dict.fromkeys(filter(None, map(tidy, seen[place]))) for place in places}
    place = max(found, key=lambda place: len(found[place]), default=0)
    stations = list(found.get(place, ()))
    if station is not None and not kept:
        raise InputError(
            f'{name} has no rows of station "{shown(wanted)}". '
            f"Choose one of {shown(', '.join(stations), 160)}."
        )
    if station is not None:
        notes.append(f"Kept station {shown(wanted)}: {kept:,} of {total:,} rows.")
    elif len(stations) > 1:
        column = f'"{shown(layout.names[place])}"' if layout.names else f"{place + 1}"
        notes.append(
            f"Pooled {len(stations):,} stations ({shown(', '.join(stations), 60)}), named in "
            f"column {column}. --station picks one."
        )


def _check_widths(rows: _Rows, total: int) -> None:
    if len(rows.ragged) > max(1, GLITCHES * total):
        layout = rows.layout
        advice = "Give each column one word as its heading, and write missing values as NA."
        if layout.separator == ",":
            advice = "If numbers have commas in them, quote them or separate with semicolons."
        raise InputError(
            f"{layout.name}, line {rows.ragged[0]}: the row does not have the table's "
            f"{layout.width} columns, nor do {len(rows.ragged) - 1:,} others. {advice}"
        )


def _of_all_vehicles(rows: Numbered, layout: Layout, notes: list[str]) -> Numbered:
    """Where there are rows for each class of vehicle and for all together, only the latter."""
    is_total = cache(partial(is_a, "all_vehicles"))
    for place, name in enumerate(layout.names):
        if is_a("vehicle_class", name) and any(map(is_total, layout.cells(place))):
            break
    else:
        yield from rows
        return
    skipped = 0
    for number, row in rows:
        if is_total(row[place]):
            yield number, row
        skipped += not is_total(row[place])
    notes += [f"Skipped {skipped:,} rows for single classes of vehicle."] * bool(skipped)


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
            raise Question(
                f'{name}: in "{doubtful}" the mark may be decimal or may separate thousands. '
                "Say which is the decimal mark, with --decimal.",
                [{"decimal": "point"}, {"decimal": "comma"}],
            )
        marks.append("".join(sorted(possible)) or ".")
    return marks


def _numbers(
    cells: list[str], tidied: dict[str, str], marks: str, lines: array[int], what: str, name: str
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
            f'{name}, line {lines[places[0]]}: "{shown(tidied[cells[places[0]]])}" in {what} '
            f"is not a number, nor are {len(places) - 1:,} others. Write plain numbers with the "
            "unit in the header, or check --columns and --decimal."
        )
    return np.array([known[cell] for cell in cells], dtype=np.float64)
