"""The small table in which a terminal and a notebook show a run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from traffic_sim.helpers.text import TextTable, at_command_line, number, shown
from traffic_sim.predictions import critical_size_caveat
from traffic_sim.runs.instruments.history import SPELLS
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.real_units import RealUnits, scaled
from traffic_sim.schema.runs import RunSummary
from traffic_sim.schema.theory import Flow
from traffic_sim.storage.finished import Outputs

_PHASES_SHOWN = 40
PLAIN_ROAD = "The predictions are for identical drivers on a plain road, as it was at the end."


def run_overview(outputs: Outputs[RunSummary]) -> list[TextTable]:
    return [run_table(outputs.summary, outputs.scenario)]


def run_table(summary: RunSummary, scenario: Scenario | None) -> TextTable:
    """A scripted run's phases, or else the averages beside the theory."""
    return (_phase_table if _is_told_in_phases(summary) else _average_table)(summary, scenario)


def warnings_of(summary: RunSummary) -> list[str]:
    """The warnings to show. They are about the averages, so a table of phases needs none."""
    return [] if _is_told_in_phases(summary) else summary["warnings"]


def _is_told_in_phases(summary: RunSummary) -> bool:
    return bool(summary.get("phases")) and summary["precision_reached"] is None


def _phase_table(summary: RunSummary, scenario: Scenario | None) -> TextTable:
    units = RealUnits.of(scenario)
    columns = units.rows() if units else {"flux": ("flux", 1.0), "mean_speed": ("mean speed", 1.0)}
    rows = []
    for phase in summary["phases"][:_PHASES_SHOWN]:
        found: Mapping[str, Any] = phase
        values = [
            _rough(factor, found[key], found[f"{key}_error"])
            for key, (_, factor) in columns.items()
        ]
        times = f"{phase['start']:.4g} to {phase['end']:.4g}"
        rows.append([times, *values, number(phase["largest_cluster"]), shown(phase["caption"], 90)])
    header = [
        "time",
        *(name.replace(", ", ",\n") for name, _ in columns.values()),
        "longest\nqueue",
        "",
    ]
    remarks = [_state_of_road(summary, own=False)]
    if len(summary["phases"]) > len(rows):
        remarks.append(f"These are the first {len(rows)} phases. The summary has all.")
    return TextTable(_title(summary, units), header, rows, remarks)


def _rough(factor: float, value: float | None, error: float | None) -> str:
    """A phase's value. Without an error it is one history, of which a third digit says little."""
    if value is None or error:
        return scaled(factor, value, error)
    return f"{float(f'{factor * value:.3g}'):,g}"


def _title(summary: RunSummary, units: RealUnits | None) -> str:
    road = f"{summary['cars']:,} cars on {summary['cells']:,} cells"
    if units:
        road += f" ({units.density(summary['cars'], summary['cells'])})"
    lengths = f"time {summary['time']:g}"
    if summary["warmup"]:
        lengths = f"warm-up {summary['warmup']:g}, {lengths}"
    heading = f"{road}, {lengths}, seed {summary['seed']}, {summary['hops']:,} hops"
    return "\n".join(filter(None, (summary["title"], heading)))


def _average_table(summary: RunSummary, scenario: Scenario | None) -> TextTable:
    """Unless the theory is known to be the road's own, it is named as a plain road's."""
    theory, own = summary["theory"], scenario is not None and scenario.uniform
    columns: dict[str, Flow | None] = {
        "exact ring": theory["finite_ring"],
        "infinite ring": theory,
        "metastable": theory["metastable"],
    }
    if scenario is not None and scenario.run.sample_log:  # the theory is the stationary road's
        columns = {}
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
    for name, observed in summary.get("observed", {}).items():
        rows.append([name, number(observed["mean"], observed["error"]), *("-" for _ in predicted)])
    units = RealUnits.of(scenario)
    for key, (name, factor) in units.rows().items() if units else ():
        theories = (scaled(factor, values[key]) for values in predicted.values())
        rows.append([name, scaled(factor, measured[key], measured[f"{key}_error"]), *theories])
    remarks = [_state_of_road(summary, own=own)]
    if predicted and not theory["applies"]:
        remarks.append(PLAIN_ROAD)
    if not at_command_line():  # a command says them on stderr
        remarks += summary["warnings"]
    header = ["", "measured", *(prediction_heading(name, own=own) for name in predicted)]
    return TextTable(_title(summary, units), header, rows, remarks)


def prediction_heading(prediction: str, *, own: bool) -> str:
    """The heading of a column of theory, which says so if it is not this road's own."""
    return prediction if own else f"plain road,\n{prediction.removesuffix(' ring')}"


def _state_of_road(summary: RunSummary, *, own: bool) -> str:
    theory, first = summary["theory"], summary["first_jam_time"]
    text = f"At the end: {summary['status']}, largest cluster {summary['largest_cluster']:,}."
    if first is not None:
        text += f" {_first_jam(summary, first)}"
    if not own:
        return text
    if theory["critical_density"] is not None:
        text += f"\nDensity {summary['density']:.4g}, critical {theory['critical_density']:.4g}."
    if theory["metastable"]:
        size, caveat = number(theory["metastable"]["critical_size"]), critical_size_caveat(theory)
        text += f" Critical cluster size {size}"
        text += f" on an infinite ring, but {caveat}." if caveat else "."
    return text


def _first_jam(summary: RunSummary, time: float) -> str:
    """As in the window, a jam "takes hold" only on a ring where one can last."""
    theory = summary["theory"]
    if not theory["applies"]:
        return f"A queue first reached the jam size at time {time:.4g}."
    if not theory.get("can_hold_jam", True):
        return f"A queue reached the jam size at time {time:.4g}, but none lasts on this ring."
    if not time:
        return "It began with a jam."
    return f"The first jam took hold at time {time:.4g}."
