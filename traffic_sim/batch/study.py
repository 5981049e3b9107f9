"""The life cycle that all studies share: create a folder, run the tasks, write, draw."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar, Self

from traffic_sim.batch.journal import Outcomes
from traffic_sim.batch.runner import Execution, run_batch
from traffic_sim.batch.tasks import Batch
from traffic_sim.progress import Progress, unwatched
from traffic_sim.scenario import Scenario
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import PLAN, damaged, load_summary


class Study(ABC):
    """A kind of study says what its tasks are, and what becomes of their rows."""

    kind: ClassVar[str]
    picture: ClassVar[str] = "report.png"  # the figure that is drawn last

    @abstractmethod
    def plan(self) -> tuple[Scenario | None, dict[str, Any]]:
        """The scenario and the settings that a folder stores."""

    @classmethod
    @abstractmethod
    def from_plan(cls, folder: Folder) -> Self:
        """The inverse of `plan`. Any failed look-up or assertion means a damaged plan."""

    @abstractmethod
    def batch(self) -> Batch: ...

    @abstractmethod
    def write(self, folder: Folder, outcomes: Outcomes) -> dict[str, Any]:
        """Write the tables, and return the summary."""

    @staticmethod
    @abstractmethod
    def draw(folder: FinishedFolder) -> list[Path]: ...

    def adjusted(self, execution: Execution) -> Execution:
        """`execution`, as far as this machine can afford it. It may also refuse."""
        return execution

    def create(self, out: Pathlike, execution: Execution) -> Folder:
        """Claim a folder, once it is known that the work can start."""
        self.adjusted(execution).check()
        return Folder.create(out, self.kind, *self.plan())

    @classmethod
    def finish(
        cls,
        folder: Folder,
        execution: Execution,
        progress: Progress = unwatched,
        *,
        figure: bool = True,
    ) -> dict[str, Any]:
        """Do whatever the folder lacks: tasks, failed ones too, tables and figures."""
        if not folder.finished or load_summary(folder.path).get("failed") or folder.needs_repair():
            try:
                study = cls.from_plan(folder)
                batch = study.batch()
            except (AssertionError, LookupError, TypeError):
                raise damaged(folder.path / PLAN, f"it does not describe a {cls.kind}") from None
            execution = study.adjusted(execution)
            if folder.finished:
                folder.set_aside_changed_tables()
            (folder.path / cls.picture).unlink(missing_ok=True)
            folder.finish(study.write(folder, run_batch(folder, batch, execution, progress)))
        if figure and not (folder.path / cls.picture).exists():
            cls.draw(FinishedFolder(folder.path))
        return load_summary(folder.path)
