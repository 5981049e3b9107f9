"""From a table's own units to one lane in veh/h, veh/km and km/h, asking where there is doubt."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from traffic_sim.calibration.reading.columns import as_flag, listed, suffice
from traffic_sim.calibration.reading.headings import (
    KILOMETRES_IN_A_MILE,
    SYSTEMS,
    UNITS,
    Unit,
    counts_per,
)
from traffic_sim.calibration.reading.questions import Flags, Question
from traffic_sim.calibration.reading.table import GLITCHES, Table
from traffic_sim.text import shown
from zrp_core.errors import InputError

Floats = NDArray[np.float64]

_USUAL = {"flow": 3000.0, "density": 200.0, "speed": 200.0}  # what one lane can keep up
_LANE_FLOW, _WIDE_ROAD = 2200, 6  # for a guess at the lanes, and the most that are likely
_LEAST_BUSY_FLOW = 600.0  # 15-minute counts stay below this, and a road worth fitting does not
_AGREEMENT = 1.25  # flow = density × speed holds only roughly for averages over an interval
_USUAL_LENGTH, _LENGTHS = 6.5, (3.0, 12.0)  # of a car and a loop together, in metres
_INTERVALS = (20, 30, 60, 180, 300, 600, 900, 1800)


@dataclass(frozen=True)
class Given:
    """The flags that bear on units."""

    system: str | None
    seconds: float | None
    lanes: int | None
    vehicle_length: float | None


def _top(values: Floats, share: float = GLITCHES) -> float:
    """The upper end, without a few wild readings."""
    values = values[np.isfinite(values) & (values >= 0)]
    return float(np.quantile(values, 1 - share, method="lower")) if values.size else 0.0


def _near(value: float | None, target: float, within: float = _AGREEMENT) -> bool:
    return value is not None and 1 / within < value / target < within


def _interval(seconds: float) -> Flags:
    size, unit = (
        (3600, "h") if not seconds % 3600 else (60, "min") if not seconds % 60 else (1, "s")
    )
    return {"interval": f"{seconds / size:g}{unit}"}


class Conversion:
    """`values` end up with flow and density, and with the speed if the file has it."""

    def __init__(self, table: Table, given: Given) -> None:
        self._table, self._given, self._name = table, given, table.layout.name
        self._notes, self._headings = table.notes, table.headings
        self.units: dict[str, Unit] = {}
        self._assumed: set[str] = set()
        self._pass_over_columns()
        self._choose_units()
        self.values = {key: table.values[key] * unit.factor for key, unit in self.units.items()}
        self._share_between_lanes()
        # Occupancy confirms less than a density: a wrong unit may pass as another vehicle length.
        self._confirmed = self.values.keys() >= _USUAL.keys()
        if not self._confirmed:
            self._check_for_counts()
        self._use_occupancy()
        self.measured = list(self.values)
        if len(self.values) == 3:
            self._check_agreement()
        else:
            self._check_doubts()
        self._complete()
        self._describe()

    def _ask(self, message: str, *answers: Flags) -> Question:
        return Question(f"{self._name}: {message}", answers)

    def _column(self, quantity: str) -> str:
        text, place = self._headings[quantity].text, self._table.places[quantity]
        return f'column "{shown(text, 60)}"' if text else f"column {place + 1}"

    def _renamed(self, **names: str) -> Flags:
        """--columns for the columns in use, with some under another name or unit."""
        places = {names.get(key, key): self._table.places[key] for key in self._headings}
        return as_flag(self._table.layout, places)

    def _pass_over(self, quantity: str, why: str) -> None:
        self._notes.append(f"Ignored the {quantity} in {self._column(quantity)}, {why}.")
        del self._headings[quantity]

    def _pass_over_columns(self) -> None:
        """A column that is mostly empty must not cost the rows of the others."""
        filled = {key: np.count_nonzero(values > 0) for key, values in self._table.values.items()}
        for key in sorted(filled, key=filled.__getitem__):
            others = self._headings.keys() - {key}
            if suffice(others) and 2 * filled[key] < sorted(filled.values())[-2] + (
                not filled[key]
            ):
                self._pass_over(key, f"which is {'mostly ' * bool(filled[key])}empty")
            elif not filled[key]:
                raise InputError(
                    f"{self._name} has no usable rows: the {key} in {self._column(key)} is empty "
                    "throughout, or never above 0. Check the file and --columns."
                )
        if "occupancy" in self._headings and "density" in self._headings:
            if self._given.vehicle_length:
                self._pass_over("density", "since a vehicle length is given")
            else:
                del self._headings["occupancy"]
        if self._given.vehicle_length and "occupancy" not in self._headings:
            raise self._ask(
                "--vehicle-length converts occupancy, and no column is read as that. Name one with "
                "--columns, or leave the length out.",
                self._renamed(density="occupancy"),
            )

    def _choose_units(self) -> None:
        headings, given = self._headings, self._given
        stated = [h.unit.system for h in headings.values() if h.unit and h.unit.system]
        for quantity, heading in headings.items():
            flag, told, clash = "", None, False
            if quantity == "occupancy":
                default = UNITS[
                    "per cent" if _top(self._table.values[quantity], 0.01) > 1 else "fractions of 1"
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
                    f"{self._name}: {self._column(quantity)} says {heading.unit.name}, but "
                    f"{flag} says {told.name}. Leave out the flag, or correct the header."
                )
            self.units[quantity] = heading.unit or told or default
            self._assumed |= set() if heading.unit or told else {quantity}
        if "flow" in self._assumed and "counted" in headings["flow"].marks:
            apart = self._table.spacing
            raise self._ask(
                f"{self._column('flow')} holds counts. Say how long each interval is, with "
                "--interval." + (f" The rows are {apart:g} s apart." if apart else ""),
                *[_interval(apart)] if apart else [],
            )

    def _share_between_lanes(self) -> None:
        lanes, values, headings = self._given.lanes, self.values, self._headings
        own = {"per_lane", "one_lane"}
        totals = [
            key for key in ("flow", "density") if key in values and not headings[key].marks & own
        ]
        marked = self._table.whole_road
        if lanes is None and totals:
            rivals = (
                each for each in self._table.layout.headings.values() if each.quantity == totals[0]
            )
            count = sum("one_lane" in each.marks and not each.rest for each in rivals)
            if count > 1 or marked.any() or "all_lanes" in headings[totals[0]].marks:
                some = f" in {marked.sum():,} rows" if marked.any() else ""
                raise self._ask(
                    f"{self._column(totals[0])} is for the whole road{some}. Say how many lanes "
                    "that has, with --lanes.",
                    {"lanes": str(count)} if count > 1 else self._lanes(),
                )
            self._notes.append("Assumed that the rows are for one lane. For totals, give --lanes.")
        if lanes is None or lanes == 1:
            return
        if not totals:
            raise InputError(f"{self._name}: its columns are per lane. Leave out --lanes.")
        if len(totals) == 2 and _near(self._ratio(), lanes):
            totals.remove("density")
            self._notes.append("The density is per lane already: it agrees with flow / speed then.")
        for key in totals:
            values[key] = values[key] / np.where(marked | ~marked.any(), lanes, 1)
        some = f", in the {marked.sum():,} rows for the whole road" if marked.any() else ""
        self._notes.append(f"Divided {' and '.join(totals)} by {lanes} lanes{some}.")

    def _lanes(self) -> Flags:
        """A guess, from the highest flows."""
        marked = self._table.whole_road
        flows = self.values.get("flow", np.zeros(marked.size))[marked | ~marked.any()]
        flows = flows * (self._given.lanes or 1)
        return {"lanes": str(max(math.ceil(_top(flows) / _LANE_FLOW), 1))}

    def _use_occupancy(self) -> None:
        """Occupancy is density times the length of a car and the loop together."""
        if (occupancy := self.values.pop("occupancy", None)) is None:
            return
        length, values, derived = self._given.vehicle_length, self.values, None
        if len(values) == 2:
            lengths = 1000 * occupancy * values["speed"] / values["flow"]
            logs = np.log(lengths[np.isfinite(lengths) & (lengths > 0)])
            if logs.size and np.median(np.abs(logs - np.median(logs))) < math.log(_AGREEMENT):
                derived = math.exp(np.median(logs))
            elif length is None:
                del self.units["occupancy"]
                return self._pass_over("occupancy", "which does not follow flow / speed")
        if _top(occupancy) > 1:
            raise InputError(
                f"{self._name}: {self._column('occupancy')} goes above 100 per cent, so it is "
                "no occupancy. Check --columns."
            )
        if length is None and derived is None:
            raise self._ask(
                f"{self._column('occupancy')} holds occupancy. To make a density of that, "
                f"--vehicle-length must give the length of a vehicle and the loop together. "
                f"That is usually about {_USUAL_LENGTH} m.",
                self._renamed() | {"vehicle_length": str(_USUAL_LENGTH)},
            )
        if length is None and derived and not _LENGTHS[0] <= derived <= _LENGTHS[1]:
            places = {key: self._table.places[key] for key in values}
            raise self._ask(
                f"flow, speed and occupancy imply vehicles of {derived:.3g} m, so a unit or the "
                "number of lanes is wrong. If the occupancy is, leave it out of --columns.",
                *self._explanations(_USUAL_LENGTH / derived),
                as_flag(self._table.layout, places),
            )
        how = "" if length else ", derived from flow, speed and occupancy"
        if length and derived:  # the speed must not overrule what the user knows
            how = f", where flow and speed imply {derived:.3g} m"
        if length and len(values) == 2:
            del values["speed"], self.units["speed"], self._headings["speed"]
        values["density"] = 1000 * occupancy / (length := length or derived or 0)
        self._notes.append(
            f"Took density from occupancy, with a vehicle length of {length:.3g} m{how}."
        )

    def _ratio(self) -> float | None:
        """The typical flow / (density × speed), which is 1 where the units agree."""
        if not self.values.keys() >= _USUAL.keys():
            return None
        ratios = self.values["flow"] / (self.values["density"] * self.values["speed"])
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        return float(np.median(ratios)) if ratios.size else None

    def _explanations(self, ratio: float) -> Iterator[Flags]:
        """What would make the flow smaller by this factor, or the density or speed larger."""
        density = self._headings.get("density")
        if density and density.doubtful:
            yield self._renamed(density="occupancy")
        if density and _near(ratio, KILOMETRES_IN_A_MILE, 1.1):
            yield self._renamed(density="density_per_km", speed="speed_mph")
        if density and _near(ratio, 1 / KILOMETRES_IN_A_MILE, 1.1):
            yield self._renamed(density="density_per_mile", speed="speed_kmh")
        if _near(ratio, 3.6, 1.5) and _top(self.values["speed"]) < 60:
            yield self._renamed(speed="speed_m_per_s")
        if ratio > 1:
            yield from [self._lanes()] * (not density and self._lanes()["lanes"] != "1")
            yield {"lanes": str(max(2, round(ratio * (self._given.lanes or 1))))}
        else:
            best = min(_INTERVALS, key=lambda seconds: abs(math.log(seconds / 3600 / ratio)))
            yield _interval(self._table.spacing or best)

    def _check_agreement(self) -> None:
        if (ratio := self._ratio()) is None or _near(ratio, 1):
            return
        mixed = any(_near(ratio, KILOMETRES_IN_A_MILE**power, 1.1) for power in (1, -1))
        raise self._ask(
            "the columns contradict each other: flow should be density × speed, but is typically "
            f"{ratio:.3g} times that. {'Miles and kilometres may be mixed. ' * mixed}Check the "
            "columns, their units and the number of lanes.",
            *self._explanations(ratio),
        )

    def _check_doubts(self) -> None:
        """With two columns, nothing confirms what was assumed about either."""
        values, assumed = self.values, self._assumed
        if doubtful := [key for key, heading in self._headings.items() if heading.doubtful]:
            names = listed([self._headings[key].text for key in doubtful])
            may_be = " A k is often occupancy." * ("density" in doubtful)
            raise self._ask(
                f"no unit or third column confirms what the headings{names} stand for.{may_be} "
                "Say which column holds what.",
                self._renamed(),
                *[self._renamed(density="occupancy")] * ("density" in doubtful),
            )
        busiest = _top(values["flow"]) if "flow" in values else math.inf
        if "speed" in assumed and 0 < (fastest := _top(values["speed"])) < 40 and busiest > 1200:
            raise self._ask(
                f"{self._column('speed')} hardly passes {fastest:.0f}, so it may be in m/s. "
                "Say which unit it has.",
                self._renamed(speed="speed_m_per_s"),
                {"units": "metric"},
            )

    def _check_for_counts(self) -> None:
        """Would the flow make sense as a count for each row?"""
        apart = self._table.spacing
        if "flow" not in self._assumed or not apart or apart == 3600:
            return
        busiest, known = _top(self.values["flow"]), "per_lane" in self._headings["flow"].marks
        lanes = 1 if known or self._given.lanes else _WIDE_ROAD
        if busiest * 3600 / apart < lanes * _USUAL["flow"]:
            raise self._ask(
                f"the rows are {apart:g} s apart, so {self._column('flow')} may hold counts, or "
                "else vehicles an hour. Say which, with --interval.",
                _interval(apart),
                *[_interval(3600)] * (busiest > _LEAST_BUSY_FLOW),
            )

    def _complete(self) -> None:
        """Fill in the third quantity, and refuse what no lane could give."""
        values = self.values
        if "flow" not in values:
            values["flow"] = values["density"] * values["speed"]
            self._notes.append("Took flow as density × speed.")
        if "density" not in values:
            values["density"] = values["flow"] / values["speed"]
            self._notes.append("Took density as flow / speed.")
        speeds = values.get(
            "speed", np.where(values["flow"] > 0, values["flow"] / values["density"], np.nan)
        )
        for key, unit in zip(_USUAL, ("veh/h", "veh/km", "km/h"), strict=True):
            top = _top(speeds if key == "speed" else values[key])
            if top > _USUAL[key] or (key == "speed" and 0 < top < 10):
                advice, answers = self._remedies(key)
                raise self._ask(
                    f"a {key} of {top:,.0f} {unit} is implausible for one lane, yet the top "
                    f"{GLITCHES:.0%} of rows start there. {advice}",
                    *answers,
                )
        unsure = self._assumed & ({"flow"} if "flow" in self._headings else {"density", "speed"})
        if (
            not self._confirmed
            and unsure
            and self._table.spacing != 3600
            and (busiest := _top(values["flow"], 0.01)) < _LEAST_BUSY_FLOW
        ):
            likely = min(_INTERVALS, key=lambda s: abs(busiest * 3600 / s - _LANE_FLOW))
            raise self._ask(
                f"the flow hardly passes {busiest:,.0f} veh/h, which is implausibly low. "
                + (
                    "If these are counts, give their --interval. If they are hourly, that is 1h."
                    if "flow" in unsure
                    else "Give the units in the header, or confirm them with --units."
                ),
                _interval(self._table.spacing or likely)
                if "flow" in unsure
                else {"units": "metric"},
            )

    def _remedies(self, quantity: str) -> tuple[str, list[Flags]]:
        lanes = self._lanes()
        if quantity == "flow":
            return "If it is a total, give --lanes. If not, check --interval.", [lanes]
        answers = [lanes] * (lanes["lanes"] != "1")
        if "density" in self._headings:
            answers += [
                self._renamed(density="occupancy") if quantity == "speed" else {"units": "imperial"}
            ]
        return "Check which column is which, their units, and the number of lanes.", answers

    def _describe(self) -> None:
        """The first note names each column that is used, with its unit."""
        parts = []
        for key, unit in self.units.items():
            heading = self._headings[key]
            source = (
                heading.source if heading.unit else "--interval" if key == "flow" else "--units"
            )
            source = "assumed" if key in self._assumed else source
            parts.append(f"{self._column(key)} as {key} in {unit.name} ({source})")
        self._notes.insert(0, f"Read {', '.join(parts)}.")
        seconds, apart = self._given.seconds, self._table.spacing
        if seconds and apart and seconds not in (apart, 3600):
            self._notes.append(
                f"Assumed intervals of {seconds:g} s, though rows are {apart:g} s apart."
            )
        if guessed := [key for key in self.units if key in self._assumed - {"occupancy"}]:
            other = (
                "metric" if any(self.units[k].system == "imperial" for k in guessed) else "imperial"
            )
            flags = (
                "--interval (for counts)" if k == "flow" else f"--units {other}" for k in guessed
            )
            self._notes.append(
                f"Assumed {', '.join(f'{key} in {self.units[key].name}' for key in guessed)}, as "
                f"the file does not say. Otherwise give {' or '.join(dict.fromkeys(flags))}."
            )

    @property
    def columns(self) -> dict[str, dict[str, str | int]]:
        """For each quantity that was read: its column's heading and number, and its unit."""
        places = self._table.places
        return {
            key: {"heading": self._headings[key].text, "number": places[key] + 1, "unit": unit.name}
            for key, unit in self.units.items()
        }
