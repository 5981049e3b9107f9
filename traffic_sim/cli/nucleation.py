"""`zrp-traffic nucleation`: the wait for a jam, and its lifetime."""

from __future__ import annotations

from traffic_sim.cli.flags import Nucleation
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.cli.studies import start_study
from traffic_sim.nucleation.choosing import Request
from traffic_sim.scenario import load_scenario


def command(flags: Nucleation) -> None:
    step, capped = flags.step, flags.scenario is not None or flags.time is not None
    if flags.paper_criterion and step is None:
        step = 1 / load_scenario(flags.scenario, **overrides_of(flags)).rate_law.limit
    request = Request(
        flags.method, flags.until, flags.threshold, flags.replicas, flags.precision, step, capped
    )
    study = request.study(flags.scenario, overrides_of(flags), flags.vary)
    start_study(study, flags.out, flags, *request.notices)
