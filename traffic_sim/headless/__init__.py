"""Runs without a window: output folders, checkpoints and sweeps."""

from traffic_sim.headless.results import Results, load
from traffic_sim.headless.runs import run

__all__ = ["Results", "load", "run"]
