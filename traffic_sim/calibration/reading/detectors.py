"""A detector file as the density and flow of one lane, with everything that was assumed."""

from __future__ import annotations

import hashlib
import math
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic_sim.calibration.reading.headings import (
    KILOMETRES_IN_A_MILE,
    PER_HOUR,
    SYSTEMS,
    Unit,
    counts_per,
    interval_seconds,
)
from traffic_sim.calibration.reading.table import GLITCHES, Table, read_table
from traffic_sim.decoding import read_text
from traffic_sim.scenario.values import Problem, one_of, whole_number
from traffic_sim.storage.files import user_path
from traffic_sim.text import option, shown
from zrp_core.arguments import checked
from zrp_core.errors import InputError

Floats = NDArray[np.float64]

MOST_BYTES = 100_000_000
MOST_LANES = 20
OPTIONS = ("units", "columns", "interval", "lanes", "station", "decimal")
_FLAG = re.compile(
    rf"--({'|'.join(OPTIONS)})\b(?: (metric|imperial|point|comma|\d\w*|\w+(?:[,=]\w+)+))?"
)

# What one lane can keep up, and what no single reading of it exceeds, in veh/h, veh/km and km/h.
_USUAL = {"flow": 3000.0, "density": 200.0, "speed": 200.0}
_POSSIBLE = {"flow": 5000.0, "density": 300.0, "speed": 250.0}
_UNIT = {"flow": "veh/h", "density": "veh/km", "speed": "km/h"}
_LEAST_BUSY_FLOW = 600.0  # 15-minute counts stay below this, and a road worth fitting does not
_AGREEMENT = 1.25  # flow = density × speed holds only roughly for averages over an interval


@dataclass(frozen=True, eq=False)
class Detectors:
    """The usable rows of a file, in its order: `density` in veh/km and `flow` in veh/h, per lane.

    `notes` says what was assumed or left out, and `dropped` counts the rows left out by cause.
    `flags` are the reading options that were given, and `sha256` identifies the file's text.
    """

    density: Floats
    flow: Floats
    name: str = "data"
    system: str = "metric"
    notes: tuple[str, ...] = ()
    dropped: dict[str, int] = field(default_factory=dict)
    flags: dict[str, Any] = field(default_factory=dict)
    sha256: str = ""


