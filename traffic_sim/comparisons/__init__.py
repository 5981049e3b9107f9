"""Two roads, measured with the same luck."""

from traffic_sim.comparisons.measuring import compare

__all__ = ["compare"]
