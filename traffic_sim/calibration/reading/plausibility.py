"""Whether readings make sense as they are interpreted. Where they may not, a check asks."""

from __future__ import annotations

import math

import numpy as np

from traffic_sim.calibration.reading.columns import listed
from traffic_sim.calibration.reading.headings import KILOMETRES_IN_A_MILE
from traffic_sim.calibration.reading.interpretation import (
    INTERVALS,
    LANE_FLOW,
    USUAL,
    Interpretation,
    interval_flag,
    near,
    upper_end,
)
from traffic_sim.calibration.reading.questions import Flags
from traffic_sim.calibration.reading.table import GLITCHES

_WIDE_ROAD = 6  # the most lanes that are likely
_LEAST_BUSY_FLOW = 600.0  # 15-minute counts stay below this, and a road worth fitting does not


def check_for_counts(read: Interpretation) -> None:
    """Would the flow make sense as a count for each row?"""
    apart = read.table.spacing
    if "flow" not in read.assumed or not apart or apart == 3600:
        return
    busiest, known = upper_end(read.values["flow"]), "per_lane" in read.headings["flow"].marks
    lanes = 1 if known or read.given.lanes else _WIDE_ROAD
    if busiest * 3600 / apart < lanes * USUAL["flow"]:
        raise read.ask(
            f"the rows are {apart:g} s apart, so {read.column('flow')} may hold counts, or "
            "else vehicles an hour. Say which, with --interval.",
            interval_flag(apart),
            *[interval_flag(3600)] * (busiest > _LEAST_BUSY_FLOW),
        )


def check_agreement(read: Interpretation) -> None:
    if (ratio := read.ratio()) is None or near(ratio, 1):
        return
    mixed = any(near(ratio, KILOMETRES_IN_A_MILE**power, 1.1) for power in (1, -1))
    raise read.ask(
        "the columns contradict each other: flow should be density × speed, but is typically "
        f"{ratio:.3g} times that. {'Miles and kilometres may be mixed. ' * mixed}Check the "
        "columns, their units and the number of lanes.",
        *read.explanations(ratio),
    )


def check_doubts(read: Interpretation) -> None:
    """With two columns, nothing confirms what was assumed about either."""
    values, assumed = read.values, read.assumed
    if doubtful := [key for key, heading in read.headings.items() if heading.doubtful]:
        names = listed([read.headings[key].text for key in doubtful])
        may_be = " A k is often occupancy." * ("density" in doubtful)
        raise read.ask(
            f"no unit or third column confirms what the headings{names} stand for.{may_be} "
            "Say which column holds what.",
            read.renamed(),
            *[read.renamed(density="occupancy")] * ("density" in doubtful),
        )
    busiest = upper_end(values["flow"]) if "flow" in values else math.inf
    if "speed" in assumed and 0 < (fastest := upper_end(values["speed"])) < 40 and busiest > 1200:
        raise read.ask(
            f"{read.column('speed')} hardly passes {fastest:.0f}, so it may be in m/s. "
            "Say which unit it has.",
            read.renamed(speed="speed_m_per_s"),
            {"units": "metric"},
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
            advice, answers = _remedies(read, key)
            raise read.ask(
                f"a {key} of {top:,.0f} {unit} is implausible for one lane, yet the top "
                f"{GLITCHES:.0%} of rows start there. {advice}",
                *answers,
            )
    unsure = read.assumed & ({"flow"} if "flow" in read.headings else {"density", "speed"})
    if (
        not read.confirmed
        and unsure
        and read.table.spacing != 3600
        and (busiest := upper_end(values["flow"], 0.01)) < _LEAST_BUSY_FLOW
    ):
        likely = min(INTERVALS, key=lambda s: abs(busiest * 3600 / s - LANE_FLOW))
        raise read.ask(
            f"the flow hardly passes {busiest:,.0f} veh/h, which is implausibly low. "
            + (
                "If these are counts, give their --interval. If they are hourly, that is 1h."
                if "flow" in unsure
                else "Give the units in the header, or confirm them with --units."
            ),
            interval_flag(read.table.spacing or likely)
            if "flow" in unsure
            else {"units": "metric"},
        )


def _remedies(read: Interpretation, quantity: str) -> tuple[str, list[Flags]]:
    lanes = read.likely_lanes()
    if quantity == "flow":
        return "If it is a total, give --lanes. If not, check --interval.", [lanes]
    answers = [lanes] * (lanes["lanes"] != "1")
    if "density" in read.headings:
        answers += [
            read.renamed(density="occupancy") if quantity == "speed" else {"units": "imperial"}
        ]
    return "Check which column is which, their units, and the number of lanes.", answers
