"""`zrp-traffic run`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from traffic_sim.cli.batch_options import (
    CheckpointOption,
    FigureFlag,
    OutOption,
    SetOption,
    with_assignments,
)
from traffic_sim.cli.options import JsonFlag, ScenarioArgument, scenario_flags
from traffic_sim.cli.output import number, print_json, print_table, progress_bar, say
from traffic_sim.headless import CHECKPOINT_EVERY

if TYPE_CHECKING:
    from traffic_sim.figures.painter import Painter
    from traffic_sim.headless.folders import Folder
    from traffic_sim.headless.runs import Watcher
    from traffic_sim.scenario import Scenario
    from traffic_sim.simulation import Event


def _time_option(name: str, text: str) -> Any:
    return typer.Option(name, metavar="TIME", help=text)


@scenario_flags()
def command(
    overrides: dict[str, Any],
    scenario: ScenarioArgument = None,
    out: OutOption = None,
    snapshot_every: Annotated[
        str | None, _time_option("--snapshot-every", "Write the whole road this often.")
    ] = None,
    trajectory_every: Annotated[
        str | None, _time_option("--trajectory-every", "Write every car's position this often.")
    ] = None,
    detector: Annotated[
        list[str] | None,
        typer.Option("--detector", metavar="CELL", help="Put a loop detector here. Repeatable."),
    ] = None,
    detector_every: Annotated[
        str | None, _time_option("--detector-every", "The detectors' counting interval.")
    ] = None,
    assignments: SetOption = None,
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY,
    figure: FigureFlag = True,
    json: JsonFlag = False,
) -> None:
    """Run one scenario without a window, and write its data and a report."""
    from traffic_sim.figures.painter import Painter

    measure = {
        "measure.snapshot_every": snapshot_every,
        "measure.trajectory_every": trajectory_every,
        "measure.detectors": detector or None,
        "measure.detector_every": detector_every,
    }
    overrides |= {key: value for key, value in measure.items() if value is not None}
    with Painter(figure) as painter:  # first, so that it loads while this process does
        from traffic_sim.scenario import load_scenario

        chosen = load_scenario(scenario, **with_assignments(overrides, assignments))
        _start(chosen, out, checkpoint_every, painter, json)


def run_and_report(scenario: Scenario) -> None:
    """Run into a new folder here, as the command does without flags."""
    from traffic_sim.figures.painter import Painter

    with Painter() as painter:
        _start(scenario, None, CHECKPOINT_EVERY, painter, json=False)


def _start(
    scenario: Scenario, out: str | None, checkpoint_every: float, painter: Painter, json: bool
) -> None:
    from traffic_sim.headless.checkpoints import check_interval
    from traffic_sim.headless.folders import unused_name
    from traffic_sim.headless.runs import start_folder

    check_interval(checkpoint_every)
    path = unused_name("zrp-run") if out is None else out
    with start_folder(path, scenario.resolved()) as folder:
        finish(folder, checkpoint_every, painter, json=json)


def finish(
    folder: Folder,
    checkpoint_every: float,
    painter: Painter,
    *,
    time: str | None = None,
    json: bool,
) -> None:
    from traffic_sim.headless.runs import REPORT, finish_run

    with _watching(folder) as watcher:
        summary = finish_run(folder, watcher, checkpoint_every, time=time)
    if json:
        print_json(summary)
    else:
        _print_summary(summary)
    for warning in summary["warnings"]:
        say(warning)
    if painter.wanted and not (folder.path / REPORT).exists():
        painter.draw(folder.path)
    say_where(folder, painter.wanted)


def say_where(folder: Folder, figure: bool) -> None:
    from traffic_sim.text import shown

    picture = f", and the picture is {shown(folder.path / 'report.png', 1000)}" if figure else ""
    say(f"The data is in {shown(folder.path, 1000)}{picture}")


@contextmanager
def _watching(folder: Folder) -> Iterator[Watcher]:
    from traffic_sim.headless.runs import Watcher

    physics = folder.scenario is not None and folder.scenario.view.wording == "physics"

    def show_caption(event: Event) -> None:
        step = event.step
        if step and (caption := (physics and step.physics_caption) or step.caption):
            say(f"t = {event.time:.6g}: {caption}")

    with progress_bar("Running") as bar:
        yield Watcher(bar, show_caption)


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
        text += f" Critical cluster size {number(theory['metastable']['critical_size'])}."
    return text
