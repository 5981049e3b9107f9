"""`zrp-traffic nucleation`: waiting times for a jam."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from traffic_sim.cli.flags import Nucleation
from traffic_sim.cli.output import number, print_table
from traffic_sim.cli.studies import StudyCommand
from traffic_sim.nucleation.ensemble import Ensemble
from traffic_sim.nucleation.expected import choose_cap, notices
from traffic_sim.scenario import load_scenario
from traffic_sim.storage.folders import Folder


def command(flags: Nucleation) -> None:
    road, step = load_scenario(flags.scenario, **flags.overrides), flags.step
    if flags.paper_criterion and step is None:
        step = 1 / road.rate_law.limit
    ensemble = Ensemble.checked(road, flags.replicas, flags.threshold, step)
    goal = ensemble.threshold, ensemble.replicas
    if flags.scenario is None and flags.time is None:
        ensemble = replace(ensemble, scenario=load_scenario(road, time=choose_cap(road, *goal)))
    STUDY.start(ensemble, flags.out, flags, *notices(ensemble.scenario, *goal))


def _print(folder: Folder, summary: dict[str, Any]) -> None:
    measured = number(summary["mean_time"], summary["mean_time_error"])
    if summary["mean_time"] is None:
        measured = f"more than {summary['restricted_mean_time']:g}"
    print_table(
        f"{summary['nucleated']:,} of {summary['replicas']:,} replicas reached a cluster of "
        f"{summary['threshold']:,}",
        ("source", "mean wait"),
        [
            ("simulated", measured),
            ("master equation with correlations", number(summary["predicted_time"])),
            ("master equation alone", number(summary["mean_field_time"])),
            ("the paper's T1 / M", number(summary["paper_time"])),
        ],
    )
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


STUDY = StudyCommand(Ensemble, _print)
