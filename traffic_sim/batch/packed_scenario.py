"""A scenario on its way to the workers, with the code of its classes of driver."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import cloudpickle

from traffic_sim.scenario import Scenario, parse_scenario, scenario_text
from traffic_sim.scenario.overrides import with_code
from traffic_sim.text import shown
from zrp_core.errors import InputError


class PackedScenario(NamedTuple):
    """A scenario's text and its pickled classes. It goes to workers, and never into a file."""

    text: str
    code: bytes | None


def pack_scenario(scenario: Scenario) -> PackedScenario:
    classes = [name.needed() for name in scenario.class_names]
    try:  # cloudpickle, since a worker cannot import what a notebook or a script has defined
        code = cloudpickle.dumps(classes) if classes else None
    except Exception as error:
        raise InputError(
            f"The class {' or '.join(scenario.class_names)} cannot be sent to the workers: "
            f"{shown(error, 200)}. Define it in a module of its own, and import it."
        ) from None
    return PackedScenario(scenario_text(scenario), code)


@lru_cache(maxsize=4)
def unpack_scenario(packed: PackedScenario) -> Scenario:
    scenario = parse_scenario(packed.text)
    return with_code(scenario, cloudpickle.loads(packed.code)) if packed.code else scenario
