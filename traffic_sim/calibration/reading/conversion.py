"""From a table's own units to one lane in veh/h, veh/km and km/h."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.calibration.reading import plausibility
from traffic_sim.calibration.reading.columns import suffice
from traffic_sim.calibration.reading.headings import SYSTEMS, UNITS, counts_per
from traffic_sim.calibration.reading.interpretation import (
    AGREEMENT,
    Given,
    Interpretation,
    interval_flag,
    near,
    upper_end,
)
from traffic_sim.calibration.reading.table import Table
from zrp_core.errors import InputError

_USUAL_LENGTH, _LENGTHS = 6.5, (3.0, 12.0)  # of a car and a loop together, in metres


def convert(table: Table, given: Given) -> Interpretation:
    """It stops where the table leaves a doubt."""
    read = Interpretation(table, given)
    _pass_over_columns(read)
    plausibility.check_for_days(read)
    _choose_units(read)
    read.values = {key: table.values[key] * unit.factor for key, unit in read.units.items()}
    _share_between_lanes(read)
    if not read.confirmed:
        plausibility.check_for_counts(read)
    _use_occupancy(read)
    read.measured = list(read.values)
    if len(read.values) == 3:
        plausibility.check_agreement(read)
    else:
        plausibility.check_doubts(read)
    _complete(read)
    plausibility.check_ranges(read)
    _describe(read)
    return read


def _pass_over(read: Interpretation, quantity: str, why: str) -> None:
    read.notes.append(f"Ignored the {quantity} in {read.column(quantity)}, {why}.")
    read.drop(quantity)


def _pass_over_columns(read: Interpretation) -> None:
    """A column that is mostly empty must not cost the rows of the others."""
    filled = {key: np.count_nonzero(values > 0) for key, values in read.table.values.items()}
    for key in sorted(filled, key=filled.__getitem__):
        others = read.headings.keys() - {key}
        if suffice(others) and 2 * filled[key] < sorted(filled.values())[-2] + (not filled[key]):
            _pass_over(read, key, f"which is {'mostly ' * bool(filled[key])}empty")
        elif not filled[key]:
            raise InputError(
                f"{read.name} has no usable rows: the {key} in {read.column(key)} is empty "
                "throughout, or never above 0. Check the file and --columns."
            )
    if "occupancy" in read.headings and "density" in read.headings:
        if read.given.vehicle_length:
            _pass_over(read, "density", "since a vehicle length is given")
        else:
            read.drop("occupancy")
    if read.given.vehicle_length and "occupancy" not in read.headings:
        raise read.doubt(
            "--vehicle-length converts occupancy, and no column is read as that. Name one with "
            "--columns, or leave the length out."
        )


def _choose_units(read: Interpretation) -> None:
    headings, given = read.headings, read.given
    stated = [h.unit.system for h in headings.values() if h.unit and h.unit.system]
    for quantity, heading in headings.items():
        flag, told, clash = "", None, False
        if quantity == "occupancy":
            default = UNITS[
                "per cent" if upper_end(read.table.values[quantity], 0.01) > 1 else "fractions of 1"
            ]
        elif quantity == "flow":
            flag, told = "--interval", counts_per(given.seconds) if given.seconds else None
            default, clash = UNITS["veh/h"], told != heading.unit
        else:
            flag, told = "--units", SYSTEMS[given.system][quantity] if given.system else None
            default = SYSTEMS[stated[0] if stated else "metric"][quantity]
            # With one unit in the header, the flag may be there for the other column.
            lengths = len(headings.keys() & {"density", "speed"})
            clash = given.system not in stated and len(stated) == lengths
        if heading.unit and told and clash:
            raise InputError(
                f"{read.name}: {read.column(quantity)} says {heading.unit.name}, but "
                f"{flag} says {told.name}. Leave out the flag, or correct the header."
            )
        read.units[quantity] = heading.unit or told or default
        read.assumed |= set() if heading.unit or told else {quantity}
    if "flow" in read.assumed and "counted" in headings["flow"].marks:
        apart = read.table.spacing
        raise read.doubt(
            f"{read.column('flow')} holds counts. Say how long each interval is, with "
            "--interval." + (f" The rows are {apart:g} s apart." if apart else ""),
            *[interval_flag(apart)] if apart else [],
        )


def _share_between_lanes(read: Interpretation) -> None:
    lanes, values, headings = read.given.lanes, read.values, read.headings
    own = {"per_lane", "one_lane"}
    totals = [key for key in ("flow", "density") if key in values and not headings[key].marks & own]
    marked = read.table.whole_road
    if lanes is None and totals:
        rivals = (
            each for each in read.table.layout.headings.values() if each.quantity == totals[0]
        )
        count = read.table.lanes or sum("one_lane" in h.marks and not h.rest for h in rivals)
        if count > 1 or marked.any() or "all_lanes" in headings[totals[0]].marks:
            some = f" in {marked.sum():,} rows" if marked.any() else ""
            raise read.doubt(
                f"{read.column(totals[0])} is for the whole road{some}. Say how many lanes "
                "that has, with --lanes.",
                *[f"--lanes {count}"] * (count > 1),
            )
        read.notes.append("Assumed that the rows are for one lane. For totals, give --lanes.")
    if lanes is None or lanes == 1:
        return
    if not totals:
        raise InputError(f"{read.name}: its columns are per lane. Leave out --lanes.")
    if len(totals) == 2 and near(read.ratio(), lanes):
        totals.remove("density")
        read.notes.append("The density is per lane already: it agrees with flow / speed then.")
    for key in totals:
        values[key] = values[key] / np.where(read.table.totals, lanes, 1)
    some = f", in the {marked.sum():,} rows for the whole road" if marked.any() else ""
    read.notes.append(f"Divided {' and '.join(totals)} by {lanes} lanes{some}.")


def _use_occupancy(read: Interpretation) -> None:
    """Occupancy is density times the length of a car and the loop together."""
    if (occupancy := read.values.pop("occupancy", None)) is None:
        return
    length, values, derived = read.given.vehicle_length, read.values, None
    if len(values) == 2:
        lengths = 1000 * occupancy * values["speed"] / values["flow"]
        logs = np.log(lengths[np.isfinite(lengths) & (lengths > 0)])
        if logs.size and np.median(np.abs(logs - np.median(logs))) < math.log(AGREEMENT):
            derived = math.exp(np.median(logs))
        elif length is None:
            return _pass_over(read, "occupancy", "which does not follow flow / speed")
    if upper_end(occupancy) > 1:
        raise InputError(
            f"{read.name}: {read.column('occupancy')} goes above 100 per cent, so it is "
            "no occupancy. Check --columns."
        )
    if length is None and derived is None:
        raise read.doubt(
            f"{read.column('occupancy')} holds occupancy. To make a density of that, "
            f"--vehicle-length must give the length of a vehicle and the loop together. "
            f"That is usually about {_USUAL_LENGTH} m."
        )
    if length is None and derived and not _LENGTHS[0] <= derived <= _LENGTHS[1]:
        raise read.doubt(
            f"flow, speed and occupancy imply vehicles of {derived:.3g} m, so a unit or the "
            "number of lanes is wrong. A speed may be in m/s, which the heading speed_m_per_s "
            "would say. If the occupancy is wrong, leave it out of --columns."
        )
    how = "" if length else ", derived from flow, speed and occupancy"
    if length and derived:  # the speed must not overrule what the user knows
        how = f", where flow and speed imply {derived:.3g} m"
    if length and len(values) == 2:
        read.drop("speed")
    values["density"] = 1000 * occupancy / (length := length or derived or 0)
    read.notes.append(f"Took density from occupancy, with a vehicle length of {length:.3g} m{how}.")


def _complete(read: Interpretation) -> None:
    """Fill in the third quantity."""
    values = read.values
    if "flow" not in values:
        values["flow"] = values["density"] * values["speed"]
        read.notes.append("Took flow as density × speed.")
    if "density" not in values:
        values["density"] = values["flow"] / values["speed"]
        read.notes.append("Took density as flow / speed.")


def _describe(read: Interpretation) -> None:
    """The first note names each column that is used, with its unit."""
    parts = []
    for key, unit in read.units.items():
        heading = read.headings[key]
        source = heading.source if heading.unit else "--interval" if key == "flow" else "--units"
        source = "assumed" if key in read.assumed else source
        parts.append(f"{read.column(key)} as {key} in {unit.name} ({source})")
    read.notes.insert(0, f"Read {', '.join(parts)}.")
    seconds, apart = read.given.seconds, read.table.spacing
    if seconds and apart and seconds not in (apart, 3600):
        read.notes.append(f"Assumed intervals of {seconds:g} s, though rows are {apart:g} s apart.")
    if guessed := [key for key in read.units if key in read.assumed - {"occupancy"}]:
        other = "metric" if any(read.units[k].system == "imperial" for k in guessed) else "imperial"
        flags = ("--interval (for counts)" if k == "flow" else f"--units {other}" for k in guessed)
        read.notes.append(
            f"Assumed {', '.join(f'{key} in {read.units[key].name}' for key in guessed)}, as "
            f"the file does not say. Otherwise give {' or '.join(dict.fromkeys(flags))}."
        )
