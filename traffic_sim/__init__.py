"""Scenarios, simulations and their data.

Names load on first use, so that `--help` does not wait for numpy and numba.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Scenario": "traffic_sim.scenario",
    "load_scenario": "traffic_sim.scenario",
    "Simulation": "traffic_sim.simulation",
    "run": "traffic_sim.headless",
    "load": "traffic_sim.headless",
}

__all__ = ["Scenario", "Simulation", "load", "load_scenario", "run"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
