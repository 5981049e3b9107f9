"""How a detector file is laid out: its separator, its header, and which column holds what."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from traffic_sim.calibration.reading.cells import is_blank, is_number, tidy
from traffic_sim.calibration.reading.headings import QUANTITIES, Heading, read_heading, words_of
from traffic_sim.scenario.values import closest
from traffic_sim.text import shown
from zrp_core.errors import InputError

LONGEST_LINE = 20_000
# The header must be among the first so many lines that are not blank, and so many characters.
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 100_000

Line = tuple[int, str]  # its number in the file, and its text

_SEPARATORS = ("\t", ";", "|", ",", " ")  # where two fit equally well, the earlier is taken
_WORD = re.compile(
    r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+(?: ?[(\[][^()\[\]]{0,40}[)\]])?)'
)
_OPEN_CELL = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*+$')
_REST_OF_CELL = re.compile(r'(?:[^"]|""){0,2000}+"(?=[,;\t|\n]|$).*')
_SKIP = ("", "_", "-", "skip", "ignore")


@dataclass(frozen=True)
class Layout:
    """Rows start after line `header_line`. `names` is empty for a file with no header."""

    separator: str
    header_line: int
    names: list[str]
    width: int
    columns: dict[int, Heading]


def lines_of(text: str, name: str) -> Iterator[Line]:
    """The lines that are not blank. A quoted cell may run over a few of them."""
    number, start = 0, 0
    while start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        line, number = text[start:end], number + 1
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{name}, line {number}: the line has over {LONGEST_LINE:,} characters. "
                "Give a table with one reading in each line."
            )
        first = number
        while line.count('"') % 2 and _OPEN_CELL.search(line) and number < first + 30:
            rest = _REST_OF_CELL.match(text, end, end + LONGEST_LINE)
            if not rest or rest[0].count("\n") > 9:
                break
            line, end = line + rest[0].replace("\n", " "), rest.end()
            number += rest[0].count("\n")
        start = end + 1
        if line.strip(' \t,;|"\xa0'):
            yield first, line


def first_lines(text: str, name: str) -> list[Line]:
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


def find_layout(sample: Sequence[Line], columns: str | None, name: str) -> Layout:
    """The layout of a file from its first lines and the value of --columns."""
    tables = {
        separator: [[tidy(cell) for cell in split(line, separator)] for _, line in sample]
        for separator in _SEPARATORS
    }
    numeric = {
        separator: [{i for i, cell in enumerate(row) if is_number(cell)} for row in rows]
        for separator, rows in tables.items()
    }
    if not any(len(cells) >= 2 for rows in numeric.values() for cells in rows):
        raise InputError(
            f"{name} has no rows of numbers near its start. Give a table with any two of flow, "
            "density and speed, separated by commas, semicolons, tabs or spaces."
        )
    found = _named_header(sample, numeric) or _other_header(sample, tables, numeric)
    separator, index, names = found
    rows = [row for row, cells in zip(tables[separator], numeric[separator], strict=True) if cells]
    if names and _has_row_numbers(rows, len(names)):
        names = ["", *names]
    width = len(names) or Counter(map(len, rows)).most_common(1)[0][0]
    layout = Layout(separator, sample[index][0] if index >= 0 else 0, names, width, {})
    chosen = _choose(layout, columns, name)
    if len(chosen) < 2:
        raise InputError(_ask_for_columns(layout, chosen, name))
    return replace(layout, columns=chosen)


def _named_header(
    sample: Sequence[Line], numeric: dict[str, list[set[int]]]
) -> tuple[str, int, list[str]] | None:
    """The line that names two quantities and has the cleanest numbers under them.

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
            places = {i: h.quantity for i, cell in enumerate(names) if (h := read_heading(cell))}
            if len(set(places.values())) < 2:
                continue
            good = sum(len(row & places.keys()) >= 2 for row in rows[index + 1 :])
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


