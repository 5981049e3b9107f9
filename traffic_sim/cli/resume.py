"""`zrp-traffic resume`."""

from __future__ import annotations

from traffic_sim.cli import run
from traffic_sim.cli.flags import Resume
from traffic_sim.cli.studies import execution_of, finish_study
from traffic_sim.headless.kinds import study_to_resume
from traffic_sim.runs.study import Run
from traffic_sim.storage.folders import Folder


def command(flags: Resume) -> None:
    with Folder.open(flags.directory) as folder:
        study = study_to_resume(folder, execution_of(flags), flags.time)
        if isinstance(study, Run):
            run.finish(study, folder, flags)
        else:
            finish_study(study, folder, flags)
