"""The small tables in which a terminal and a notebook show a run, a sweep and a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from traffic_sim.batch.grid import ROAD_NAMES, Grid
from traffic_sim.headless.differences import judged, road_labels
from traffic_sim.headless.history import SPELLS
from traffic_sim.headless.sweep_tables import COMPARED, column_of, value_text
from traffic_sim.predictions import critical_size_caveat
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.real_units import RealUnits, scaled
from traffic_sim.schema.runs import RunSummary
from traffic_sim.schema.sweeps import ComparisonSummary, SweepSummary
from traffic_sim.schema.theory import Flow
from traffic_sim.storage.finished import Outputs
from traffic_sim.storage.tables import Columns
from traffic_sim.text import TextTable, at_command_line, number

_POINTS_SHOWN = 40
_PLAIN_ROAD = "The predictions are for identical drivers on a plain road, as it was at the end."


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
    remarks = [_state_of_road(summary, own=own), *[_PLAIN_ROAD] * (not theory["applies"])]
    remarks += [] if at_command_line() else summary["warnings"]  # a command says them on stderr
    title = "\n".join(filter(None, (summary["title"], heading)))
    header = ["", "measured", *(_heading(name, own=own) for name in predicted)]
    return TextTable(title, header, rows, remarks)


def _heading(prediction: str, *, own: bool) -> str:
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


def sweep_overview(outputs: Outputs[SweepSummary]) -> list[TextTable]:
    summary = outputs.summary
    grid = Grid.stored(summary["vary"].items(), summary)
    theory = {"finite_ring_flux": "exact ring", "theory_flux": "infinite ring"}
    theory = {} if grid.paired else theory  # the differences take its place
    names = ["flux", "flux_error", "theory_applies", *theory]
    names += ["flux_difference", "flux_difference_error"] * grid.paired
    table = outputs.tables["points"].columns(names, most=_POINTS_SHOWN)
    rows = [
        [
            *map(value_text, grid.cells_of(index).values()),
            number(table["flux"][index], table["flux_error"][index]),
            *([_difference(table, index, grid)] if grid.paired else []),
            *(number(table[name][index]) for name in theory),
        ]
        for index in range(table["flux"].size)
    ]
    title = f"{summary['runs']:,} runs from seed {summary['seed']}"
    title += f": the first {len(rows)} of {grid.points:,} points" if grid.points > len(rows) else ""
    headings = (_heading(name, own=outputs.plain) for name in theory.values())
    paired = ["less A's" if outputs.second_road else "less the first"] * grid.paired
    header = [*map(column_of, grid.keys), "measured flux", *paired, *headings]
    remarks = [_PLAIN_ROAD] * bool(theory and (table["theory_applies"] == 0).any())
    remarks += [] if at_command_line() else doubts_of(summary)
    return [TextTable(title, header, rows, remarks)]


def _difference(table: Columns, index: int, grid: Grid) -> str:
    if grid.is_reference(index):
        return ""
    return judged(table["flux_difference"][index], table["flux_difference_error"][index])


def comparison_overview(outputs: Outputs[Any]) -> list[TextTable]:
    summary: ComparisonSummary = outputs.summary
    titles = [label for label in road_labels(summary["names"]) if label not in ROAD_NAMES]
    remarks = [summary["sentence"], *summary["remarks"]]
    if summary["difference"] is None:
        (table,) = sweep_overview(outputs)
        title = "\n".join([*titles, table.title])
        return [table._replace(title=title, remarks=[*remarks, *table.remarks])]
    columns = ("a", number), ("b", number), ("difference", judged)
    rows = [
        [
            name.replace("_", " "),
            *(
                text(outputs.summary[key][name], outputs.summary[key][f"{name}_error"])
                for key, text in columns
            ),
        ]
        for name in COMPARED
    ]
    if units := RealUnits.of(*outputs.roads):
        for key, (name, factor) in units.rows().items():
            found = (outputs.summary[column] for column, _ in columns)
            rows.append(
                [name, *(scaled(factor, each[key], each[f"{key}_error"]) for each in found)]
            )
        rows.append(["density", *(units.density(r.cars, r.cells) for r in outputs.roads), ""])
    titles.append(f"{summary['replicas']:,} runs of each road, from seed {summary['seed']}")
    remarks += [] if at_command_line() else doubts_of(summary)
    return [TextTable("\n".join(titles), ["", *ROAD_NAMES, "B less A"], rows, remarks)]


def doubts_of(summary: Mapping[str, object]) -> list[str]:
    """How many runs of a sweep warn."""
    return [
        f"{summary[flag]:,} of {summary['runs']:,} runs are {words} (column {flag})."
        for flag, words in (("too_short", "too short"), ("drifting", "still drifting"))
        if summary.get(flag)
    ]
