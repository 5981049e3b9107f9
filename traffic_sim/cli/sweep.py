"""`zrp-traffic sweep`."""

from __future__ import annotations

from dataclasses import replace

from traffic_sim.batch.grid import Grid
from traffic_sim.cli import flags as declared
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.cli.studies import start_study
from traffic_sim.helpers.text import shown
from traffic_sim.sweeps.study import Asked, Sweep
from zrp_core.errors import InputError


def command(flags: declared.Sweep) -> None:
    if not (flags.vary or flags.point) and flags.replicas == 1 and flags.precision is None:
        raise InputError("A sweep needs --vary, as --vary density=0.1:0.9:17, or --replicas.")
    fixed = overrides_of(flags, profile=flags.profile or None)
    grid = grid_of(flags, flags.replicas)
    sweep = Sweep.checked(flags.scenario, fixed, grid, asked_by(flags))
    start_study(sweep, flags.out, flags)


def asked_by(flags: declared.GridFlags) -> Asked:
    return Asked(flags.table_format, flags.series, flags.clusters, flags.precision)


def grid_of(flags: declared.GridFlags, replicas: int) -> Grid:
    if flags.vary and flags.point:
        raise InputError("--vary and --point contradict each other. Give only one of them.")
    grid = Grid.of(flags.vary or map(_point, flags.point or ()), replicas)
    return replace(grid, paired=flags.paired)


def _point(text: str) -> dict[str, str]:
    pairs = [[word.strip() for word in part.split("=")] for part in text.strip(", ").split(",")]
    if not all(len(pair) == 2 and all(pair) for pair in pairs) or len(dict(pairs)) < len(pairs):
        raise InputError(
            f'--point takes each key once, as density=0.4,b=3, not "{shown(text, 80)}". '
            "Write decimals with a point."
        )
    return dict(pairs)
