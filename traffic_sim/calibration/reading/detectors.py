"""A detector file as the density and flow of one lane, with everything that was assumed."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from traffic_sim.calibration.reading.columns import listed, suffice
from traffic_sim.calibration.reading.containers import Tables, read_tables
from traffic_sim.calibration.reading.conversion import convert
from traffic_sim.calibration.reading.headings import SYSTEMS, interval_seconds, words_of
from traffic_sim.calibration.reading.interpretation import Floats, Given, Interpretation
from traffic_sim.calibration.reading.layout import find_layout
from traffic_sim.calibration.reading.table import Table, read_table
from traffic_sim.helpers.text import at_command_line, option, shown
from traffic_sim.scenario.values import Problem, one_of, read_option, real_number, whole_number
from traffic_sim.storage.files import user_path
from zrp_core.arguments import checked
from zrp_core.errors import InputError

MOST_LANES = 20
OPTIONS = ("units", "columns", "interval", "lanes", "station", "decimal", "vehicle_length", "sheet")
_FLAG = re.compile(
    rf"--({'|'.join(OPTIONS).replace('_', '-')})\b"
    r"(?: (metric|imperial|point|comma|\w+(?:[,=]\w+)+|\d+(?:s|min|h)?\b))?"
)
_POSSIBLE = {"flow": 5000.0, "density": 300.0, "speed": 250.0}  # no single reading exceeds these

Flags = dict[str, str]


@dataclass(frozen=True, eq=False)
class Detectors:
    """The usable rows of a file, in its order, for one lane.

    Attributes:
        density: In veh/km.
        flow: In veh/h.
        name: The file's name.
        system: "metric" or "imperial", as the file was.
        notes: What was read as what, and what was assumed or left out.
        dropped: The number of rows left out, by cause.
        flags: The reading options that were given.
        sha256: It identifies the file.
        columns: For each quantity that was read, its column's heading, number and unit.
    """

    density: Floats
    flow: Floats
    name: str = "data"
    system: str = "metric"
    notes: tuple[str, ...] = ()
    dropped: dict[str, int] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)
    sha256: str = ""
    columns: dict[str, dict[str, str | int]] = field(default_factory=dict)


@checked
def read_detectors(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    columns: str | None = None,
    interval: str | float | None = None,
    lanes: str | int | None = None,
    station: str | int | None = None,
    decimal: str | None = None,
    vehicle_length: str | float | None = None,
    sheet: str | int | None = None,
) -> Detectors:
    """Read a table with any two of flow, speed, and density or occupancy.

    Where the file leaves a doubt, the error names the arguments that settle it.

    Args:
        path: A text file, a workbook, a zip archive, a Parquet file or SUMO's XML.
        units: "metric" or "imperial", for speeds and densities whose headings have no unit.
        columns: Which column holds what, as "flow=q,speed=3", or all in order, as "_,flow,speed".
        interval: The flow is a count in intervals of this length, as "5min" or in seconds.
        lanes: Flow and density are totals over so many lanes.
        station: Keep the rows of this station only. It may name the column, as "site=7".
        decimal: "point" or "comma", if the decimal mark is in doubt.
        vehicle_length: The metres of a vehicle and the loop together, to convert occupancy.
        sheet: The sheet of a workbook or the file in an archive, by its name or number.

    Returns:
        The density and flow of one lane, with notes on how they were read.
    """
    values = units, columns, interval, lanes, station, decimal, vehicle_length, sheet
    flags = {key: str(each) for key, each in zip(OPTIONS, values, strict=True) if each is not None}
    try:
        _given(flags)  # a mistyped flag is refused before a large file is read
        tables, digest = read_tables(user_path(path), flags.get("sheet"))
        data = _read(tables, shown(path, 200), flags)
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    notes = tuple(map(reworded, data.notes))
    return replace(data, name=Path(path).name, notes=notes, flags=flags, sha256=digest)


def reworded(message: str) -> str:
    """Reading speaks of its options as flags. A caller in Python knows them as arguments."""

    def typed(found: re.Match[str]) -> str:
        name, value = found[1].replace("-", "_"), found[2]
        if value and "," in value and at_command_line() and sys.platform == "win32":
            value = f'"{value}"'  # PowerShell would make a list of a,b
        return option(name, int(value) if value and value.isdecimal() else value)

    return _FLAG.sub(typed, message)


def _given(flags: Flags) -> tuple[Given, str | None]:
    """The flags for units, and the decimal mark."""
    readers: dict[str, Callable[[Any], Any]] = {
        "units": lambda value: one_of(value, tuple(SYSTEMS)),
        "interval": _interval,
        "lanes": lambda value: whole_number(value, 1, MOST_LANES),
        "vehicle_length": lambda value: real_number(
            value.strip().removesuffix("m"), 1, 30, "between 1 and 30 (metres)"
        ),
        "decimal": lambda value: one_of(value, ("point", "comma")),
    }
    values = [
        read_option(key, flags[key], read) if key in flags else None
        for key, read in readers.items()
    ]
    return Given(*values[:-1]), values[-1]


def _interval(value: str) -> float:
    seconds = interval_seconds(value)
    if seconds is None or not 1 <= seconds <= 86400:
        raise Problem(f' must be from 1s to 24h, such as 30s, 5min or 1h, not "{shown(value)}".')
    return seconds


def _sheet(tables: Tables, name: str, wanted: str | None) -> str:
    """The one that is named, or the only one that looks like readings."""
    sheets = list(tables)
    if wanted is not None:
        numbers = {str(place): sheet for place, sheet in enumerate(sheets, start=1) if sheet}
        alike = [
            each for each in sheets if words_of(wanted) in map(words_of, (each, Path(each).name))
        ]
        if found := [
            each for each in (wanted, *alike, numbers.get(wanted)) if each and each in tables
        ]:
            return found[0]
        choice = f"Choose one of its own{listed(sheets)}" if numbers else "It has only one table"
        raise InputError(f'{name} has no sheet "{shown(wanted)}". {choice}, or leave out --sheet.')
    scores = dict.fromkeys(sheets, 0)
    for sheet in sheets if len(sheets) > 1 else ():
        with suppress(InputError):
            layout = find_layout(tables[sheet], name)
            named = suffice({heading.quantity for heading in layout.headings.values()})
            scores[sheet] = 1 + (len(layout.first_rows) >= 10) + 2 * named
    best = [sheet for sheet in sheets if scores[sheet] == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        raise InputError(
            f"{name} has several tables{listed(best)}. Choose one with --sheet, by its name or "
            "number."
        )
    return best[0]


def _read(tables: Tables, name: str, flags: Flags) -> Detectors:
    given, mark = _given(flags)
    sheet = _sheet(tables, name, flags.get("sheet"))
    place = f'{name} ("{shown(sheet)}")' if sheet else name
    table = read_table(tables[sheet], place, flags.get("columns"), flags.get("station"), mark)
    with np.errstate(all="ignore"):
        converted = convert(table, given)
        dropped, usable = _usable(table, converted)
    if len(tables) > 1:
        table.notes.append(f'Took the table "{shown(sheet)}". --sheet picks another.')
    return Detectors(
        density=converted.values["density"][usable],
        flow=converted.values["flow"][usable],
        system=next((unit.system for unit in converted.units.values() if unit.system), "metric"),
        notes=tuple(table.notes),
        dropped=dropped,
        columns=converted.columns,
    )


def _usable(table: Table, converted: Interpretation) -> tuple[dict[str, int], np.ndarray]:
    """Leave out the rows that cannot be readings, each for the first cause that it has."""
    values = converted.values
    read = np.array([values[key] for key in converted.measured])
    causes = {
        "missing": (np.isnan(read).any(axis=0), "a missing value"),
        "negative": ((read < 0).any(axis=0), "a negative value"),
        "zero_speed": (~np.isfinite(values["density"]), "a speed of zero, which gives no density"),
        "impossible": (
            np.any([column > _POSSIBLE[key] for key, column in values.items()], axis=0),
            "a value that no lane reaches",
        ),
    }
    usable, dropped = np.ones(table.lines.size, bool), {}
    for key, (rows, cause) in causes.items():
        rows = rows & usable
        usable &= ~rows
        dropped[key] = count = int(rows.sum())
        if count:
            table.notes.append(
                f"Left out {count:,} row{'s' * (count > 1)} with {cause} "
                f"({'first at ' * (count > 1)}line {table.lines[rows.argmax()]})."
            )
    if not usable.any():
        raise InputError(
            f"{table.layout.name} has no usable rows: all {usable.size:,} have a missing or "
            "negative value. Check the file and --columns."
        )
    return dropped, usable
