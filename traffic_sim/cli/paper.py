"""`zrp-traffic paper`: the paper's figures and claims."""

from __future__ import annotations

from typing import Any

from traffic_sim.cli.flags import Paper
from traffic_sim.cli.output import print_table
from traffic_sim.cli.studies import StudyCommand
from traffic_sim.paper.claims import claim_cells
from traffic_sim.paper.plan import Plan
from traffic_sim.paper.reproduction import CLAIM_HEADER, Reproduction
from traffic_sim.scenario import load_scenario
from traffic_sim.storage.folders import Folder


def command(flags: Paper) -> None:
    plan = Plan.of(full=flags.full, seed=load_scenario(None, seed=flags.seed).seed or 0)
    STUDY.start(Reproduction(plan), flags.out, flags)


def _print(folder: Folder, summary: dict[str, Any]) -> None:
    rings = "on its own rings" if summary["full"] else "on smaller rings (--full has its own)"
    lines = [claim_cells(row)[:-1] for row in summary["claims"]]
    print_table(f"The paper's claims, {rings}", CLAIM_HEADER[:-1], lines)


STUDY = StudyCommand(Reproduction, _print)
