"""`zrp-traffic paper`: the paper's figures and claims."""

from __future__ import annotations

from traffic_sim.cli.flags import Paper
from traffic_sim.cli.studies import start_study
from traffic_sim.paper.plan import Plan
from traffic_sim.paper.reproduction import Reproduction
from traffic_sim.scenario import load_scenario


def command(flags: Paper) -> None:
    plan = Plan.of(full=flags.full, seed=load_scenario(None, seed=flags.seed).seed or 0)
    start_study(Reproduction(plan), flags.out, flags)
