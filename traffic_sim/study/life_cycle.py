"""The one life cycle of an output folder: create it, do the work, finish it, draw, repair."""

from __future__ import annotations

import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, ClassVar, Self

from traffic_sim.figures.pictures import save_pictures
from traffic_sim.helpers.bars import progress_bar
from traffic_sim.helpers.progress import Progress, unwatched
from traffic_sim.helpers.text import say
from traffic_sim.scenario import Scenario
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import PLAN, SUMMARY, damaged, load_summary
from traffic_sim.study.execution import Execution
from traffic_sim.study.results import Presentation, Results, results_in_memory, results_of
from zrp_core.errors import InputError


class Study(ABC):
    """Work that fills a folder: a run, a sweep, a comparison, a wait, a fit or the paper.

    A subclass says what its folder stores and how the work is done. This class does the rest.
    """

    kind: ClassVar[str]
    presentation: ClassVar[Presentation]
    picture: ClassVar[str] = "report.png"  # drawn last, so it marks the drawing as done
    other_pictures: ClassVar[tuple[str, ...]] = ()  # that must not outlast their tables
    observe: Mapping[str, Callable[[Any], float]] = {}  # the user's own quantities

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
    def carry_out(
        self, folder: Folder, execution: Execution, progress: Progress
    ) -> Mapping[str, object]:
        """Go on from the folder's checkpoints, write the tables, and return the summary."""

    def check_room(self, folder: Folder) -> None:  # noqa: B027  most studies are small
        """Refuse work that the disk or the memory cannot take."""

    def has_work_in(self, folder: Folder) -> bool:
        """Whether the folder is unfinished, has failed tasks, or has lost rows."""
        if not folder.finished:
            return True
        return bool(load_summary(folder.path).get("failed")) or folder.needs_repair()

    def bar(self) -> AbstractContextManager[Progress]:
        """The progress bar that is shown while the work lasts."""
        return progress_bar(self.kind.capitalize().replace("-", " "))

    def create(self, out: Pathlike, execution: Execution) -> Folder:
        """Claim a new folder. If the work cannot start, nothing is left behind."""
        scenario, settings = self.plan()
        if self.observe:
            settings = {**settings, "observe": list(self.observe)}
        folder = Folder.create(out, self.kind, scenario, settings, second_road=self.second_road)
        folder.give_observers(self.observe)
        try:
            self.check_room(folder)
        except InputError:
            folder.abandon()
            raise
        return folder

    @classmethod
    def stored_in(cls, folder: Folder) -> Self:
        """The study that a folder's plan describes."""
        with trusting_plan(folder):
            return cls.from_plan(folder)

    def finish(
        self,
        folder: Folder,
        execution: Execution,
        progress: Progress = unwatched,
        *,
        figure: bool = True,
    ) -> dict[str, Any]:
        """Do whatever the folder lacks: work, tables and figures. Returns its summary."""
        if self.has_work_in(folder):
            folder.check_code()
            if folder.finished:
                folder.set_aside_changed_tables()
            summary = self.carry_out(folder, execution, progress)
            for name in (self.picture, *self.other_pictures):
                folder.remove(name)
            folder.finish(summary)
        if figure and not (folder.path / self.picture).exists():
            pictures = self.presentation.pictures(FinishedFolder(folder.path))
            save_pictures(pictures, folder.path, Path(self.picture).stem)
        return load_summary(folder.path)

    def finish_with_bar(
        self, folder: Folder, execution: Execution, *, figure: bool = True
    ) -> dict[str, Any]:
        with self.bar() as progress:
            return self.finish(folder, execution, progress, figure=figure)

    def results(self, out: Pathlike | None, execution: Execution, *notices: str) -> Results:
        """Carry the study out for a caller in Python.

        Without `out`, it is done in a temporary folder, which stays only if it can be resumed.
        """
        path = Path(tempfile.mkdtemp(prefix=f"zrp-{self.kind}-")) if out is None else out
        try:
            with self.create(path, execution) as folder:
                for notice in notices:
                    say(notice)
                self.stored_in(folder).finish_with_bar(folder, execution, figure=out is not None)
            opened = results_in_memory if out is None else results_of
            results = opened(FinishedFolder(path), self.presentation)
            results.scenario = folder.scenario  # with the code of its drivers, which no file holds
            return results
        finally:
            if out is None and (Path(path, SUMMARY).exists() or not Path(path, PLAN).exists()):
                shutil.rmtree(path, ignore_errors=True)


@contextmanager
def trusting_plan(folder: Folder) -> Iterator[None]:
    """Within this, a failed look-up or assertion is reported as a damaged plan."""
    try:
        yield
    except (AssertionError, LookupError, TypeError):
        raise damaged(folder.path / PLAN, f"it does not describe a {folder.kind}") from None
