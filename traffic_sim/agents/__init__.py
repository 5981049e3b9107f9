"""The ring road as a Mesa model: one agent for each car, on a periodic grid of cells."""

from traffic_sim.agents.car import Car
from traffic_sim.agents.model import RingRoad

__all__ = ["Car", "RingRoad"]