def _choose(layout: Layout, columns: str | None, name: str) -> dict[int, Heading]:
    known = {i: heading for i, cell in enumerate(layout.names) if (heading := read_heading(cell))}
    if columns is None:
        return _by_name(known, QUANTITIES, name)
    entries = [entry.strip() for entry in columns.split(",")]
    wanted = {i: read_heading(entry.partition("=")[0]) for i, entry in enumerate(entries)}
    asked = {i: heading for i, heading in wanted.items() if heading}
    quantities = [heading.quantity for heading in asked.values()]
    by_place = "=" not in columns
    for i, entry in enumerate(entries):
        if i not in asked and (guess := closest(entry.partition("=")[0].lower(), QUANTITIES)):
            raise InputError(f'--columns: "{shown(entry)}" is no quantity. Did you mean "{guess}"?')
    if len(set(quantities)) != len(quantities) or (by_place and len(quantities) < 2):
        raise InputError(
            f'--columns "{shown(columns, 80)}" must name two or three of flow, density and speed, '
            "each once, with _ for a column to skip: --columns _,flow,speed."
        )
    fits = len(entries) == layout.width and all(
        known[i].quantity == heading.quantity for i, heading in asked.items() if i in known
    )
    if by_place and fits:
        return {i: _merged(heading, layout, i) for i, heading in asked.items()}
    chosen: dict[int, Heading] = {}
    for i, entry in enumerate(entries):
        if i not in asked and entry.lower() not in _SKIP and (not by_place or known):
            raise InputError(f'--columns: "{shown(entry)}" is not flow, density or speed.')
        if i in asked and "=" in entry:
            place = column_called(entry.partition("=")[2], layout, "--columns", name)
            if place in chosen:
                raise InputError(f"--columns uses column {place + 1} twice. Name two columns.")
            chosen[place] = _merged(asked[i], layout, place)
    rest = {i: heading for i, heading in known.items() if i not in chosen}
    others = [q for q in (quantities if by_place else QUANTITIES) if q not in _quantities(chosen)]
    for place, heading in _by_name(rest, others, name).items():
        given = next((h for h in asked.values() if h.quantity == heading.quantity), heading)
        chosen[place] = _merged(given, layout, place)
    if not _quantities(chosen).issuperset(quantities):
        raise InputError(
            f'{name} has {layout.width} columns{_listed(layout.names)}, which "--columns '
            f'{shown(columns, 80)}" does not match. List them all in order, with _ for one to skip.'
        )
    return chosen


def _quantities(columns: dict[int, Heading]) -> set[str]:
    return {heading.quantity for heading in columns.values()}


def _merged(given: Heading, layout: Layout, place: int) -> Heading:
    """What --columns says about a column, together with what the file says."""
    own = read_heading(layout.names[place], given.quantity) if layout.names else None
    if own is None:
        return given
    return replace(own, unit=given.unit or own.unit, per_lane=given.per_lane or own.per_lane)


def _by_name(known: dict[int, Heading], wanted: Sequence[str], name: str) -> dict[int, Heading]:
    chosen: dict[int, Heading] = {}
    for quantity in wanted:
        rivals = {i: heading for i, heading in known.items() if heading.quantity == quantity}
        alone = len(rivals) == 1
        rivals = {i: heading for i, heading in rivals.items() if heading.plain} or rivals
        rivals = {i: heading for i, heading in rivals.items() if heading.unit} or rivals
        rivals = {i: heading for i, heading in rivals.items() if not heading.counted} or rivals
        if len(rivals) > 1:
            raise InputError(
                f"{name} has several columns for {quantity}"
                f"{_listed([heading.text for heading in rivals.values()])}. Choose one by its name "
                f"or number: --columns {quantity}={min(rivals) + 1}."
            )
        chosen |= {i: replace(h, plain=h.plain and alone) for i, h in rivals.items()}
    return chosen


def column_called(wanted: str, layout: Layout, flag: str, name: str) -> int:
    """The place of the column with this heading, or with this number counted from 1."""
    wanted = wanted.strip()
    for same in (str.strip, str.casefold, words_of):
        for place, cell in enumerate(layout.names):
            if same(wanted) and same(cell) == same(wanted):
                return place
    if re.fullmatch(r"[1-9]\d{0,5}", wanted) and int(wanted) <= layout.width:
        return int(wanted) - 1
    raise InputError(
        f'{flag}: {name} has no column "{shown(wanted)}". Name one of its {layout.width} columns'
        f"{_listed(layout.names)}, or give its number."
    )


def _listed(names: Sequence[str]) -> str:
    return f" ({shown(', '.join(names), 160)})" if names else ""


def _ask_for_columns(layout: Layout, chosen: dict[int, Heading], name: str) -> str:
    example = ",".join([*["_"] * min(layout.width - 3, 20), *QUANTITIES[: layout.width]])
    advice = f"Say what the columns hold, in order, with _ for one to skip: --columns {example}."
    if not layout.names:
        return f"{name} has no header that names flow, density or speed. {advice}"
    if any(words_of(cell).startswith("occ") for cell in layout.names):
        advice = f"Occupancy is not a density, and is not used. {advice}"
    found = f"only {next(iter(chosen.values())).quantity}" if chosen else "none of them"
    return (
        f"{name} needs two of flow, density and speed, but its header{_listed(layout.names)} "
        f"names {found}. {advice}"
    )
