"""The small table in which a terminal and a notebook show a comparison."""

from __future__ import annotations

from typing import Any

from traffic_sim.batch.grid import ROAD_NAMES, road_labels
from traffic_sim.helpers.text import TextTable, at_command_line, number
from traffic_sim.scenario.real_units import RealUnits, scaled
from traffic_sim.schema.sweeps import ComparisonSummary
from traffic_sim.storage.finished import Outputs
from traffic_sim.sweeps.overviews import doubts_of, judged, sweep_overview
from traffic_sim.sweeps.tables import COMPARED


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
    if not at_command_line():  # a command says them on stderr
        remarks += doubts_of(summary)
    return [TextTable("\n".join(titles), ["", *ROAD_NAMES, "B less A"], rows, remarks)]
