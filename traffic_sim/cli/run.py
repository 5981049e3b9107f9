"""`zrp-traffic run`."""

from __future__ import annotations

from typing import Any

from traffic_sim.cli.flags import Resume, Run
from traffic_sim.cli.output import number, print_json, print_table, progress_bar
from traffic_sim.cli.studies import out_folder, say_where, with_assignments
from traffic_sim.headless.runs import draw_if_missing, finish_run, start_folder
from traffic_sim.predictions import critical_size_caveat
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.simulation import Event
from traffic_sim.storage.checkpoints import check_interval
from traffic_sim.storage.folders import Folder
from traffic_sim.text import say


def command(flags: Run) -> None:
    measure = {
        "measure.snapshot_every": flags.snapshot_every,
        "measure.trajectory_every": flags.trajectory_every,
        "measure.detectors": flags.detector or None,
        "measure.detector_every": flags.detector_every,
    }
    given = flags.overrides | {key: value for key, value in measure.items() if value is not None}
    start(load_scenario(flags.scenario, **with_assignments(given, flags.assignments)), flags)


def start(scenario: Scenario, flags: Run) -> None:
    check_interval(flags.checkpoint_every)
    with start_folder(out_folder(flags.out, "run"), scenario.resolved()) as folder:
        _finish(folder, flags, None)


def resume(folder: Folder, flags: Resume) -> None:
    _finish(folder, flags, flags.time)


def _finish(folder: Folder, flags: Run | Resume, time: str | None) -> None:
    physics = folder.seeded_scenario.view.wording == "physics"

    def show_caption(event: Event) -> None:
        step = event.step
        if step and (caption := (physics and step.physics_caption) or step.caption):
            say(f"t = {event.time:.6g}: {caption}")

    with progress_bar("Running") as bar:
        summary = finish_run(folder, bar, flags.checkpoint_every, listener=show_caption, time=time)
    if flags.figure:
        draw_if_missing(folder)
    (print_json if flags.json else _print_summary)(summary)
    for warning in summary["warnings"]:
        say(warning)
    say_where(folder)


def _print_summary(summary: dict[str, Any]) -> None:
    theory = summary["theory"]
    columns = {
        "exact ring": theory["finite_ring"],
        "infinite ring": theory,
        "metastable": theory["metastable"],
    }
    columns = {name: values for name, values in columns.items() if values}
    rows = [
        [
            key.replace("_", " "),
            number(summary[key], summary[f"{key}_error"]),
            *(number(values[key]) for values in columns.values()),
        ]
        for key in ("flux", "mean_rate")
    ]
    heading = (
        f"{summary['cars']:,} cars on {summary['cells']:,} cells, time {summary['time']:g}, "
        f"seed {summary['seed']}, {summary['hops']:,} hops"
    )
    title = "\n".join(filter(None, (summary["title"], heading)))
    print_table(title, ["", "measured", *columns], rows)
    print(_state_of_road(summary))
    if not theory["applies"]:
        print("The predictions are for identical drivers on a plain road, as it was at the end.")


def _state_of_road(summary: dict[str, Any]) -> str:
    theory, first = summary["theory"], summary["first_jam_time"]
    text = f"At the end: {summary['status']}, largest cluster {summary['largest_cluster']:,}."
    if first is not None:
        text += f" The first jam took hold at time {first:.6g}."
    if theory["critical_density"] is not None:
        text += f"\nDensity {summary['density']:.4g}, critical {theory['critical_density']:.4g}."
    if theory["metastable"]:
        size, caveat = number(theory["metastable"]["critical_size"]), critical_size_caveat(theory)
        text += f" Critical cluster size {size}"
        text += f" on an infinite ring, but {caveat}." if caveat else "."
    return text
