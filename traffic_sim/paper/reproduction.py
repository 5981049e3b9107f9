"""A reproduction in its folder: the simulations, and then tables, figures and verdicts."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from traffic_sim.cli.output import strict
from traffic_sim.headless.batch import Batch, Execution, derived_seed, run_batch
from traffic_sim.headless.folders import Folder
from traffic_sim.headless.records import PLAN, damaged, folder_path, load_summary, read_plan
from traffic_sim.nucleation.ensemble import WORK, Progress, finished_rows
from traffic_sim.paper import claims
from traffic_sim.paper.plan import CAP, PASSAGE_CASES, Plan, Table
from traffic_sim.paper.ring_tables import ring_tables
from traffic_sim.paper.theory_tables import theory_tables
from traffic_sim.scenario import load_scenario, scenario_text
from zrp_core import theory

CLAIM_HEADER = ("claim", "the paper", "computed", "accepted", "verdict", "note")


def claim_folder(out: str | Path, plan: Plan) -> Folder:
    """A new folder, or the one in which this same reproduction was interrupted."""
    path = folder_path(out)
    if (path / PLAN).is_file():
        stored = read_plan(path)
        same = [stored["settings"].get(key) for key in ("full", "seed")] == [plan.full, plan.seed]
        if stored["kind"] == "paper" and same:
            folder = Folder.open(path)
            if not folder.finished:
                return folder
            folder.close()
    return Folder.create(path, "paper", None, asdict(plan))


def _write(folder: Folder, name: str, table: Table) -> None:
    # Nine digits are more than any value here has, and the rest may depend on the machine.
    columns = [
        [float(f"{value:.9g}") if isinstance(value, float) else value for value in column]
        for column in map(strict, table.values())
    ]
    rows = (dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True))
    folder.write_table(name, list(table), rows)


def _write_claims(folder: Folder, rows: list[dict[str, Any]]) -> None:
    folder.write_table("claims.csv", list(rows[0]), rows)
    lines = [CLAIM_HEADER, ("---",) * len(CLAIM_HEADER), *map(claims.claim_cells, rows)]
    with folder.writing("claims.md") as file:
        file.writelines(f"| {' | '.join(line)} |\n".encode() for line in lines)


def simulate(
    folder: Folder, execution: Execution, progress: Progress | None = None
) -> tuple[Plan, list[dict[str, Any]]]:
    """Run the rings that are missing. Returns the folder's plan and a row for each of its tasks."""
    try:
        plan = Plan(**folder.settings)
        tasks = plan.tasks()
    except (AssertionError, TypeError):
        raise damaged(folder.path / PLAN, "it does not describe the paper's runs") from None
    base = load_scenario(None, start="random", time=CAP, seed=plan.seed)
    batch = Batch(WORK, len(tasks), tasks.__getitem__, {"scenario": scenario_text(base)})
    rows = finished_rows(folder, run_batch(folder, batch, execution, progress))
    runs = [
        {**task["changes"], "threshold": task["goal"]["threshold"], **row}
        for task, row in zip(tasks, rows, strict=True)
    ]
    columns = [name for name in runs[0] if name not in ("trace", "box_time")]
    folder.write_table("replicas.csv", columns, runs)
    return plan, rows


def conclude(folder: Folder, plan: Plan, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Write every figure with its data, the claims and the summary."""
    from traffic_sim.figures.paper import draw_figures

    passages = [
        np.asarray(
            theory.simulate_first_passages(
                *case, plan.passages, seed=derived_seed(plan.seed, "passages", number)
            )
        )
        for number, case in enumerate(PASSAGE_CASES)
    ]
    tables = theory_tables(passages) | ring_tables(plan, rows)
    for number, table in sorted(tables.items()):
        _write(folder, f"figure-{number:02}.csv", table)
    with folder.guarding("the figures"):
        draw_figures(folder.path, full=plan.full)
    found = [
        *claims.theory_claims(passages),
        *claims.history_claims(plan, rows[: plan.histories], tables[10]),
        *claims.density_claims(plan, tables[11], tables[12]),
    ]
    verdicts = strict([claim.row() for claim in found])
    _write_claims(folder, verdicts)
    folder.finish(asdict(plan) | {"claims": verdicts})
    return load_summary(folder.path)
