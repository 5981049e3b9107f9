"""Studies of many independent tasks, on local processes or Dask, with nothing lost on the way."""

from traffic_sim.batch.journal import Outcomes
from traffic_sim.batch.study import BatchStudy
from traffic_sim.batch.tasks import Batch, Paused, Turn, derived_seed

__all__ = ["Batch", "BatchStudy", "Outcomes", "Paused", "Turn", "derived_seed"]
