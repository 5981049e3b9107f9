"""A study that is made of many independent tasks."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping

from traffic_sim.batch.journal import Outcomes
from traffic_sim.batch.runner import check_scheduler, run_batch
from traffic_sim.batch.tasks import Batch
from traffic_sim.helpers.progress import Progress
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.folders import Folder
from traffic_sim.study import Execution, Study
from traffic_sim.study.life_cycle import trusting_plan


class BatchStudy(Study):
    """A study that says what its tasks are, and what becomes of their rows.

    It gains workers, Dask and checkpoints from this class.
    """

    @abstractmethod
    def batch(self) -> Batch:
        """The tasks."""

    @abstractmethod
    def write(self, folder: Folder, outcomes: Outcomes) -> Mapping[str, object]:
        """Write the tables, and return the summary."""

    def adjusted(self, execution: Execution) -> Execution:
        """The execution that this machine can afford. It may also refuse."""
        return execution

    def create(self, out: Pathlike, execution: Execution) -> Folder:
        roads = self.plan()[0], self.second_road
        sends_code = bool(self.observe) or any(road.class_names for road in roads if road)
        check_scheduler(self.adjusted(execution), sends_code=sends_code)
        return super().create(out, execution)

    def carry_out(
        self, folder: Folder, execution: Execution, progress: Progress
    ) -> Mapping[str, object]:
        with trusting_plan(folder):
            batch = self.batch()
        return self.write(folder, run_batch(folder, batch, self.adjusted(execution), progress))
