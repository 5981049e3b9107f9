"""`zrp-traffic sweep`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from traffic_sim.cli.batch_options import (
    CheckpointOption,
    FigureFlag,
    OutOption,
    SchedulerOption,
    SetOption,
    WorkersOption,
    with_assignments,
)
from traffic_sim.cli.options import JsonFlag, ScenarioArgument, scenario_flags
from traffic_sim.cli.output import number, print_json, print_table, progress_bar, say
from traffic_sim.errors import Failure
from traffic_sim.headless import CHECKPOINT_EVERY

if TYPE_CHECKING:
    from traffic_sim.headless.batch import Execution
    from traffic_sim.headless.folders import Folder

_POINTS_SHOWN = 40
_VARY_HELP = (
    "density=0.1:0.9:17 (first, last, count; add :log for equal ratios) or b=1,3. Repeatable."
)


@scenario_flags()
def command(
    overrides: dict[str, Any],
    scenario: ScenarioArgument = None,
    vary: Annotated[
        list[str] | None, typer.Option("--vary", metavar="KEY=VALUES", help=_VARY_HELP)
    ] = None,
    replicas: Annotated[
        int, typer.Option("--replicas", metavar="COUNT", help="Runs at each point.")
    ] = 1,
    out: OutOption = None,
    table_format: Annotated[
        str, typer.Option("--format", metavar="NAME", help="parquet adds results.parquet.")
    ] = "csv",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    assignments: SetOption = None,
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY,
    figure: FigureFlag = True,
    json: JsonFlag = False,
) -> None:
    """Run a grid of parameters with replicas, on all cores or on a cluster."""
    from traffic_sim.headless.batch import Execution
    from traffic_sim.headless.folders import unused_name
    from traffic_sim.headless.grid import Grid
    from traffic_sim.headless.sweeps import start_sweep
    from zrp_core.errors import InputError

    if not vary and replicas == 1:
        raise InputError("A sweep needs --vary, as --vary density=0.1:0.9:17, or --replicas.")
    execution = Execution(workers, scheduler, checkpoint_every)
    grid, flags = Grid.parse(vary or (), replicas), with_assignments(overrides, assignments)
    path = unused_name("zrp-sweep") if out is None else out
    with start_sweep(scenario, flags, grid, path, execution, table_format) as folder:
        finish(folder, execution, figure=figure, json=json)


def finish(folder: Folder, execution: Execution, *, figure: bool, json: bool) -> None:
    from traffic_sim.cli.run import say_where
    from traffic_sim.figures.folder import draw_folder
    from traffic_sim.headless.sweeps import finish_sweep, grid_of

    with progress_bar(f"{grid_of(folder).runs:,} runs") as bar:
        summary = finish_sweep(folder, execution, bar)
    if json:
        print_json(summary)
    else:
        _print_points(folder, summary)
    for flag, words in (("too_short", "too short"), ("drifting", "still drifting")):
        if summary[flag]:
            say(f"{summary[flag]:,} of {summary['runs']:,} runs are {words} (column {flag}).")
    if figure:
        draw_folder(folder.path)
    say_where(folder, figure)
    if summary["failed"]:
        for failure in summary["failures"]:
            place = ", ".join(f"{key} {value}" for key, value in failure.items() if key != "error")
            say(f"Failed at {place}: {failure['error']}")
        raise Failure(
            f"{summary['failed']:,} of {summary['runs']:,} runs failed, and results.csv holds the "
            f"others. Try them again with: {folder.resume_command}"
        )


def _print_points(folder: Folder, summary: dict[str, Any]) -> None:
    from traffic_sim.figures.columns import read_columns
    from traffic_sim.headless.sweep_tables import column_of

    keys = [column_of(key) for key in summary["vary"]]
    theory = {"finite_ring_flux": "exact ring", "theory_flux": "infinite ring"}
    names = [*keys, "flux", "flux_error", *theory]
    table = read_columns(folder.path / "points.csv", names, most=_POINTS_SHOWN)
    rows = [
        [
            *(f"{table[key][index]:.15g}" for key in keys),
            number(table["flux"][index], table["flux_error"][index]),
            *(number(table[name][index]) for name in theory),
        ]
        for index in range(table["flux"].size)
    ]
    points = summary["runs"] // summary["replicas"]
    title = f"{summary['runs']:,} runs from seed {summary['seed']}"
    title += f": the first {len(rows)} of {points:,} points" if points > len(rows) else ""
    print_table(title, [*keys, "measured flux", *theory.values()], rows)
