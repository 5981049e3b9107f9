"""`zrp-traffic compare`."""

from __future__ import annotations

from traffic_sim.cli.flags import Compare
from traffic_sim.cli.overrides import overrides_of
from traffic_sim.cli.studies import start_study
from traffic_sim.cli.sweep import asked_by, grid_of
from traffic_sim.comparisons.study import Comparison


def command(flags: Compare) -> None:
    comparison = Comparison.of(
        (flags.scenario, flags.other),
        overrides_of(flags, profile=flags.profile or None),
        grid_of(flags, flags.replicas),
        asked_by(flags),
    )
    start_study(comparison, flags.out, flags)
