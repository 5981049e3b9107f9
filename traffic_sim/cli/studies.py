"""What the commands that write a folder have in common."""

from __future__ import annotations

from pathlib import Path

from traffic_sim.cli.flags import BatchFlags
from traffic_sim.cli.output import print_json, print_table
from traffic_sim.errors import Failure
from traffic_sim.helpers.text import say, shown
from traffic_sim.storage.files import Pathlike, unused_path
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution, Study
from traffic_sim.sweeps.overviews import doubts_of


def out_folder(out: str | None, kind: str) -> Pathlike:
    return unused_path(Path(f"zrp-{kind}")) if out is None else out


def say_where(folder: Folder) -> None:
    drawn = [
        path for name in ("series", "report") if (path := folder.path / f"{name}.png").exists()
    ]
    picture = f", and the picture is {shown(drawn[0], 1000)}" if drawn else ""
    say(f"The data is in {shown(folder.path, 1000)}{picture}")


def execution_of(flags: BatchFlags) -> Execution:
    return Execution(flags.workers, flags.scheduler, flags.checkpoint_every)


def start_study(study: Study, out: str | None, flags: BatchFlags, *notices: str) -> None:
    with study.create(out_folder(out, study.kind), execution_of(flags)) as folder:
        for notice in notices:
            say(notice)
        finish_study(study.stored_in(folder), folder, flags)


def finish_study(study: Study, folder: Folder, flags: BatchFlags) -> None:
    summary = study.finish_with_bar(folder, execution_of(flags), figure=flags.figure)
    if flags.json:
        print_json(summary)
    elif overview := study.presentation.overview:
        for table in overview(FinishedFolder(folder.path)):
            print_table(*table)
    for doubt in doubts_of(summary):
        say(doubt)
    say_where(folder)
    for failure in summary.get("failures", ()):
        place = ", ".join(f"{key} {value}" for key, value in failure.items() if key != "error")
        say(f"Failed at {place}: {failure['error']}")
    if summary.get("failed"):
        raise Failure(
            f"{summary['failed']:,} of {summary['runs']:,} runs failed, and the tables hold "
            f"the others. Try them again with: {folder.resume_command}"
        )
