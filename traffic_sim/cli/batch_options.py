"""The flags of commands that work for a long time and can be resumed."""

from __future__ import annotations

from typing import Annotated, Any

import typer

WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", metavar="COUNT", help="Runs at a time. Default: one for each core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
]
CheckpointOption = Annotated[
    float,
    typer.Option("--checkpoint-every", metavar="SECONDS", help="Wall time between checkpoints."),
]
OutOption = Annotated[
    str | None,
    typer.Option("--out", metavar="DIR", help="A new or empty folder. Default: a new one here."),
]
FigureFlag = Annotated[bool, typer.Option("--plot/--no-plot", help="Draw the figures at the end.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override any key, as driver.0.factor=0.4. Repeatable."
    ),
]


def with_assignments(overrides: dict[str, Any], assignments: list[str] | None) -> dict[str, Any]:
    """The flags together with each --set."""
    from traffic_sim.scenario.overrides import override_key
    from traffic_sim.text import shown
    from zrp_core.errors import InputError

    merged = dict(overrides)
    for assignment in assignments or ():
        key, _, value = (part.strip() for part in assignment.partition("="))
        if not key or not value:
            raise InputError(f'--set takes KEY=VALUE, as jam_size=40, not "{shown(assignment)}".')
        if override_key(key) in map(override_key, merged):
            raise InputError(f"{shown(key)} is given twice. Give it once.")
        merged[key] = value
    return merged
