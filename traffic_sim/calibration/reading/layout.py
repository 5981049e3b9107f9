"""How the text of a table is laid out: its lines, its separator and its header."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from traffic_sim.calibration.reading.cells import is_blank, is_number, tidy, to_number
from traffic_sim.calibration.reading.headings import (
    Heading,
    is_a,
    omitted_header,
    read_header,
    read_heading,
)
from traffic_sim.helpers.text import shown
from zrp_core.errors import InputError

LONGEST_LINE = 20_000
# The header must be among the first so many lines that are not blank, and so many characters.
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 100_000

Line = tuple[int, str]  # its number in the file, and its text

_SEPARATORS = ("\t", ";", "|", ",", " ")  # where two fit equally well, the earlier is taken
_WORD = re.compile(
    r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+(?: ?[(\[][^()\[\]]{0,40}[)\]])?)'
)
# A line runs on through a quoted cell, unless that is not closed within ten lines.
_IN_QUOTES = r'(?:[^"\n]++|"")*+'
_QUOTED_CELL = rf'(?<![^,;\t|\n])"{_IN_QUOTES}(?:\n{_IN_QUOTES}){{0,9}}"(?![^,;\t|\n])'
_LINE = re.compile(rf'((?:[^"\n]++|{_QUOTED_CELL}|"){{0,{LONGEST_LINE + 1}}}+)\n?')
CLOCK = re.compile(r"(?<![\d:])([012]?\d):([0-5]\d)(?::([0-5]\d))?")
DATE = re.compile(r"^\d{1,4}([-/.])\d\d?\1\d{2,4}\b")


@dataclass(frozen=True)
class Layout:
    """Rows start after line `header_line`. `names` is empty for a file with no header."""

    name: str  # of the file, for messages
    separator: str
    header_line: int
    names: list[str]
    width: int
    first_rows: list[list[str]]

    @cached_property
    def headings(self) -> dict[int, Heading]:
        return read_header(self.names)

    @cached_property
    def times(self) -> list[int]:
        """The columns that hold a date or a time."""
        return [
            place
            for place in range(self.width)
            if any(DATE.search(cell) or CLOCK.search(cell) for cell in self.cells(place)[:20])
            or any(is_a("time", name) for name in self.names[place : place + 1])
        ]

    def has_readings(self, place: int) -> bool:
        """Whether a column's first rows have a number above 0."""
        return any(to_number(cell, mark) > 0 for cell in self.cells(place) for mark in ".,")

    def called(self, place: int) -> str:
        """A column as a message names it."""
        name = self.names[place] if self.names else ""
        return f'column "{shown(name, 60)}"' if name else f"column {place + 1}"

    def cells(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.first_rows]


def lines_of(text: str, name: str) -> Iterator[Line]:
    """The lines that are not blank. A quoted cell may run over a few of them."""
    number = 1
    for found in _LINE.finditer(text):
        if len(line := found[1]) > LONGEST_LINE:
            raise InputError(
                f"{name}, line {number}: the line has over {LONGEST_LINE:,} characters. "
                "Give a table with one reading in each line."
            )
        if line.strip(' \t\n,;|"\xa0'):
            yield number, line.replace("\n", " ")
        number += 1 + line.count("\n")


def _first_lines(text: str, name: str) -> list[Line]:
    """Enough of a file to find its layout."""
    sample, characters = [], 0
    for line in lines_of(text, name):
        sample.append(line)
        characters += len(line[1])
        if len(sample) == _SAMPLE_LINES or characters > _SAMPLE_CHARACTERS:
            break
    return sample


def split(line: str, separator: str) -> list[str]:
    """The cells of a line."""
    if separator == " ":
        if '"' in line or ":" in line or "(" in line or "[" in line:
            return [quoted or word for quoted, word in _WORD.findall(line)]
        return [word for word in line.replace("\t", " ").split(" ") if word]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def header_cells(line: str, separator: str) -> list[str]:
    """The cells of a line that may be a header, which some programs write as a comment."""
    return [tidy(cell) for cell in split(line.lstrip("#%"), separator)]


