"""Scenarios, simulations and their data.

Names load on first use, so that `--help` does not wait for numpy and numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from traffic_sim.version import __version__ as __version__

if TYPE_CHECKING:
    from traffic_sim.comparisons import compare
    from traffic_sim.headless.kinds import load, resume
    from traffic_sim.nucleation import measure_nucleation
    from traffic_sim.runs import run
    from traffic_sim.scenario import Scenario, load_scenario
    from traffic_sim.settling.reporting import long_run
    from traffic_sim.simulation import Simulation
    from traffic_sim.sweeps import sweep
    from traffic_sim.viewer.startup.opening import view

__all__ = [
    "Scenario",
    "Simulation",
    "compare",
    "load",
    "load_scenario",
    "long_run",
    "measure_nucleation",
    "resume",
    "run",
    "sweep",
    "view",
]

_HOMES = {
    "Scenario": "scenario",
    "Simulation": "simulation",
    "compare": "comparisons",
    "load": "headless.kinds",
    "load_scenario": "scenario",
    "long_run": "settling.reporting",
    "measure_nucleation": "nucleation",
    "resume": "headless.kinds",
    "run": "runs",
    "sweep": "sweeps",
    "view": "viewer.startup.opening",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name == "view":
            import_module(f"{__name__}.viewer.startup.installation").check_pygame()
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
