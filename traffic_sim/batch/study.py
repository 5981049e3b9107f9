"""The life cycle that all studies share: create a folder, run the tasks, write, draw."""

from __future__ import annotations

import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from traffic_sim.bars import progress_bar
from traffic_sim.batch.journal import Outcomes
from traffic_sim.batch.runner import Execution, run_batch
from traffic_sim.batch.tasks import Batch
from traffic_sim.figures.pictures import save_pictures
from traffic_sim.progress import Progress, unwatched
from traffic_sim.results import Presentation, Results, results_in_memory, results_of
from traffic_sim.scenario import Scenario
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import PLAN, SUMMARY, damaged, load_summary
from traffic_sim.text import say


class Study(ABC):
    """A kind of study says what its tasks are, and what becomes of their rows."""

    kind: ClassVar[str]
    presentation: ClassVar[Presentation]
    picture: ClassVar[str] = "report.png"  # the figure that is drawn last

    @abstractmethod
    def plan(self) -> tuple[Scenario | None, Mapping[str, object]]:
        """The scenario and the settings that a folder stores."""

    @property
    def second_road(self) -> Scenario | None:
        """Another scenario that the folder stores."""
        return None

    @classmethod
    @abstractmethod
    def from_plan(cls, folder: Folder) -> Self:
        """The inverse of `plan`. Any failed look-up or assertion means a damaged plan."""

    @abstractmethod
    def batch(self) -> Batch: ...

    @abstractmethod
    def write(self, folder: Folder, outcomes: Outcomes) -> Mapping[str, object]:
        """Write the tables, and return the summary."""

    def adjusted(self, execution: Execution) -> Execution:
        """`execution`, as far as this machine can afford it. It may also refuse."""
        return execution

    def create(self, out: Pathlike, execution: Execution) -> Folder:
        """Claim a folder, once it is known that the work can start."""
        self.adjusted(execution).check()
        return Folder.create(out, self.kind, *self.plan(), second_road=self.second_road)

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
            folder.check_code()
            try:
                study = cls.from_plan(folder)
                batch = study.batch()
            except (AssertionError, LookupError, TypeError):
                raise damaged(folder.path / PLAN, f"it does not describe a {cls.kind}") from None
            execution = study.adjusted(execution)
            if folder.finished:
                folder.set_aside_changed_tables()
            folder.remove(cls.picture)
            folder.finish(study.write(folder, run_batch(folder, batch, execution, progress)))
        if figure and not (folder.path / cls.picture).exists():
            pictures = cls.presentation.pictures(FinishedFolder(folder.path))
            save_pictures(pictures, folder.path, Path(cls.picture).stem)
        return load_summary(folder.path)

    @classmethod
    def finish_with_bar(
        cls, folder: Folder, execution: Execution, *, figure: bool = True
    ) -> dict[str, Any]:
        with progress_bar(cls.kind.capitalize().replace("-", " ")) as bar:
            return cls.finish(folder, execution, bar, figure=figure)

    def results(self, out: Pathlike | None, execution: Execution, *notices: str) -> Results:
        """Carry it out for a caller in Python. Without `out`, the work is done in a temporary
        folder, which stays only if it is interrupted and can be resumed."""
        path = Path(tempfile.mkdtemp(prefix=f"zrp-{self.kind}-")) if out is None else out
        try:
            with self.create(path, execution) as folder:
                for notice in notices:
                    say(notice)
                self.finish_with_bar(folder, execution, figure=out is not None)
            opened = results_in_memory if out is None else results_of
            results = opened(FinishedFolder(path), self.presentation)
            results.scenario = folder.scenario
            return results
        finally:
            if out is None and (Path(path, SUMMARY).exists() or not Path(path, PLAN).exists()):
                shutil.rmtree(path, ignore_errors=True)
