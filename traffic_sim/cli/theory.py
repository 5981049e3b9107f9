"""`zrp-traffic theory`: predictions, and the long run of any road."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from traffic_sim.cli.flags import Theory as Flags
from traffic_sim.cli.output import print_json, print_table
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.figures.style import FORMATS
from traffic_sim.figures.theory import draw_theory
from traffic_sim.helpers.text import number, say
from traffic_sim.predictions import critical_size_caveat, flows_of, predictions
from traffic_sim.scenario import load_scenario
from traffic_sim.scenario.real_units import RealUnits, scaled, warn_of_racing_cars
from traffic_sim.scenario.two_roads import only_road
from traffic_sim.schema.theory import Lasting, LongRun, Theory
from traffic_sim.settling.reporting import BEFORE_STEPS, outcome_for, values_of
from traffic_sim.storage.files import target_file


def command(flags: Flags) -> None:
    road = only_road(load_scenario(flags.scenario, **overrides_of(flags)))
    plot = (
        None if flags.plot is None else target_file(flags.plot, FORMATS, overwrite=flags.overwrite)
    )
    values = predictions(road, wait=flags.wait)
    outcome = outcome_for(road)
    values["long_run"] = values_of(outcome, road)
    if outcome.ring.plain and any(step.features for step in road.steps):
        say(BEFORE_STEPS)
    if plot is not None:
        draw_theory(road, outcome, plot)
        say(f"Wrote {plot}")
    if flags.json:
        if not outcome.ring.plain:
            say("Only long_run is for this road. The other keys are for a plain road.")
        print_json(values)
    elif outcome.ring.plain:
        _print(values)
        print(_outlook(values))
    else:
        _print_mixed(values, values["long_run"])
    if not flags.json and (units := RealUnits.of(road)):
        _print_in_units(values, values["long_run"], units)
        warn_of_racing_cars(road)


def _print_in_units(values: Theory, found: LongRun, units: RealUnits) -> None:
    states: dict[str, Mapping[str, Any] | None] = {
        "in the long run": found if found["settled"] else None,
        "from an even start": found["from_even"],
        "from a jam": found["from_jam"],
    }
    columns = units.rows()
    rows = [
        (
            name,
            *(
                scaled(f, state[key], state[f"{key}_error"] or None)
                for key, (_, f) in columns.items()
            ),
        )
        for name, state in states.items()
        if state
    ]
    title = f"In the scenario's units, at {units.density(values['cars'], values['cells'])}"
    print_table(title, ("this road", *(name for name, _ in columns.values())), rows)


def _ring_text(values: Theory) -> str:
    return f"{values['cars']:,} cars on {values['cells']:,} cells: density {values['density']:.4g}"


def _print_mixed(values: Theory, found: LongRun) -> None:
    states: dict[str, Lasting | None] = {
        f"this road, {found['method']}": found if found["settled"] else None,
        "from an even start": found["from_even"],
        "from a jam": found["from_jam"],
    }
    rows = [(name, *_cells_of(state)) for name, state in states.items() if state]
    flux = (values["finite_ring"] or values)["flux"]
    speed = flux / values["density"] if values["cars"] else None
    largest = values["landscape"]["mean_largest_cluster"] if values["landscape"] else None
    name = "a plain road, " + ("exact" if values["finite_ring"] else "infinite ring")
    rows.append((name, number(flux), number(speed), number(largest)))
    header = "in the long run", "flux", "mean speed", "mean largest\ncluster"
    print_table(_ring_text(values), header, rows, [found["remark"]])


def _cells_of(state: Lasting) -> tuple[str, str, str]:
    chances = state["largest_cluster_distribution"] or ()
    return (
        number(state["flux"], state["flux_error"] or None),
        number(state["mean_speed"], state["mean_speed_error"] or None),
        f"{np.arange(len(chances)) @ np.array(chances):,.1f}" if chances else "-",
    )


def _print(values: Theory) -> None:
    state = values["metastable"]
    names = "stationary, infinite ring", "stationary, this ring", "metastable"
    rows = dict(zip(names, flows_of(values).values(), strict=True))
    print_table(
        _ring_text(values),
        ("state", "mean rate", "flux"),
        [
            (name, number(row["mean_rate"]), number(row["flux"])) if row else (name, "-", "-")
            for name, row in rows.items()
        ],
    )
    facts = [
        ("critical density", number(values["critical_density"])),
        ("end of the metastable branch", number(values["branch_end_density"])),
    ]
    if state:
        paper = number(state["nucleation_time"])
        if state["nucleation_time"] is None and state["log10_nucleation_time"]:
            paper = f"about 1e{state['log10_nucleation_time']:.0f}"
        facts += [
            ("critical size", number(state["critical_size"])),
            ("time for one box to exceed it", number(state["single_box_time"])),
            ("nucleation time, the paper's formula", paper),
        ]
    caveat = critical_size_caveat(values)
    title = "On an infinite ring" + (f" (these say nothing here: {caveat})" if caveat else "")
    print_table(title, ("quantity", "value"), facts)
    if facts := _facts_of_the_ring(values):
        print_table("On this ring", ("quantity", "value"), facts)


def _facts_of_the_ring(values: Theory) -> list[tuple[str, str]]:
    facts = []
    if found := values["landscape"]:
        facts += [
            ("mean largest cluster", number(found["mean_largest_cluster"])),
            ("wells: its likeliest sizes", " and ".join(map(number, found["wells"]))),
        ]
    if found and found["ridge"]:
        facts += [
            ("ridge between them", number(found["ridge"])),
            ("barrier to a jam, in ln P", f"{found['barrier']:.3g}"),
            ("barrier to its clearing", f"{found['barrier_to_clear']:.3g}"),
        ]
    if values.get("threshold"):
        label = f"predicted wait for a cluster of {number(values['threshold'])}"
        wait = values["predicted_time"]
        facts.append((label, "out of reach" if wait is None else f"{wait:.4g}"))
    return facts


def _outlook(values: Theory) -> str:
    if values["cars"] in (0, values["cells"]):
        return "Nothing moves on an empty or a full road."
    above = values["condenses"] and values["density"] > (values["critical_density"] or 0)
    if not values["can_hold_jam"]:
        cause = "These rates do not condense, and no jam lasts on this ring."
        if above:
            cause = (
                "The road is above the critical density, but this ring is too small to hold a jam."
            )
        elif values["condenses"]:
            cause = "The road is below the critical density, so every cluster dissolves again."
        congested = values["calm_status"] == "congested"
        return cause + " It is congested: fewer cars would give a higher flux." * congested
    if not above:
        return "An infinite ring would have no lasting jam here, but this ring can hold one."
    if not values["metastable"]:
        return "The road is past the end of the metastable branch, so jams grow from the start."
    return "The road is metastable: traffic flows until a cluster grows into a jam."
