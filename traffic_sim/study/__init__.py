"""What every kind of work shares: the life cycle of its folder, and its results in Python."""

from traffic_sim.study.execution import Execution
from traffic_sim.study.life_cycle import Study
from traffic_sim.study.results import Presentation, Results

__all__ = ["Execution", "Presentation", "Results", "Study"]
