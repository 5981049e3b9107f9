"""`zrp-traffic run`."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from traffic_sim.cli import flags as declared
from traffic_sim.cli.output import print_json, print_table
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.cli.studies import out_folder, say_where
from traffic_sim.helpers.text import say
from traffic_sim.runs.overviews import run_table
from traffic_sim.runs.study import Run
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.schema.runs import RunSummary
from traffic_sim.simulation import Event
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution


def command(flags: declared.Run) -> None:
    measure = {
        "measure.snapshot_every": flags.snapshot_every,
        "measure.trajectory_every": flags.trajectory_every,
        "measure.detectors": flags.detector or None,
        "measure.detector_every": flags.detector_every,
        "measure.profile": flags.profile or None,
    }
    start(load_scenario(flags.scenario, **overrides_of(flags, **measure)), flags)


def start(scenario: Scenario, flags: declared.Run) -> None:
    study, execution = Run(scenario.resolved()), Execution(checkpoint_every=flags.checkpoint_every)
    with study.create(out_folder(flags.out, study.kind), execution) as folder:
        finish(study, folder, flags)


def finish(study: Run, folder: Folder, flags: declared.Run | declared.Resume) -> None:
    """Finish a run with its captions, and print what it found."""
    physics = study.scenario.view.wording == "physics"

    def show_caption(event: Event) -> None:
        step = event.step
        if step and (caption := (physics and step.physics_caption) or step.caption):
            say(f"t = {event.time:.6g}: {caption}")

    execution = Execution(checkpoint_every=flags.checkpoint_every)
    captioned = replace(study, listener=show_caption)
    summary = cast(RunSummary, captioned.finish_with_bar(folder, execution, figure=flags.figure))
    if flags.json:
        print_json(summary)
    else:
        print_table(*run_table(summary, folder.seeded_scenario))
    for warning in summary["warnings"]:
        say(warning)
    say_where(folder)
