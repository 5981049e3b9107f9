"""`zrp-traffic nucleation`: the wait for a jam, and its lifetime."""

from __future__ import annotations

from typing import Any

from traffic_sim.cli.flags import Nucleation
from traffic_sim.cli.output import number, print_table
from traffic_sim.cli.studies import StudyCommand
from traffic_sim.nucleation.choosing import Request
from traffic_sim.nucleation.curve import WaitCurve
from traffic_sim.nucleation.ensemble import Ensemble
from traffic_sim.nucleation.expected import awaited
from traffic_sim.nucleation.figure import power_text
from traffic_sim.nucleation.rare import RareWait
from traffic_sim.scenario import load_scenario
from traffic_sim.storage.folders import Folder


def command(flags: Nucleation) -> None:
    step, capped = flags.step, flags.scenario is not None or flags.time is not None
    if flags.paper_criterion and step is None:
        step = 1 / load_scenario(flags.scenario, **flags.overrides).rate_law.limit
    request = Request(
        flags.method, flags.until, flags.threshold, flags.replicas, flags.precision, step, capped
    )
    study = request.study(flags.scenario, flags.overrides, flags.vary or ())
    STUDIES[study.kind].start(study, flags.out, flags, *request.notices)


def _print_waits(summary: dict[str, Any], how: str, measured: str) -> None:
    until = summary.get("until", "jam")
    rows = [("simulated", measured), ("predicted for this ring", number(summary["predicted_time"]))]
    if until == "jam":
        paper = _power(summary.get("log10_paper_time"), number(summary["paper_time"]))
        rows.append(("master equation alone", number(summary["mean_field_time"])))
        event = f", to pass {number(summary['critical_size'])}" if summary["critical_size"] else ""
        rows.append((f"the paper's T1 / M{event}", paper))
    title = f"The wait for {awaited(summary['threshold'], until)}: {how}"
    print_table(title, ("source", "mean wait"), rows)


def _power(log10_value: float | None, otherwise: str = "-") -> str:
    return otherwise if log10_value is None else power_text(log10_value)


def _print_rare(folder: Folder, summary: dict[str, Any]) -> None:
    measured = f"{power_text(summary['log10_mean_time'])} ± {summary['precision']:.1%}"
    _print_waits(summary, f"{summary['hits']:,} of {summary['shots']:,} shots hit", measured)


def _print_curve(folder: Folder, summary: dict[str, Any]) -> None:
    def measured(point: dict[str, Any], name: str) -> str:
        mean, error = point[name], point[f"{name}_error"]
        return _power(point[f"log10_{name}"]) + (f" ± {error / mean:.0%}" if error else "")

    (key,) = summary["vary"]
    rows = [
        (
            f"{point[key]:.15g}",
            measured(point, "mean_time"),
            _power(point["log10_paper_time"]),
            "-" if point["breakdown_chance"] is None else f"{point['breakdown_chance']:.2g}",
            measured(point, "lifetime"),
        )
        for point in summary["points"]
    ]
    header = (key, "wait", "the paper's T1 / M", f"chance in {summary['within']:g}", "lifetime")
    print_table("The wait for a jam, and its lifetime", header, rows)


def _print_ensemble(folder: Folder, summary: dict[str, Any]) -> None:
    measured = number(summary["mean_time"], summary["mean_time_error"])
    if summary["mean_time"] is None:
        measured = f"more than {summary['restricted_mean_time']:g}"
    ended = f"{summary['nucleated']:,} of {summary['replicas']:,} replicas ended"
    _print_waits(summary, ended, measured)
    if summary["censored"] and summary["mean_time"] is not None:
        print(
            f"{summary['censored']:,} replicas are censored at time {summary['cap']:g}. The mean "
            "takes them to go on at the rate seen last."
        )
    if found := summary["paper_criterion"]:
        print_table(
            f"The paper's criterion, {found['steps']} steps of {found['step']:g}: met in "
            f"{found['ended']:,} replicas",
            ("quantity", "simulated", "the paper's theory"),
            [
                (
                    "end of the metastable state",
                    number(found["mean_time"], found["mean_time_error"]),
                    number(summary["paper_time"]),
                ),
                (
                    "critical size",
                    number(found["critical_size"], found["critical_size_error"]),
                    number(summary["critical_size"]),
                ),
            ],
        )


STUDIES = {
    Ensemble.kind: StudyCommand(Ensemble, _print_ensemble),
    RareWait.kind: StudyCommand(RareWait, _print_rare),
    WaitCurve.kind: StudyCommand(WaitCurve, _print_curve),
}
