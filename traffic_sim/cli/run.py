"""`zrp-traffic run`."""

from __future__ import annotations

from traffic_sim.bars import progress_bar
from traffic_sim.cli.flags import Resume, Run
from traffic_sim.cli.output import print_json, print_table
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.cli.studies import out_folder, say_where
from traffic_sim.headless.overviews import run_table
from traffic_sim.headless.runs import draw_if_missing, finish_run, start_folder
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
        "measure.profile": flags.profile or None,
    }
    start(load_scenario(flags.scenario, **overrides_of(flags, **measure)), flags)


def start(scenario: Scenario, flags: Run) -> None:
    check_interval(flags.checkpoint_every)
    with start_folder(out_folder(flags.out, "run"), scenario.resolved()) as folder:
        finish(folder, flags, None)


def finish(folder: Folder, flags: Run | Resume, time: str | None) -> None:
    physics = folder.seeded_scenario.view.wording == "physics"

    def show_caption(event: Event) -> None:
        step = event.step
        if step and (caption := (physics and step.physics_caption) or step.caption):
            say(f"t = {event.time:.6g}: {caption}")

    with progress_bar("Running") as bar:
        summary = finish_run(folder, bar, flags.checkpoint_every, listener=show_caption, time=time)
    if flags.figure:
        draw_if_missing(folder)
    if flags.json:
        print_json(summary)
    else:
        print_table(*run_table(summary, folder.seeded_scenario))
    for warning in summary["warnings"]:
        say(warning)
    say_where(folder)
