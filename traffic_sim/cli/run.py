"""`zrp-traffic run`."""

from __future__ import annotations

from typing import cast

from traffic_sim.cli import flags as declared
from traffic_sim.cli.output import print_json, print_table
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.cli.studies import out_folder, say_where
from traffic_sim.helpers.text import say
from traffic_sim.runs.overviews import run_table, warnings_of
from traffic_sim.runs.study import Run
from traffic_sim.schema.runs import RunSummary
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
    start(Run.of(flags.scenario, overrides_of(flags, **measure), flags.precision), flags)


def start(study: Run, flags: declared.Run) -> None:
    execution = Execution(checkpoint_every=flags.checkpoint_every)
    with study.create(out_folder(flags.out, study.kind), execution) as folder:
        finish(study, folder, flags)


def finish(study: Run, folder: Folder, flags: declared.Run | declared.Resume) -> None:
    """Finish a run, and print what it found."""
    execution = Execution(checkpoint_every=flags.checkpoint_every)
    summary = cast(RunSummary, study.finish_with_bar(folder, execution, figure=flags.figure))
    if flags.json:
        print_json(summary)
    else:
        print_table(*run_table(summary, folder.seeded_scenario))
    for warning in warnings_of(summary):
        say(warning)
    say_where(folder)
