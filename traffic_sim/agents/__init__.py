"""The ring road as a Mesa model: one agent for each car, on a periodic grid of cells."""

import warnings

with warnings.catch_warnings():  # in a notebook, importing Mesa asks for widgets that are not used
    warnings.filterwarnings("ignore", "IProgress not found")
    from traffic_sim.agents.car import Car
    from traffic_sim.agents.model import RingRoad

__all__ = ["Car", "RingRoad"]