def detector_text(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The text of a detector file, and its digest."""
    advice = "Cut out one station or a shorter period."
    text = read_text(user_path(path), most_bytes=MOST_BYTES, too_large=advice, exact=False)
    return text, hashlib.sha256(text.encode()).hexdigest()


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
) -> Detectors:
    """Read a table with any two of flow, density and speed. The options are the flags of `fit`."""
    flags = {"units": units, "columns": columns, "interval": interval, "lanes": lanes}
    flags |= {"station": station, "decimal": decimal}
    try:
        data = _read(path, flags)
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    return replace(data, notes=tuple(map(reworded, data.notes)))


def reworded(message: str) -> str:
    """Reading speaks of its options as flags. A caller in Python knows them as arguments."""
    return _FLAG.sub(
        lambda m: option(m[1], int(m[2]) if (m[2] or "").isdecimal() else m[2]), message
    )


def _read(path: str | os.PathLike[str], flags: dict[str, Any]) -> Detectors:
    units, columns, interval, lanes, station, decimal = (flags[name] for name in OPTIONS)
    system = _flag("units", units, lambda value: one_of(value, tuple(SYSTEMS)))
    mark = _flag("decimal", decimal, lambda value: one_of(value, ("point", "comma")))
    lane_count = _flag("lanes", lanes, lambda value: whole_number(value, 1, MOST_LANES))
    seconds = _flag("interval", interval, _interval)
    name = shown(path, 200)
    text, digest = detector_text(path)
    table = read_table(text, name, columns, None if station is None else str(station), mark)
    _drop_empty_column(table)
    chosen = _units(table, system, seconds, name)
    with np.errstate(all="ignore"):
        values = {key: table.values[key] * unit.factor for key, unit in chosen.items()}
        _share_between_lanes(table, values, lane_count, name)
        _check_agreement(values, name)
        dropped, kept = _usable(table, values, name)
    if table.headings.keys() == {"density", "speed"}:
        flow_stated = all(heading.unit for heading in table.headings.values()) or system is not None
    else:
        flow_stated = seconds is not None or table.headings["flow"].unit is not None
    busiest = float(np.percentile(kept["flow"], 99))
    if busiest < _LEAST_BUSY_FLOW and not flow_stated and len(chosen) == 2:
        raise InputError(
            f"{name}: read as veh/h, the flow hardly passes {busiest:,.0f}, which is implausibly "
            "low. If these are counts, give their interval (--interval 5min). If they are hourly, "
            "say so with --interval 1h."
            if "flow" in chosen
            else f"{name}: density × speed hardly passes {busiest:,.0f} veh/h, which is "
            "implausibly low. Give the units in the header, or confirm them with --units."
        )
    return Detectors(
        density=kept["density"],
        flow=kept["flow"],
        name=Path(path).name,
        system=next(unit.system for unit in chosen.values() if unit.system),
        notes=tuple(table.notes),
        dropped=dropped,
        flags={key: str(value) for key, value in flags.items() if value is not None},
        sha256=digest,
    )


def _flag(name: str, value: Any, read: Any) -> Any:
    try:
        return None if value is None else read(value)
    except Problem as problem:
        raise InputError(problem.sentence(f"--{name}")) from None


def _interval(value: str | float) -> float:
    seconds = interval_seconds(str(value))
    if seconds is None or not 1 <= seconds <= 86400:
        raise Problem(f' must be from 1s to 24h, such as 30s, 5min or 1h, not "{shown(value)}".')
    return seconds


def _drop_empty_column(table: Table) -> None:
    """A third column that is mostly empty must not cost the rows of the other two."""
    filled = {key: np.count_nonzero(values > 0) for key, values in table.values.items()}
    poorest, *others = sorted(filled, key=filled.__getitem__)
    if len(others) == 2 and filled[poorest] < filled[others[0]] / 2:
        del table.values[poorest], table.headings[poorest]
        table.notes.append(f"Ignored the {poorest} column, which is mostly empty.")


def _units(table: Table, system: str | None, seconds: float | None, name: str) -> dict[str, Unit]:
    stated = [h.unit.system for h in table.headings.values() if h.unit and h.unit.system]
    chosen, said, assumed = {}, [], []
    for quantity, heading in table.headings.items():
        if quantity == "flow":
            flag, given = "--interval", None if seconds is None else counts_per(seconds)
            default, clash = PER_HOUR, given != heading.unit
        else:
            flag, given = "--units", None if system is None else SYSTEMS[system][quantity]
            default = SYSTEMS[stated[0] if stated else "metric"][quantity]
            # With one unit in the header, the flag may be there for the other column.
            lengths = len(table.headings.keys() - {"flow"})
            clash = system not in stated and len(stated) == lengths
        if heading.unit and given and clash:
            raise InputError(
                f'{name}: the heading "{shown(heading.text)}" says {heading.unit.name}, but {flag} '
                f"says {given.name}. Leave out the flag, or correct the header."
            )
        if heading.counted and not (heading.unit or given):
            raise InputError(
                f'{name}: the column "{shown(heading.text)}" holds counts. Say how long each '
                "interval is: --interval 30s, 5min or 1h."
            )
        unit = chosen[quantity] = heading.unit or given or default
        column = "" if heading.plain else f' (column "{shown(heading.text)}")'
        if heading.unit or given:
            said.append(f"{quantity}{column} in {unit.name} ({'header' if heading.unit else flag})")
        else:
            assumed.append((f"{quantity}{column} in {unit.name}", flag))
    if said:
        table.notes.append(f"Read {', '.join(said)}.")
    if assumed:
        other = "metric" if "imperial" in stated[:1] else "imperial"
        advice = {"--units": f"--units {other}", "--interval": "--interval (for counts)"}
        table.notes.append(
            f"Assumed {', '.join(what for what, _ in assumed)}, as the file does not say. "
            f"Otherwise give {' or '.join(dict.fromkeys(advice[flag] for _, flag in assumed))}."
        )
    return chosen


def _ratio(values: dict[str, Floats]) -> float | None:
    """The typical flow / (density × speed), which is 1 where the units agree."""
    if len(values) < 3:
        return None
    ratios = values["flow"] / (values["density"] * values["speed"])
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.median(ratios)) if ratios.size else None


def _near(value: float | None, target: float, within: float = _AGREEMENT) -> bool:
    return value is not None and 1 / within < value / target < within


def _share_between_lanes(
    table: Table, values: dict[str, Floats], lanes: int | None, name: str
) -> None:
    totals = [key for key in ("flow", "density") if key in values]
    totals = [key for key in totals if not table.headings[key].per_lane]
    if lanes is None:
        if totals:
            table.notes.append("Assumed that the rows are for one lane. For totals, give --lanes.")
        return
    if lanes > 1 and not totals:
        raise InputError(f"{name}: the header says that it is per lane. Leave out --lanes.")
    if lanes > 1 and len(totals) == 2 and _near(_ratio(values), lanes):
        totals.remove("density")
        table.notes.append("The density is per lane already: it agrees with flow / speed then.")
    for key in totals:
        values[key] = values[key] / lanes
    if lanes > 1:
        table.notes.append(f"Divided {' and '.join(totals)} by {lanes} lanes.")


def _check_agreement(values: dict[str, Floats], name: str) -> None:
    ratio = _ratio(values)
    if ratio is None or _near(ratio, 1):
        return
    advice = "Check --columns, --interval, --lanes and the units in the header."
    if _near(ratio, KILOMETRES_IN_A_MILE, 1.1):
        advice = "Miles and kilometres seem mixed: try --columns flow,density_per_km,speed_mph."
    elif _near(ratio, 1 / KILOMETRES_IN_A_MILE, 1.1):
        advice = "Miles and kilometres seem mixed: try --columns flow,density_per_mile,speed_kmh."
    elif 1 < ratio < 8.5:
        advice = f"If the flow is a total over lanes, give --lanes {max(2, round(ratio))}."
        advice += " If the speed is in m/s, put that in its heading." * _near(ratio, 3.6)
    elif ratio < 1:
        usual = ("20s", "30s", "1min", "3min", "5min", "10min", "15min", "30min")
        guess = min(usual, key=lambda text: abs(math.log(_interval(text) / 3600 / ratio)))
        advice = f"If the flow is a count, give its interval: --interval {guess} would fit best."
    raise InputError(
        f"{name}: the columns contradict each other: flow should be density × speed, but is "
        f"typically {ratio:.3g} times that. {advice}"
    )


def _usable(
    table: Table, values: dict[str, Floats], name: str
) -> tuple[dict[str, int], dict[str, Floats]]:
    """Fill in the third quantity, and leave out the rows that cannot be readings."""
    read = np.array(list(values.values()))
    missing = np.isnan(read).any(axis=0)
    negative = ~missing & (read < 0).any(axis=0)
    measured = list(values)
    if "flow" not in values:
        values["flow"] = values["density"] * values["speed"]
        table.notes.append("Took flow as density × speed.")
    if "density" not in values:
        values["density"] = values["flow"] / values["speed"]
        table.notes.append("Took density as flow / speed.")
    undefined = ~missing & ~negative & (values.get("speed", 1) == 0) & ("density" not in measured)
    usable = ~(missing | negative | undefined)
    impossible = np.zeros_like(usable)
    if usable.any():
        moving = usable & (values["density"] > 0) & (values["flow"] > 0)
        if "speed" not in values and moving.any():
            _check_usual("speed", values["flow"][moving] / values["density"][moving], name)
        for key in sorted(values, key=list(_USUAL).index):
            _check_usual(key, values[key][usable], name)
            impossible |= usable & ~(values[key] <= _POSSIBLE[key])
    causes = {
        "missing": (missing, "a missing value"),
        "negative": (negative, "a negative value"),
        "zero_speed": (undefined, "a speed of zero, which gives no density"),
        "impossible": (impossible, "a value that no lane reaches"),
    }
    for rows, cause in causes.values():
        if count := int(rows.sum()):
            table.notes.append(
                f"Left out {count:,} row{'s' * (count > 1)} with {cause} "
                f"({'first at ' * (count > 1)}line {table.lines[rows.argmax()]})."
            )
    usable &= ~impossible
    if not usable.any():
        raise InputError(
            f"{name} has no usable rows: all {usable.size:,} have a missing or negative value. "
            "Check the file and --columns."
        )
    dropped = {key: int(rows.sum()) for key, (rows, _) in causes.items()}
    return dropped, {key: column[usable] for key, column in values.items()}


def _check_usual(quantity: str, values: Floats, name: str) -> None:
    """Refuse a column whose upper end no lane reaches. A few wild readings are only dropped."""
    top = float(np.quantile(values, 1 - GLITCHES, method="lower"))
    if top <= _USUAL[quantity] and not (quantity == "speed" and 0 < top < 10):
        return
    advice = {
        "flow": "If it is a total, give the number of lanes (--lanes). If not, check --interval.",
        "density": "Give --lanes for totals or --units imperial for veh/mile, or check --columns.",
        "speed": "Check --units, --interval (for counts), --lanes and the order in --columns.",
    }[quantity]
    raise InputError(
        f"{name}: a {quantity} of {top:,.0f} {_UNIT[quantity]} is implausible for one lane, yet "
        f"the top {GLITCHES:.0%} of rows start there. {advice}"
    )
