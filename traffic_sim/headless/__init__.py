"""Runs and sweeps without a window."""

from traffic_sim.headless.runs import run
from traffic_sim.storage.results import Results, load

__all__ = ["Results", "load", "run"]
