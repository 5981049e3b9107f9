"""`zrp-traffic theory`: predictions, with no simulation."""

from __future__ import annotations

from typing import Any

from traffic_sim.cli.flags import Theory
from traffic_sim.cli.output import number, print_json, print_table
from traffic_sim.figures.style import FORMATS
from traffic_sim.figures.theory import draw_theory
from traffic_sim.predictions import predictions
from traffic_sim.scenario import load_scenario
from traffic_sim.storage.files import target_file
from traffic_sim.text import say
from zrp_core.theory import jam_scale


def command(flags: Theory) -> None:
    road = load_scenario(flags.scenario, **flags.overrides)
    plot = (
        None if flags.plot is None else target_file(flags.plot, FORMATS, overwrite=flags.overwrite)
    )
    values = predictions(road, wait=flags.wait)
    if not values["applies"]:
        say("The theory leaves out this scenario's kinds of driver and slow stretches.")
    if plot is not None:
        draw_theory(road, plot)
        say(f"Wrote {plot}")
    if flags.json:
        print_json(values)
    else:
        _print(values)
        print(_outlook(values, jam_scale(road.rate_law, road.cells, road.cars).can_hold))


def _print(values: dict[str, Any]) -> None:
    state, ring = values["metastable"], values["finite_ring"]
    rows = {"stationary, infinite ring": values, "stationary, this ring": ring, "metastable": state}
    print_table(
        f"{values['cars']:,} cars on {values['cells']:,} cells: density {values['density']:.4g}",
        ("state", "mean rate", "flux"),
        [
            (name, number(row and row["mean_rate"]), number(row and row["flux"]))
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
    if "predicted_time" in values and state:
        label = f"predicted wait for a cluster of {number(values['threshold'])}"
        wait = values["predicted_time"]
        facts.append((label, "out of reach" if wait is None else f"{wait:.4g}"))
    print_table("Jams", ("quantity", "value"), facts)


def _outlook(values: dict[str, Any], can_hold: bool) -> str:
    if values["cars"] in (0, values["cells"]):
        return "Nothing moves on an empty or a full road."
    if not values["condenses"]:
        return "These rates do not condense: a large ring has no lasting jam at any density."
    if values["density"] <= values["critical_density"]:
        return "The road is below the critical density, so every cluster dissolves again."
    if not can_hold:
        return "The road is above the critical density, but this ring is too small to hold a jam."
    if values["metastable"]:
        return "The road is metastable: traffic flows until a cluster outgrows the critical size."
    return "The road is past the end of the metastable branch, so jams grow from the start."