def find_layout(text: str, name: str) -> Layout:
    """The layout of a file, from its first lines."""
    sample = _first_lines(text, name)
    tables = {
        separator: [[tidy(cell) for cell in split(line, separator)] for _, line in sample]
        for separator in _SEPARATORS
    }
    numeric = {
        separator: [{i for i, cell in enumerate(row) if is_number(cell)} for row in rows]
        for separator, rows in tables.items()
    }
    found = _named_header(sample, numeric, 2)
    if found is None and any(len(cells) >= 2 for rows in numeric.values() for cells in rows):
        found = _other_header(sample, tables, numeric)
    if not (found and found[2]):  # a column may be empty throughout
        found = _named_header(sample, numeric, 1) or found
    if found is None:
        raise InputError(
            f"{name} has no rows of numbers near its start. Give a table with any two of flow, "
            "density and speed, separated by commas, semicolons, tabs or spaces."
        )
    separator, index, names = found
    rows = [row for row, cells in zip(tables[separator], numeric[separator], strict=True) if cells]
    if names and _has_row_numbers(rows, len(names)):
        names = ["", *names]
    names = names or next(filter(None, map(omitted_header, rows)), [])
    width = len(names) or Counter(map(len, rows)).most_common(1)[0][0]
    header_line, below = sample[index][0] if index >= 0 else 0, tables[separator][index + 1 :]
    return Layout(name, separator, header_line, names, width, below)


def _named_header(
    sample: Sequence[Line], numeric: dict[str, list[set[int]]], least: int
) -> tuple[str, int, list[str]] | None:
    """The line that names two quantities and has the cleanest numbers under `least` of them.

    A title may name them too, but then the header itself spoils the column below it.
    """
    best, best_score = None, -len(sample)
    for separator, rows in numeric.items():
        for index, (_, line) in enumerate(sample):
            if len(rows[index]) >= 2:
                continue
            names = header_cells(line, separator)
            if (
                separator == " "
                and len(wide := re.split(r"\s{2,}", line.lstrip("#% ").strip())) > 1
            ):
                names = wide if any(max(row, default=0) + 1 == len(wide) for row in rows) else names
            places = read_header(names)
            if len({heading.quantity for heading in places.values()}) < 2:
                continue
            good = sum(len(row & places.keys()) >= least for row in rows[index + 1 :])
            score = 2 * good - len(rows[index + 1 :])
            if good and score > best_score:
                best, best_score = (separator, index, names), score
    if best is None:
        return None
    separator, index, names = best
    below = header_cells(sample[index + 1][1], separator)
    if not numeric[separator][index + 1] and _is_line_of_units(below, names):
        return separator, index + 1, [_with_unit(*pair) for pair in zip_longest(names, below)]
    return best


def _with_unit(name: str, below: str | None) -> str:
    joined = f"{name} {below or ''}".strip()
    alone, together = read_heading(name), read_heading(joined)
    return joined if alone and not alone.unit and together and together.unit else name


def _is_line_of_units(below: list[str], names: list[str]) -> bool:
    headings = zip(map(read_heading, names), below, strict=False)
    return len(below) <= len(names) and any(h and not is_blank(cell) for h, cell in headings)


def _has_row_numbers(rows: list[list[str]], width: int) -> bool:
    """R and pandas number the rows in a first column that has no heading."""
    labels = [row[0] for row in rows if len(row) == width + 1 and row[0].isdecimal()]
    first = 0 if labels[:1] == ["0"] else 1
    return len(rows) > 2 and labels == [str(first + row) for row in range(len(rows))]


def _other_header(
    sample: Sequence[Line], tables: dict[str, list[list[str]]], numeric: dict[str, list[set[int]]]
) -> tuple[str, int, list[str]]:
    """The separator that gives most numbers, and the line above the first row if it is as wide."""

    def fit(separator: str) -> float:
        pairs = zip(tables[separator], numeric[separator], strict=True)
        return sum(1 + len(cells) / len(row) for row, cells in pairs if len(cells) >= 2)

    separator = max(_SEPARATORS, key=fit)
    rows = [i for i, cells in enumerate(numeric[separator]) if len(cells) >= 2]
    width = Counter(len(tables[separator][i]) for i in rows).most_common(1)[0][0]
    first = next(i for i in rows if len(tables[separator][i]) == width)
    while first and len(tables[separator][first - 1]) == width and numeric[separator][first - 1]:
        first -= 1  # a row with missing values
    names = header_cells(sample[first - 1][1], separator) if first else []
    return separator, first - 1, names if len(names) == width else []
