"""Runs and sweeps without a window."""

from traffic_sim.headless.loading import load
from traffic_sim.headless.runs import run
from traffic_sim.results import Results

__all__ = ["Results", "load", "run"]
