"""`zrp-traffic sweep`."""

from __future__ import annotations

from typing import Any

from traffic_sim.batch.grid import Grid
from traffic_sim.cli import flags as declared
from traffic_sim.cli.output import number, print_table
from traffic_sim.cli.studies import StudyCommand, with_assignments
from traffic_sim.headless.sweep_tables import column_of
from traffic_sim.headless.sweeps import Sweep
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from zrp_core.errors import InputError

_POINTS_SHOWN = 40


def command(flags: declared.Sweep) -> None:
    if not flags.vary and flags.replicas == 1:
        raise InputError("A sweep needs --vary, as --vary density=0.1:0.9:17, or --replicas.")
    grid = Grid.parse(flags.vary or (), flags.replicas)
    fixed = with_assignments(flags.overrides, flags.assignments)
    STUDY.start(Sweep.checked(flags.scenario, fixed, grid, flags.table_format), flags.out, flags)


def _print_points(folder: Folder, summary: dict[str, Any]) -> None:
    keys = [column_of(key) for key in summary["vary"]]
    theory = {"finite_ring_flux": "exact ring", "theory_flux": "infinite ring"}
    names = [*keys, "flux", "flux_error", *theory]
    table = FinishedFolder(folder.path).tables["points"].columns(names, most=_POINTS_SHOWN)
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


STUDY = StudyCommand(Sweep, _print_points)
