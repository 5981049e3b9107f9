"""`zrp-traffic paper`: the paper's figures and claims."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from traffic_sim.cli.batch_options import (
    CheckpointOption,
    OutOption,
    SchedulerOption,
    WorkersOption,
)
from traffic_sim.cli.options import JsonFlag
from traffic_sim.cli.output import print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from traffic_sim.headless.batch import Execution
    from traffic_sim.headless.folders import Folder


def command(
    out: OutOption = None,
    full: Annotated[
        bool, typer.Option("--full", help="Use the paper's own rings of 100,000 boxes.")
    ] = False,
    seed: Annotated[str, typer.Option(metavar="INTEGER", help="Seed of the simulations.")] = "2005",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    checkpoint_every: CheckpointOption = 60.0,
    json: JsonFlag = False,
) -> None:
    """Redraw the figures of Kaupuzs, Mahnke and Harris (2005), and check its stated numbers.

    Without --full, the simulations use smaller rings. After an interruption, the same command
    with the same --out continues.
    """
    from traffic_sim.headless.batch import Execution
    from traffic_sim.headless.folders import unused_name
    from traffic_sim.paper.plan import Plan
    from traffic_sim.paper.reproduction import claim_folder
    from traffic_sim.scenario import load_scenario

    execution = Execution(workers, scheduler, checkpoint_every)
    plan = Plan.of(full=full, seed=load_scenario(None, seed=seed).seed or 0)
    execution.check()
    with claim_folder(unused_name("zrp-paper") if out is None else out, plan) as folder:
        resume(folder, execution, json)


def resume(folder: Folder, execution: Execution, json: bool) -> None:
    """Finish the reproduction in an open folder, and print its verdicts."""
    from traffic_sim.headless.records import load_summary
    from traffic_sim.paper import claims, reproduction

    if not folder.finished:
        with progress_bar("Rings, longest first") as bar:
            plan, rows = reproduction.simulate(folder, execution, bar)
        say("Computing the theory and drawing 14 figures.")
        reproduction.conclude(folder, plan, rows)
        say(f"Wrote the figures, their data and claims.md in {folder.path}")
    summary = load_summary(folder.path)
    if json:
        print_json(summary)
        return
    rings = "on its own rings" if summary["full"] else "on smaller rings (--full has its own)"
    lines = [claims.claim_cells(row)[:-1] for row in summary["claims"]]
    print_table(f"The paper's claims, {rings}", reproduction.CLAIM_HEADER[:-1], lines)
