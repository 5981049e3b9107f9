"""`zrp-traffic resume`."""

from __future__ import annotations

from importlib import import_module
from typing import Annotated

import typer

from traffic_sim.cli.batch_options import (
    CheckpointOption,
    FigureFlag,
    SchedulerOption,
    WorkersOption,
)
from traffic_sim.cli.options import JsonFlag
from traffic_sim.headless import CHECKPOINT_EVERY


def command(
    directory: Annotated[str, typer.Argument(metavar="DIR", help="An output folder.")],
    time: Annotated[
        str | None,
        typer.Option("--time", metavar="TIME", help="Extend a run to this total measured time."),
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY,
    figure: FigureFlag = True,
    json: JsonFlag = False,
) -> None:
    """Finish an interrupted run, sweep or ensemble, or extend a run."""
    from traffic_sim.cli import run, sweep
    from traffic_sim.figures.painter import Painter
    from traffic_sim.headless.batch import Execution
    from traffic_sim.headless.folders import Folder
    from traffic_sim.text import shown
    from zrp_core.errors import InputError

    execution = Execution(workers, scheduler, checkpoint_every)
    with Folder.open(directory) as folder:
        kind = f"{shown(folder.path, 200)} is a {shown(folder.kind)} folder"
        if folder.kind == "run":
            if workers is not None or scheduler is not None:
                raise InputError(f"{kind}, and one run has no --workers or --scheduler.")
            with Painter(figure) as painter:
                run.finish(folder, checkpoint_every, painter, time=time, json=json)
        elif time is not None:
            raise InputError(f"{kind}, and --time extends only a single run. Leave it out.")
        elif folder.kind == "sweep":
            sweep.finish(folder, execution, figure=figure, json=json)
        elif folder.kind in ("nucleation", "paper"):
            import_module(f"traffic_sim.cli.{folder.kind}").resume(folder, execution, json)
        else:
            raise InputError(
                f"{kind}, which cannot be resumed. Repeat its command in a new folder."
            )
