"""Many runs over a grid of points, pooled over their replicas."""

from traffic_sim.sweeps.measuring import sweep

__all__ = ["sweep"]
