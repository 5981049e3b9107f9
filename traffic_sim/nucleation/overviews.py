"""The small tables in which a terminal and a notebook show a wait."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from traffic_sim.helpers.text import TextTable, number, option
from traffic_sim.nucleation.expected import awaited
from traffic_sim.nucleation.figure import power_text
from traffic_sim.schema.waits import DirectSummary, RareSummary, Wait
from traffic_sim.storage.finished import Outputs

_NONE_ENDED = "none ended"


def _waits(summary: Wait, how: str, measured: str, *remarks: str) -> TextTable:
    until = summary.get("until", "jam")
    rows = [("simulated", measured), ("predicted for this ring", number(summary["predicted_time"]))]
    if until == "jam":
        power = cast(RareSummary, summary).get("log10_paper_time")
        paper = _power(power, number(summary["paper_time"]))
        rows.append(("master equation alone", number(summary["mean_field_time"])))
        event = f", to pass {number(summary['critical_size'])}" if summary["critical_size"] else ""
        rows.append((f"the paper's T1 / M{event}", paper))
    if all(value == "-" for _, value in rows[1:]):  # no theory covers this road
        del rows[1:]
    title = f"The wait for {awaited(summary['threshold'], until)}: {how}"
    return TextTable(title, ("source", "mean wait"), rows, remarks)


def _power(log10_value: float | None, otherwise: str = "-") -> str:
    return otherwise if log10_value is None else power_text(log10_value)


def rare_wait_overview(outputs: Outputs) -> list[TextTable]:
    summary = outputs.summary
    measured = f"{power_text(summary['log10_mean_time'])} ± {summary['precision']:.1%}"
    return [_waits(summary, f"{summary['hits']:,} of {summary['shots']:,} shots hit", measured)]


def curve_overview(outputs: Outputs) -> list[TextTable]:
    summary = outputs.summary
    (key,), points = summary["vary"], summary["points"]
    rows = [
        (
            f"{point[key]:.15g}",
            _with_method(_mean(point, "mean_time"), point["method"]),
            _power(point["log10_paper_time"]),
            # In older folders, the chance came from the same runs or shots as the wait.
            _with_method(_chance(point), point.get("breakdown_method", point["method"])),
            _with_method(_mean(point, "lifetime"), point["lifetime_method"]),
        )
        for point in points
    ]
    header = (key, "wait", "the paper's\nT1 / M", f"chance in {summary['within']:g}", "lifetime")
    remarks = []
    if sizes := _sizes(points, "threshold"):
        remarks.append(f"Threshold: a wait ends when a cluster reaches {sizes} cars.")
    if sizes := _sizes(points, "clear_threshold"):
        remarks.append(f"A lifetime ends when the largest cluster has fallen to {sizes}.")
    if any(_NONE_ENDED in cell for row in rows for cell in row):
        remarks.append(f"Where none ended, give a longer {option('time')}.")
    return [TextTable("The wait for a jam, and its lifetime", header, rows, remarks)]


def _mean(point: Mapping[str, Any], name: str) -> str:
    mean, error, power = point[name], point[f"{name}_error"], point[f"log10_{name}"]
    if power is None:
        return _NONE_ENDED if mean is None else number(mean)
    return f"{power_text(power)} ± {error / mean:.0%}" if error else power_text(power)


def _chance(point: Mapping[str, Any]) -> str:
    chance = point["breakdown_chance"]
    return "-" if chance is None else f"{chance:.2g} ± {point['breakdown_chance_error']:.1g}"


def _with_method(value: str, method: str | None) -> str:
    """A value over the method that found it, or a dash if nothing was measured."""
    return f"{value}\n{method}" if method else "-"


def _sizes(points: list[Mapping[str, Any]], name: str) -> str:
    """The one threshold of this name, or the span of several."""
    sizes = sorted({point[name] for point in points} - {None})
    if len(sizes) > 1:
        return f"between {sizes[0]:,} and {sizes[-1]:,}"
    return f"{sizes[0]:,}" if sizes else ""


def ensemble_overview(outputs: Outputs[DirectSummary]) -> list[TextTable]:
    summary, remarks = outputs.summary, []
    measured = number(summary["mean_time"], summary["mean_time_error"])
    if summary["mean_time"] is None:
        measured = f"more than {summary['restricted_mean_time']:g}"
    elif summary["censored"]:
        remarks.append(
            f"{summary['censored']:,} replicas are censored at time {summary['cap']:g}. The mean "
            "takes them to go on at the rate seen last."
        )
    ended = f"{summary['nucleated']:,} of {summary['replicas']:,} replicas ended"
    tables = [_waits(summary, ended, measured, *remarks)]
    if found := summary["paper_criterion"]:
        title = (
            f"The paper's criterion, {found['steps']} steps of {found['step']:g}: met in "
            f"{found['ended']:,} replicas"
        )
        time = number(found["mean_time"], found["mean_time_error"])
        size = number(found["critical_size"], found["critical_size_error"])
        rows = [
            ("end of the metastable state", time, number(summary["paper_time"])),
            ("critical size", size, number(summary["critical_size"])),
        ]
        tables.append(TextTable(title, ("quantity", "simulated", "the paper's theory"), rows))
    return tables
