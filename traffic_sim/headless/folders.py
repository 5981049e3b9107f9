"""Output folders: claiming one, keeping a second process out, and writing whole files or none.

`plan.json` says what a folder is for, and is written first. `summary.json` is written last, so
a folder that has one is finished.
"""

from __future__ import annotations

import errno
import itertools
import json
import os
import platform
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Self

from traffic_sim import __version__
from traffic_sim.cli.output import strict
from traffic_sim.errors import Failure
from traffic_sim.headless.records import (
    FORMAT,
    PLAN,
    SCENARIO,
    SUMMARY,
    Pathlike,
    damaged,
    folder_path,
    load_summary,
    read_plan,
    resume_command,
)
from traffic_sim.headless.tables import csv_lines
from traffic_sim.scenario import Scenario, load_scenario, parse_scenario, scenario_text
from traffic_sim.text import shown
from zrp_core.errors import InputError
from zrp_core.state import STREAM_VERSION

_LOCK = ".lock"
_LITTER = {_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini"}


class Folder:
    """An output folder that this process holds. Use it in a `with` statement."""

    kind: str
    scenario: Scenario | None
    settings: dict[str, Any]

    def __init__(self, path: Path) -> None:
        from filelock import FileLock, Timeout

        self.path = path
        self._made: list[Path] = []
        self._lock = FileLock(path / _LOCK, timeout=0)
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"{shown(path, 200)} is in use by another zrp-traffic process. "
                "Wait for that to end, or stop it first."
            ) from None
        except OSError as error:
            raise _unwritable(path, error) from None

    @classmethod
    def create(
        cls,
        path: Pathlike,
        kind: str,
        scenario: Scenario | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> Self:
        """Claim a new or empty folder, and write down what it is for."""
        path = folder_path(path)
        text = None if scenario is None else scenario_text(scenario)
        try:
            made = [part for part in (path, *path.parents) if not part.exists()]
            if not made and not path.is_dir():
                raise InputError(f"{shown(path, 200)} is a file. Name a new folder with --out.")
            path.mkdir(parents=True, exist_ok=True)
            if not (path / _LOCK).exists():  # leave no lock file among somebody's own files
                _refuse_if_used(path)
        except (OSError, ValueError) as error:
            raise _unwritable(path, error) from None
        folder = cls(path)
        try:
            _refuse_if_used(path)
            folder._made = made
            folder.kind, folder.scenario, folder.settings = kind, scenario, dict(settings or {})
            folder._write_plan(text)
        except BaseException:
            folder.close()
            raise
        return folder

    @classmethod
    def open(cls, path: Pathlike) -> Self:
        """Take over a folder that was made earlier, finished or not."""
        path = folder_path(path)
        read_plan(path)
        folder = cls(path)
        try:
            folder._read_plan()
        except BaseException:
            folder.close()
            raise
        return folder

    def _write_plan(self, text: str | None) -> None:
        plan = {"format": FORMAT, "kind": self.kind, "settings": self.settings, "scenario": text}
        self.write_json(PLAN, plan)
        if text is not None:
            with self.writing(SCENARIO) as file:
                file.write(text.encode())

    def _read_plan(self) -> None:
        plan = read_plan(self.path)
        self.kind, self.settings, self.scenario = plan["kind"], plan["settings"], None
        if self.finished:
            load_summary(self.path)
        for stale in self.path.glob(".*.partial"):
            stale.unlink(missing_ok=True)
        if plan["scenario"] is None:
            return
        self.scenario = parse_scenario(plan["scenario"], shown(self.path / PLAN, 200))
        if not (self.path / SCENARIO).exists():
            self._write_plan(plan["scenario"])
        elif (copy := load_scenario(self.path / SCENARIO)) != self.scenario:
            if not (self.kind == "run" and self._was_being_extended(copy)):
                raise InputError(
                    f"{shown(self.path / SCENARIO, 200)} was edited, so it no longer describes "
                    "this folder's data. Move it out of the folder, and resume again."
                )
            self._write_plan(plan["scenario"])

    def _was_being_extended(self, copy: Scenario) -> bool:
        assert self.scenario is not None
        return copy.run.time < self.scenario.run.time and same_but_for_time(copy, self.scenario)

    def reopen_for(self, scenario: Scenario) -> None:
        """Make the folder an unfinished one of a longer scenario."""
        text = scenario_text(scenario)
        self.scenario = scenario
        self.reopen()
        self._write_plan(text)

    def reopen(self) -> None:
        """Mark the folder as unfinished, since its tables are about to change."""
        (self.path / SUMMARY).unlink(missing_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *trouble: object) -> None:
        self.close()

    def close(self) -> None:
        self._lock.release()

    def abandon(self) -> None:
        """Undo `create`, for input that turned out to be bad before anything was measured."""
        self.close()
        with suppress(OSError):
            for name in (SCENARIO, PLAN, _LOCK):
                (self.path / name).unlink(missing_ok=True)
            for part in self._made:
                part.rmdir()

    @property
    def finished(self) -> bool:
        return (self.path / SUMMARY).exists()

    @property
    def seeded_scenario(self) -> Scenario:
        """The scenario of a folder whose kind needs one."""
        if self.scenario is None or self.scenario.seed is None:
            raise damaged(self.path / PLAN, "it holds no scenario with a seed")
        return self.scenario

    @property
    def resume_command(self) -> str:
        return resume_command(self.path)

    @contextmanager
    def guarding(self, name: str) -> Iterator[None]:
        """Turn a failed write of the file `name` into a message."""
        try:
            yield
        except OSError as error:
            advice = "Put that right, and start again in an empty folder."
            if self.kind != "fit" and os.path.exists(self.path / PLAN):
                advice = f"Nothing saved is lost. Put that right, then: {self.resume_command}"
            cause = f"Cannot write {shown(self.path / name, 200)}: {_reason(error)}."
            raise Failure(f"{cause} {advice}") from None

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        """A binary file that takes its name only once it is whole and on the disk."""
        partial = self.path / f".{name}.partial"
        with self.guarding(name):
            try:
                with partial.open("wb") as file:
                    yield file
                    file.flush()
                    os.fsync(file.fileno())
                os.replace(partial, self.path / name)
            finally:
                partial.unlink(missing_ok=True)
        _sync_names(self.path)

    def write_json(self, name: str, value: Any) -> None:
        with self.writing(name) as file:
            file.write(json.dumps(strict(value), indent=2, allow_nan=False).encode() + b"\n")

    def write_table(
        self, name: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]
    ) -> None:
        """Write a CSV file row by row. A key that a row lacks is an empty cell."""
        cells = ([strict(row.get(column)) for column in columns] for row in rows)
        with self.writing(name) as file:
            file.writelines(csv_lines(itertools.chain([columns], cells)))

    def finish(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        """Write summary.json, and return what it holds."""
        whole = stamped(self.kind, summary)
        self.write_json(SUMMARY, whole)
        return whole

    def check_room(self, needed: float, advice: str) -> None:
        """Refuse work whose files cannot fit on the disk."""
        if needed > 1e7 and needed > (free := shutil.disk_usage(self.path).free):
            raise InputError(
                f"This would write about {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are "
                f"free in {shown(self.path, 200)}. {advice}"
            )


def stamped(kind: str, summary: Mapping[str, Any]) -> dict[str, Any]:
    """A summary with its format, and the versions of what produced it."""
    import numba
    import numpy

    versions = {
        "zrp-traffic": __version__,
        "python": platform.python_version(),
        "numpy": numpy.__version__,
        "numba": numba.__version__,
    }
    if summary.get("engine") == "agents":
        from importlib.metadata import version

        versions["mesa"] = version("mesa")
    head = {"format": FORMAT, "kind": kind}
    return strict({**head, **summary, "stream_version": STREAM_VERSION, "versions": versions})


def same_but_for_time(first: Scenario, second: Scenario) -> bool:
    run = first.run.model_copy(update={"time": second.run.time})
    return first.model_copy(update={"run": run}) == second


def unused_name(stem: str) -> Path:
    """`stem`, or else `stem-2`, `stem-3`, …, in the current directory."""
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(Path(name) for name in names if not os.path.lexists(name))


def _refuse_if_used(path: Path) -> None:
    names = {name for name in os.listdir(path) if name not in _LITTER} - {f".{PLAN}.partial"}
    if names:
        unfinished = PLAN in names and SUMMARY not in names
        ending = f", or finish the work in it with: {resume_command(path)}" if unfinished else "."
        raise InputError(
            f"{shown(path, 200)} is already used: it is not empty, and nothing is ever "
            f"overwritten. Name a new or empty folder with --out{ending}"
        )


def _reason(error: Exception) -> str:
    if getattr(error, "errno", None) in (errno.ENOTDIR, errno.EEXIST):
        return "part of that path is not a folder"
    return (getattr(error, "strerror", None) or str(error)).lower()


def _unwritable(path: Path, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    return InputError(
        f"Cannot write to the folder {shown(path, 200)}: {_reason(error)}. "
        "Use a folder that you may write to."
    )


def _sync_names(path: Path) -> None:
    """Make a renaming survive a power cut, where the system can open a folder."""
    with suppress(OSError):
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
