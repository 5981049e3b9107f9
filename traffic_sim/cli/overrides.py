"""From a command's flags to the overrides of its scenario."""

from __future__ import annotations

from typing import Any

from traffic_sim.cli.flags import RoadFlags, ScenarioFlags
from traffic_sim.helpers.text import shown
from traffic_sim.scenario.overrides import override_key
from zrp_core.errors import InputError


def overrides_of(flags: RoadFlags, **more: object) -> dict[str, Any]:
    """The flags, those of `more` that are not None, and each --set. Ready for `load_scenario`."""
    given = flags.given(ScenarioFlags if isinstance(flags, ScenarioFlags) else RoadFlags) | more
    merged = {
        name: value
        for name, value in given.items()
        if value is not None and name not in ("scenario", "assignments")
    }
    for assignment in flags.assignments or ():
        key, _, value = (part.strip() for part in assignment.partition("="))
        if not key or not value:
            raise InputError(f'--set takes KEY=VALUE, as jam_size=40, not "{shown(assignment)}".')
        if override_key(key) in map(override_key, merged):
            raise InputError(f"{shown(key)} is given twice. Give it once.")
        merged[key] = value
    return merged
