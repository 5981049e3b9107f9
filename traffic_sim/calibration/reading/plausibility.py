"""Whether readings make sense as they are interpreted. Where they may not, a check asks."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from traffic_sim.calibration.reading.columns import listed
from traffic_sim.calibration.reading.headings import KILOMETRES_IN_A_MILE
from traffic_sim.calibration.reading.interpretation import (
    USUAL,
    Interpretation,
    interval_flag,
    near,
    upper_end,
)
from traffic_sim.calibration.reading.table import GLITCHES

_JUST = 1.06  # the factor within which a ratio counts as just that of a unit
_INTERVALS = (20, 30, 60, 180, 300, 600, 900, 1800)
_WIDE_ROAD = 6  # the most lanes that are likely
_LEAST_BUSY_FLOW = 600.0  # 15-minute counts stay below this, and a road worth fitting does not


def check_for_days(read: Interpretation) -> None:
    """A count for each day is far more than a lane carries in an hour."""
    flow = read.headings.get("flow")
    if not flow or flow.unit or read.given.seconds or not read.table.daily:
        return
    if upper_end(read.table.values["flow"]) > USUAL["flow"] * min(read.given.lanes or 1, 3):
        raise read.doubt(
            f"it has one row a day, so {read.column('flow')} seems to hold daily totals. Those "
            "blend free flow and jams. A fit needs readings for each hour, or more often."
        )


def check_for_counts(read: Interpretation) -> None:
    """Would the flow make sense as a count for each row?"""
    apart = read.table.spacing
    if "flow" not in read.assumed or not apart or apart == 3600:
        return
    busiest, known = upper_end(read.values["flow"]), "per_lane" in read.headings["flow"].marks
    lanes = 1 if known or read.given.lanes else _WIDE_ROAD
    if busiest * 3600 / apart < lanes * USUAL["flow"]:
        raise read.doubt(
            f"the rows are {apart:g} s apart, so {read.column('flow')} may hold counts, or "
            "else vehicles an hour, which --interval 1h would confirm.",
            interval_flag(apart),
        )


def check_agreement(read: Interpretation) -> None:
    if (ratio := read.ratio()) is None or near(ratio, 1):
        return
    mixed = any(near(ratio, KILOMETRES_IN_A_MILE**power, 1.1) for power in (1, -1))
    raise read.doubt(
        "the columns contradict each other: flow should be density × speed, but is typically "
        f"{ratio:.3g} times that. {'Miles and kilometres may be mixed. ' * mixed}Check the "
        "columns, their units and the number of lanes.",
        *_explanations(read, ratio),
    )


def _explanations(read: Interpretation, ratio: float) -> Iterator[str]:
    """The flags that would make up for just this ratio of flow to density × speed."""
    lanes, apart = ratio * (read.given.lanes or 1), read.table.spacing
    if read.headings["density"].doubtful:
        yield read.renamed(density="occupancy")
    elif near(ratio, KILOMETRES_IN_A_MILE, _JUST):
        yield read.renamed(density="density_per_km", speed="speed_mph")
    elif near(ratio, 1 / KILOMETRES_IN_A_MILE, _JUST):
        yield read.renamed(density="density_per_mile", speed="speed_kmh")
    elif near(ratio, 3.6, _JUST) and upper_end(read.values["speed"]) < 60:
        yield read.renamed(speed="speed_m_per_s")
    elif 2 <= round(lanes) <= _WIDE_ROAD and near(lanes, round(lanes), _JUST):
        yield f"--lanes {round(lanes)}"
    elif seconds := [s for s in ([apart] if apart else _INTERVALS) if near(3600 * ratio, s, _JUST)]:
        yield interval_flag(seconds[0])


def check_doubts(read: Interpretation) -> None:
    """With two columns, nothing confirms what was assumed about either."""
    values, assumed = read.values, read.assumed
    if doubtful := [key for key, heading in read.headings.items() if heading.doubtful]:
        names = listed([read.headings[key].text for key in doubtful])
        may_be = " A k is often occupancy." * ("density" in doubtful)
        raise read.doubt(
            f"no unit or third column confirms what the headings{names} stand for.{may_be} "
            "Say which column holds what.",
            read.renamed(),
            *[read.renamed(density="occupancy")] * ("density" in doubtful),
        )
    busiest = upper_end(values["flow"]) if "flow" in values else math.inf
    if "speed" in assumed and 0 < (fastest := upper_end(values["speed"])) < 40 and busiest > 1200:
        raise read.doubt(
            f"{read.column('speed')} hardly passes {fastest:.0f}, so it may be in m/s. "
            "If it is in km/h, confirm that with --units.",
            read.renamed(speed="speed_m_per_s"),
        )


def check_ranges(read: Interpretation) -> None:
    """Refuse what no lane could give."""
    values = read.values
    speeds = values.get(
        "speed", np.where(values["flow"] > 0, values["flow"] / values["density"], np.nan)
    )
    for key, unit in zip(USUAL, ("veh/h", "veh/km", "km/h"), strict=True):
        top = upper_end(speeds if key == "speed" else values[key])
        if top > USUAL[key] or (key == "speed" and 0 < top < 10):
            advice = "Check which column is which, their units, and the number of lanes."
            if key == "flow":
                advice = "If it is a total, give --lanes. If not, check --interval."
            raise read.doubt(
                f"a {key} of {top:,.0f} {unit} is implausible for one lane, yet the top "
                f"{GLITCHES:.0%} of rows start there. {advice}"
            )
    unsure = read.assumed & ({"flow"} if "flow" in read.headings else {"density", "speed"})
    if (
        not read.confirmed
        and unsure
        and read.table.spacing != 3600
        and (busiest := upper_end(values["flow"], 0.01)) < _LEAST_BUSY_FLOW
    ):
        raise read.doubt(
            f"the flow hardly passes {busiest:,.0f} veh/h, which is implausibly low. "
            + (
                "If these are counts, give their --interval. If they are hourly, that is 1h."
                if "flow" in unsure
                else "Give the units in the header, or confirm them with --units."
            )
        )
