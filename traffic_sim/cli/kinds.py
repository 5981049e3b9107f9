"""The one table of the kinds of output folder: how each is resumed, and how it is drawn."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from traffic_sim.calibration.figure import draw_fit
from traffic_sim.cli import nucleation, paper, run, sweep
from traffic_sim.cli.flags import Resume
from traffic_sim.cli.studies import StudyCommand
from traffic_sim.headless.report import draw_run
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.text import shown
from zrp_core.errors import InputError


class Kind(NamedTuple):
    resume: Callable[[Folder, Resume], None] | None
    draw: Callable[[FinishedFolder], list[Path]]


def _study(command: StudyCommand) -> Kind:
    return Kind(command.finish, command.study.draw)


KINDS = {
    "run": Kind(run.resume, draw_run),
    "sweep": _study(sweep.STUDY),
    **{kind: _study(command) for kind, command in nucleation.STUDIES.items()},
    "paper": _study(paper.STUDY),
    "fit": Kind(None, draw_fit),
}


def kind_named(name: str, path: Path) -> Kind:
    if name not in KINDS:
        raise InputError(
            f'{shown(path, 200)} is a "{shown(name)}" folder, which this version does not know. '
            "Upgrade zrp-traffic."
        )
    return KINDS[name]
