"""Reasons not to take a run's averages for the long run's.

Each is a claim, and benchmarks/doubts.py measures how often it is right.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from traffic_sim.helpers.text import option
from traffic_sim.runs.instruments.series import Floats
from traffic_sim.runs.measurement import Measurement
from traffic_sim.simulation.simulation import jam_rule_of
from traffic_sim.simulation.status import RARE
from zrp_core import statistics
from zrp_core.theory.landscape import relative_flux_given_largest

_FEWEST_HOPS = 100
_FEWEST_INDEPENDENT = 3  # with more, the error bar is wide enough to be honest
_ENOUGH_INDEPENDENT = 20  # after so many, the largest cluster has been through its usual sizes
_ENOUGH_SWITCHES = 20  # between calm and jam; after so many, the error bar allows for both
_TOLERATED_BIAS = 1.7  # in errors
_USUAL_GAP = 0.15  # the share of its flux that a jam costs a road, where theory cannot tell
_LONGEST_EXACT = 2000  # cells; the landscape of a longer ring takes longer than a short run


class Evidence(NamedTuple):
    """What a run found, in its measured time.

    Attributes:
        fluxes: The flux between each mark and the next.
        hops: Their number.
        relative_error: That of the flux, if it has one.
        independent: How many correlation times the run lasted, if that is known.
    """

    fluxes: Floats
    hops: int
    relative_error: float | None
    independent: float | None


def doubts_of_run(measurement: Measurement, evidence: Evidence) -> dict[str, str]:
    """A sentence for "drifting" and for "too_short", where they hold. Each says what to do."""
    time, simulation = measurement.scenario.run.time, measurement.simulation
    if not time:
        advice = f"Give a {option('time')} above 0."
        return {
            "too_short": f"Too short: the measured time is 0, so there are no averages. {advice}"
        }
    if measurement.history.changed:
        return {
            "drifting": "Drifting: the script changed the road or its rates during the measured "
            f"time, so the averages mix several states. Read the phases, or give a "
            f"{option('warmup')} that outlasts the script."
        }
    if not 0 < simulation.car_count < simulation.cells:
        return {}
    if statistics.drifts(evidence.fluxes):
        return {"drifting": f"Drifting: {_drift(measurement)}. {_remedy(measurement, 'warmup')}"}
    if shortness := _shortness(measurement, evidence):
        return {"too_short": f"Too short{shortness}. {_remedy(measurement, 'time')}"}
    return {}


def _remedy(measurement: Measurement, length: str) -> str:
    """What to type next. `length` is the one that was too short."""
    scenario = measurement.scenario
    longer = option(length, float(f"{10 * scenario.run.time:.1g}"))
    if scenario.changes_road:
        return f"Try {longer}."
    return f"Try {longer}, or let {option('precision', 0.01)} choose the lengths."


def _drift(measurement: Measurement) -> str:
    history = measurement.history
    if history.jams_formed + history.jams_cleared != 1:
        return "the flux had not settled"
    return (
        f"a jam {'formed' if history.jams_formed else 'cleared'} at time "
        f"{history.last_switch:.4g}, so the averages mix the road before and after"
    )


def _shortness(measurement: Measurement, evidence: Evidence) -> str | None:
    """How the sentence goes on after "Too short", if the run was."""
    error, independent = evidence.relative_error, evidence.independent
    if error is None or independent is None or evidence.hops < _FEWEST_HOPS:
        return f" for error bars: only {evidence.hops:,} hops were measured"
    if missed := _missed_state(measurement, error, independent):
        return missed
    if independent < _FEWEST_INDEPENDENT:
        return f" for error bars: the run lasted under {_FEWEST_INDEPENDENT} correlation times"
    return None


def _missed_state(measurement: Measurement, error: float, independent: float) -> str | None:
    """A run cannot see a state that it has not visited, so this asks what is known of its ring."""
    simulation, history = measurement.simulation, measurement.history
    rule, sizes = jam_rule_of(simulation), measurement.series.marks[1:, 3].astype(int)
    switches = history.jams_formed + history.jams_cleared
    if switches >= _ENOUGH_SWITCHES:
        return None
    unseen = (
        " to see a jam, though one can take hold on this ring: the averages are those of the "
        "metastable road, not of the stationary one"
    )
    no_jam_seen = not switches and simulation.status == "metastable"
    share = rule.jammed_share
    if share is None:
        return unseen if no_jam_seen else None
    own_share = float(np.mean(sizes >= rule.share_size))
    apart = abs(own_share - share)
    bias = _USUAL_GAP * apart if apart > RARE else 0.0
    # The exact bias takes time to work out, so that is done only where it may matter.
    may_matter = _USUAL_GAP * apart > error / 4 or independent < _ENOUGH_INDEPENDENT
    if rule.law and simulation.cells <= _LONGEST_EXACT and may_matter:
        fluxes = relative_flux_given_largest(rule.law, simulation.cells, simulation.car_count)
        bias = abs(float(fluxes[sizes].mean()) - 1)
    if bias <= _TOLERATED_BIAS * error:
        return None
    if no_jam_seen:
        return unseen
    if apart <= RARE:
        return ": the largest cluster kept to sizes that are not typical of the long run"
    return (
        f": this run had a jam for {own_share:.0%} of its time, and in the long run the ring has "
        f"one for about {share:.0%}"
    )
