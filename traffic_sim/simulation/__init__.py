"""A scenario in motion. The window, the video and every headless command drive this one class."""

from traffic_sim.scenario.fleet import Cars
from traffic_sim.simulation.report import Event, Report
from traffic_sim.simulation.simulation import Simulation
from traffic_sim.simulation.snapshot import Snapshot

__all__ = ["Cars", "Event", "Report", "Simulation", "Snapshot"]
