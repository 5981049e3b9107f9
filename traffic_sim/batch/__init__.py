"""Studies of many independent tasks, on local processes or Dask, with nothing lost on the way."""

from traffic_sim.batch.journal import Outcomes
from traffic_sim.batch.runner import Execution
from traffic_sim.batch.study import Study
from traffic_sim.batch.tasks import Batch, Paused, Turn, derived_seed

__all__ = ["Batch", "Execution", "Outcomes", "Paused", "Study", "Turn", "derived_seed"]
