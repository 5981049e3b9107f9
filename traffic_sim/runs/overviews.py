"""The small table in which a terminal and a notebook show a run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from traffic_sim.helpers.text import TextTable, at_command_line, number
from traffic_sim.predictions import critical_size_caveat
from traffic_sim.runs.instruments.history import SPELLS
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.real_units import RealUnits, scaled
from traffic_sim.schema.runs import RunSummary
from traffic_sim.schema.theory import Flow
from traffic_sim.storage.finished import Outputs

PLAIN_ROAD = "The predictions are for identical drivers on a plain road, as it was at the end."


def run_overview(outputs: Outputs[RunSummary]) -> list[TextTable]:
    return [run_table(outputs.summary, outputs.scenario)]


def run_table(summary: RunSummary, scenario: Scenario | None) -> TextTable:
    """Unless the theory is known to be the road's own, it is named as a plain road's."""
    theory, own = summary["theory"], scenario is not None and scenario.uniform
    columns: dict[str, Flow | None] = {
        "exact ring": theory["finite_ring"],
        "infinite ring": theory,
        "metastable": theory["metastable"],
    }
    density = summary["density"] or float("nan")
    predicted = {
        name: {
            "flux": flow["flux"],
            "mean_rate": flow["mean_rate"],
            "mean_speed": flow["flux"] / density,
        }
        for name, flow in columns.items()
        if flow
    }
    measured: Mapping[str, Any] = summary
    optional = ("mean_speed", *(name for name, _ in SPELLS.values()))
    rows = [
        [
            key.replace("_", " "),
            number(measured[key], measured[f"{key}_error"]),
            *(number(values.get(key)) for values in predicted.values()),
        ]
        for key in ("flux", "mean_rate", *optional)
        if key not in optional or measured.get(f"{key}_error") is not None
    ]
    density_text = ""
    if units := RealUnits.of(scenario):
        density_text = f" ({units.density(summary['cars'], summary['cells'])})"
        for key, (name, factor) in units.rows().items():
            theories = (scaled(factor, values[key]) for values in predicted.values())
            rows.append([name, scaled(factor, measured[key], measured[f"{key}_error"]), *theories])
    heading = (
        f"{summary['cars']:,} cars on {summary['cells']:,} cells{density_text}, "
        f"time {summary['time']:g}, seed {summary['seed']}, {summary['hops']:,} hops"
    )
    remarks = [_state_of_road(summary, own=own)]
    if not theory["applies"]:
        remarks.append(PLAIN_ROAD)
    if not at_command_line():  # a command says them on stderr
        remarks += summary["warnings"]
    title = "\n".join(filter(None, (summary["title"], heading)))
    header = ["", "measured", *(prediction_heading(name, own=own) for name in predicted)]
    return TextTable(title, header, rows, remarks)


def prediction_heading(prediction: str, *, own: bool) -> str:
    """The heading of a column of theory, which says so if it is not this road's own."""
    return prediction if own else f"plain road,\n{prediction.removesuffix(' ring')}"


def _state_of_road(summary: RunSummary, *, own: bool) -> str:
    theory, first = summary["theory"], summary["first_jam_time"]
    text = f"At the end: {summary['status']}, largest cluster {summary['largest_cluster']:,}."
    if first is not None:
        text += f" The first jam took hold at time {first:.6g}."
    if not own:
        return text
    if theory["critical_density"] is not None:
        text += f"\nDensity {summary['density']:.4g}, critical {theory['critical_density']:.4g}."
    if theory["metastable"]:
        size, caveat = number(theory["metastable"]["critical_size"]), critical_size_caveat(theory)
        text += f" Critical cluster size {size}"
        text += f" on an infinite ring, but {caveat}." if caveat else "."
    return text
