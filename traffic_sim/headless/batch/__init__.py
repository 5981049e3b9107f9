"""Many independent tasks, on local processes or a Dask cluster, with nothing lost on the way."""

from traffic_sim.headless.batch.journal import Outcome, Outcomes
from traffic_sim.headless.batch.runner import Execution, run_batch
from traffic_sim.headless.batch.tasks import Batch, Paused, Turn, derived_seed

__all__ = [
    "Batch",
    "Execution",
    "Outcome",
    "Outcomes",
    "Paused",
    "Turn",
    "derived_seed",
    "run_batch",
]
