"""A scenario on its way to the workers, with the code of its classes of driver."""

from __future__ import annotations

import re
import sys
import warnings
from functools import lru_cache
from types import ModuleType
from typing import NamedTuple

import cloudpickle

from traffic_sim.helpers.text import shown
from traffic_sim.scenario import Scenario, parse_scenario, scenario_text
from traffic_sim.scenario.overrides import with_code
from zrp_core.errors import InputError


class PackedScenario(NamedTuple):
    """A scenario's text and its pickled classes. It goes to workers, and never into a file."""

    text: str
    code: bytes | None


def pack_scenario(scenario: Scenario) -> PackedScenario:
    classes = [name.needed() for name in scenario.class_names]
    names = " or ".join(each.__name__ for each in classes)
    code = pickled(classes, f"The class {names}") if classes else None
    return PackedScenario(scenario_text(scenario), code)


def pickled(code: object, name: str) -> bytes:
    """Classes or functions as they are now, with the user's own code that they draw on.

    A worker may lack the user's modules, or have imported an earlier version.
    `name` begins any message.
    """
    modules = _own_modules()
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps(code)
    except Exception as error:
        cause = shown(error, 200)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        by_name = cloudpickle.dumps(code)
    except Exception:
        raise InputError(
            f"{name} cannot be sent to the workers: {cause}. Define it in a module of "
            "its own, and import it."
        ) from None
    warnings.warn(
        f"{name} cannot be sent to the workers whole: {cause}. Each imports its module "
        "instead, so restart a cluster's workers after you edit that.",
        stacklevel=2,
    )
    return by_name


def _own_modules() -> list[ModuleType]:
    """Those that belong neither to Python, nor to an installed package, nor to this one."""
    taken = {"__main__", "traffic_sim", "zrp_core", *sys.stdlib_module_names}
    chosen = cloudpickle.list_registry_pickle_by_value()
    return [
        module
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] not in taken
        and type(module) is ModuleType
        and module.__name__ == name not in chosen
        and (file := vars(module).get("__file__") or "").endswith(".py")
        and not re.search(r"(site|dist)-packages", file)
    ]


@lru_cache(maxsize=4)
def unpack_scenario(packed: PackedScenario) -> Scenario:
    scenario = parse_scenario(packed.text)
    return with_code(scenario, cloudpickle.loads(packed.code)) if packed.code else scenario
