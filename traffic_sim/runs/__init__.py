"""One run of a scenario, with its instruments, its summary and its report."""

from traffic_sim.runs.measuring import run

__all__ = ["run"]
