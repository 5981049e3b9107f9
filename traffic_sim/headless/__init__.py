"""Runs without a window: output folders, checkpoints and sweeps.

Names load on first use, so that a process that only draws a folder never loads the scenario model.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from traffic_sim.headless.results import Results, load
    from traffic_sim.headless.runs import run

CHECKPOINT_EVERY = 60.0  # seconds

_HOMES = {"Results": "results", "load": "results", "run": "runs"}

__all__ = ["Results", "load", "run"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
