"""`zrp-traffic nucleation`: waiting times for a jam."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from traffic_sim.cli.batch_options import (
    CheckpointOption,
    OutOption,
    SchedulerOption,
    WorkersOption,
)
from traffic_sim.cli.options import JsonFlag, ScenarioArgument, scenario_flags
from traffic_sim.cli.output import number, print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from traffic_sim.headless.batch import Execution
    from traffic_sim.headless.folders import Folder


@scenario_flags(without=("warmup", "sample_every"))
def command(
    overrides: dict[str, str],
    scenario: ScenarioArgument = None,
    out: OutOption = None,
    replicas: Annotated[str, typer.Option(metavar="COUNT", help="How many roads to run.")] = "100",
    threshold: Annotated[
        str | None,
        typer.Option(metavar="SIZE", help="The cluster to wait for. Default: 2 x critical size."),
    ] = None,
    paper_criterion: Annotated[
        bool,
        typer.Option(
            "--paper-criterion",
            help="Also find when the largest cluster has lost cars more slowly than the average "
            "box for 50 steps, and its size then.",
        ),
    ] = False,
    step: Annotated[
        float | None,
        typer.Option(metavar="TIME", help="One of those 50 steps. Default: 1 / w_inf."),
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    checkpoint_every: CheckpointOption = 60.0,
    json: JsonFlag = False,
) -> None:
    """Time how long many roads take to form a jam, beside the predictions.

    --time caps each replica. Without it, the cap is the scenario's time, or with no scenario about
    20 predicted waits. Replicas that reach the cap count as censored.
    """
    from traffic_sim.headless.batch import Execution
    from traffic_sim.headless.folders import unused_name
    from traffic_sim.nucleation import ensemble, forecast
    from traffic_sim.scenario import load_scenario

    execution = Execution(workers, scheduler, checkpoint_every)
    road = load_scenario(scenario, **overrides)
    if paper_criterion and step is None:
        step = 1 / road.rate_law.limit
    settings = ensemble.Settings.checked(road, replicas, threshold, step)
    if scenario is None and "time" not in overrides:
        cap = forecast.choose_cap(road, settings.threshold, settings.replicas)
        road = load_scenario(road, time=cap)
    path = unused_name("zrp-nucleation") if out is None else out
    with ensemble.create(road, path, settings, execution) as folder:
        for line in forecast.notices(road, settings.threshold, settings.replicas):
            say(line)
        resume(folder, execution, json)


def resume(folder: Folder, execution: Execution, json: bool) -> None:
    """Finish the ensemble in an open folder, and print its result."""
    from traffic_sim.nucleation import ensemble

    if folder.finished:
        summary = ensemble.finish(folder, execution)
    else:
        with progress_bar("Replicas") as bar:
            summary = ensemble.finish(folder, execution, bar)
        say(f"Wrote {folder.path / 'report.png'} and the tables beside it.")
    if json:
        print_json(summary)
    else:
        _print(summary)


def _print(summary: dict[str, Any]) -> None:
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
