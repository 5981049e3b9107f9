"""Waits for a jam to form or to clear. docs/nucleation.md describes them."""

from traffic_sim.nucleation.measuring import measure_nucleation

__all__ = ["measure_nucleation"]
