"""Output folders: claiming one, keeping a second process out, and writing into it.

`plan.json` says what a folder is for, and is written first. `summary.json` is written last, so
a folder that has one is finished.
"""

from __future__ import annotations

import itertools
import os
import platform
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, Self

from traffic_sim.helpers.text import at_command_line, option, say, shown
from traffic_sim.scenario import Scenario, load_scenario, parse_scenario, scenario_text
from traffic_sim.scenario.classes import ClassName
from traffic_sim.storage import files
from traffic_sim.storage.csv_lines import csv_lines
from traffic_sim.storage.files import Pathlike, user_path
from traffic_sim.storage.finished import stored_tables
from traffic_sim.storage.locks import LOCK, lock_folder
from traffic_sim.storage.records import (
    FORMAT,
    PLAN,
    SCENARIO,
    SECOND_ROAD,
    SUMMARY,
    damaged,
    json_text,
    load_summary,
    read_plan,
    resumable,
    resume_command,
    strict,
)
from traffic_sim.storage.tables import LISTING, TABLE_SUFFIXES, measure_table
from traffic_sim.version import __version__
from zrp_core.errors import InputError
from zrp_core.state import STREAM_VERSION

_version = cache(version)  # it searches the disk
_LITTER = {LOCK, ".DS_Store", "Thumbs.db", "desktop.ini"}


class Folder:
    """An output folder that this process holds. Use it in a `with` statement."""

    kind: str
    scenario: Scenario | None = None
    second_road: Scenario | None = None  # of a comparison
    settings: dict[str, Any]

    def __init__(self, path: Path) -> None:
        self.path = path
        # The user's functions, of which the settings have only the names.
        self.observe: Mapping[str, Callable[[Any], float]] = {}
        self._new = False  # whether this process has claimed it
        self._made: list[Path] = []  # the folders that were made for it
        self._written: set[str] = set()
        try:
            self._lock = lock_folder(path)
        except OSError as error:
            raise _unwritable(path, error) from None

    @classmethod
    def create(
        cls,
        path: Pathlike,
        kind: str,
        scenario: Scenario | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        second_road: Scenario | None = None,
    ) -> Self:
        """Claim a new or empty folder, and write down what it is for."""
        path = user_path(path)
        text = None if scenario is None else scenario_text(scenario)
        try:
            made = [part for part in (path, *path.parents) if not part.exists()]
            if not made and not path.is_dir():
                raise InputError(
                    f"{shown(path, 200)} is a file. Name a new folder as {option('out')}."
                )
            path.mkdir(parents=True, exist_ok=True)
            if not (path / LOCK).exists():  # leave no lock file among somebody's own files
                _refuse_if_used(path)
        except (OSError, ValueError) as error:
            raise _unwritable(path, error) from None
        folder = cls(path)
        try:
            _refuse_if_used(path)
            folder._new, folder._made = True, made
            folder.kind, folder.scenario, folder.settings = kind, scenario, dict(settings or {})
            folder.second_road = second_road
            folder._write_plan(text)
        except BaseException:
            folder.close()
            raise
        return folder

    @classmethod
    def open(cls, path: Pathlike) -> Self:
        """Take over a folder that was made earlier, finished or not."""
        path = user_path(path)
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
        second = scenario_text(self.second_road) if self.second_road else None
        self.write_json(PLAN, plan | ({"second_road": second} if second else {}))
        for name, content in ((SCENARIO, text), (SECOND_ROAD, second)):
            if content is not None:
                with self.writing(name) as file:
                    file.write(content.encode())

    def _read_plan(self) -> None:
        plan = read_plan(self.path)
        self.kind, self.settings, self.scenario = plan["kind"], plan["settings"], None
        if self.finished:
            load_summary(self.path)
        for stale in self.path.glob(files.SCRATCH_FILES):
            stale.unlink(missing_ok=True)
        if plan["scenario"] is None:
            return
        self.scenario = parse_scenario(plan["scenario"], shown(self.path / PLAN, 200))
        if second := plan.get("second_road"):
            self.second_road = parse_scenario(second, shown(self.path / PLAN, 200))
        copies = (SCENARIO, self.scenario), (SECOND_ROAD, self.second_road)
        current = [self._is_current(name, scenario) for name, scenario in copies if scenario]
        if not all(current):
            self._write_plan(plan["scenario"])

    def _is_current(self, name: str, scenario: Scenario) -> bool:
        """Whether this file holds the scenario. One that was edited is refused."""
        if not (self.path / name).exists():
            return False
        copy = load_scenario(self.path / name)
        if copy != scenario and not (self.kind == "run" and self._was_being_extended(copy)):
            raise InputError(
                f"{shown(self.path / name, 200)} was edited, so it no longer describes "
                "this folder's data. Move it out of the folder, and resume again."
            )
        return copy == scenario

    def _was_being_extended(self, copy: Scenario) -> bool:
        assert self.scenario is not None
        return copy.run.time < self.scenario.run.time and same_but_for_time(copy, self.scenario)

    def reopen_for(self, scenario: Scenario) -> None:
        """Make the folder an unfinished one of a scenario with other lengths."""
        text = scenario_text(scenario)
        self.scenario = scenario
        self.reopen()
        self.remove(SCENARIO)  # or a crash could leave it beside a plan that it does not fit
        self._write_plan(text)

    def reopen(self) -> None:
        """Mark the folder as unfinished, since its tables are about to change."""
        self.remove(SUMMARY)

    def needs_repair(self) -> bool:
        """Whether a finished folder has lost any of its rows."""
        return any(table.fault for table in stored_tables(self.path, load_summary(self.path)))

    def set_aside_changed_tables(self) -> None:
        """Keep what others made of the tables of a finished folder, which are written anew."""
        for table in stored_tables(self.path, load_summary(self.path)):
            if (table.fault or table.resaved) and table.path.exists():
                kept = files.unused_path(table.path.with_name(f"{table.path.name}.old"))
                with self.guarding(table.path.name):
                    files.patiently(os.rename, table.path, kept)
                say(f"{table.path.name} is written anew. The changed one is now {kept.name}.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, trouble: type[BaseException] | None, *details: object) -> None:
        if trouble and self._new and not resumable(self.kind):
            self.abandon()
        self.close()

    def close(self) -> None:
        self._lock.release()

    def abandon(self) -> None:
        """Undo `create` and every write since, for work that is not worth resuming."""
        self.close()
        with suppress(OSError):
            for name in (*self._written, LOCK):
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
    def class_names(self) -> list[ClassName]:
        roads = filter(None, (self.scenario, self.second_road))
        return [name for road in roads for name in road.class_names]

    @property
    def resume_command(self) -> str:
        """The command that goes on with the work. Code can be passed only in Python."""
        arguments = [repr(os.fspath(self.path))]
        if self.class_names:
            arguments.append(f"drivers=[{', '.join(dict.fromkeys(self.class_names))}]")
        if self._observed:
            functions = ", ".join(f'"{shown(name)}": ...' for name in self._observed)
            arguments.append(f"observe={{{functions}}}")
        if at_command_line() and len(arguments) == 1:
            return resume_command(self.path)
        return f"traffic_sim.resume({', '.join(arguments)})"

    @property
    def _observed(self) -> list[str]:
        return self.settings.get("observe", [])

    def give_observers(self, observe: Mapping[str, Callable[[Any], float]]) -> None:
        """Take the functions that the plan names, in its order."""
        if set(observe) != set(self._observed):
            names = shown(", ".join(self._observed), 200) or "nothing"
            raise InputError(
                f"{shown(self.path, 200)} observes {names}, "
                f"and {option('observe')} must have just those names."
            )
        self.observe = {name: observe[name] for name in self._observed}

    def check_code(self) -> None:
        """Refuse to simulate without the user's code, of which the files have the names."""
        if self._observed and not self.observe:
            raise InputError(
                f"{shown(self.path, 200)} observes quantities of your own, and files hold no code. "
                f"Give their functions again: {self.resume_command}"
            )
        for name in self.class_names:
            if name.code is None:
                raise InputError(
                    f"{shown(self.path, 200)} has drivers of the Python class {name}, and files "
                    f"hold no code. Define that class in Python, then: {self.resume_command}"
                )

    def guarding(self, name: str) -> AbstractContextManager[None]:
        """Turn a failed write of the file `name` into a message."""
        return files.reporting(self.path / name, self._advice)

    @property
    def _advice(self) -> str:
        if resumable(self.kind) and os.path.exists(self.path / PLAN):
            return f"Nothing saved is lost. Put that right, then: {self.resume_command}"
        return "Put that right, and start again in an empty folder."

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        """A binary file that takes its name only once it is whole and on the disk."""
        self._written.add(name)
        with (
            files.whole_file(self.path / name, self._advice) as scratch,
            scratch.open("wb") as file,
        ):
            yield file

    def remove(self, name: str) -> None:
        """Remove a file, if it exists."""
        with self.guarding(name), suppress(FileNotFoundError):
            files.patiently(os.unlink, self.path / name)

    def write_json(self, name: str, value: Any) -> None:
        with self.writing(name) as file:
            file.write(json_text(value).encode() + b"\n")

    def write_columns(self, name: str, columns: Mapping[str, Iterable[Any]]) -> None:
        rows = zip(*columns.values(), strict=True)
        self.write_table(name, list(columns), (dict(zip(columns, r, strict=True)) for r in rows))

    def write_table(
        self, name: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]
    ) -> None:
        """Write a CSV file row by row. A key that a row lacks is an empty cell."""
        cells = ([strict(row.get(column)) for column in columns] for row in rows)
        with self.writing(name) as file:
            file.writelines(csv_lines(itertools.chain([columns], cells)))

    def count_as_written(self, names: Iterable[str]) -> None:
        """Have `finish` list these tables too, to which the caller has appended by itself."""
        self._written.update(names)

    def finish(self, summary: Mapping[str, object]) -> None:
        """List the tables, and then write summary.json."""
        names = sorted(name for name in self._written if name.endswith(TABLE_SUFFIXES))
        tables = {name: measure_table(self.path / name) for name in names}
        self.write_json(LISTING, {"format": FORMAT, "kind": self.kind, "tables": tables})
        self.write_json(SUMMARY, stamped(self.kind, summary))

    def check_room(self, needed: float, advice: str) -> None:
        """Refuse work whose files cannot fit on the disk."""
        if needed > 1e7 and needed > (free := shutil.disk_usage(self.path).free):
            raise InputError(
                f"This would write about {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are "
                f"free in {shown(self.path, 200)}. {advice}"
            )


def stamped(kind: str, summary: Mapping[str, object]) -> dict[str, Any]:
    """A summary with its format, and the versions of what produced it."""
    versions = {"zrp-traffic": __version__, "python": platform.python_version()}
    versions |= {name: _version(name) for name in ("numpy", "numba", "mesa")}
    head = {"format": FORMAT, "kind": kind}
    return strict({**head, **summary, "stream_version": STREAM_VERSION, "versions": versions})


def same_but_for_time(first: Scenario, second: Scenario) -> bool:
    run = first.run.model_copy(update={"time": second.run.time})
    return first.model_copy(update={"run": run}) == second


def refuse_if_used(out: Pathlike) -> None:
    """Refuse a folder that holds something, without claiming it."""
    with suppress(OSError):  # if it is new, or no folder at all, `create` will tell
        _refuse_if_used(user_path(out))


def _refuse_if_used(path: Path) -> None:
    names = {each.name for each in path.iterdir() if not each.match(files.SCRATCH_FILES)} - _LITTER
    if names:
        ending = "."
        with suppress(InputError):
            if SUMMARY not in names and resumable(read_plan(path)["kind"]):
                ending = f", or finish the work in it with: {resume_command(path)}"
        raise InputError(
            f"{shown(path, 200)} is already used: it is not empty, and nothing is ever "
            f"overwritten. Name a new or empty folder as {option('out')}{ending}"
        )


def _unwritable(path: Path, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    return InputError(
        f"Cannot write to the folder {shown(path, 200)}: {files.reason(error)}. "
        "Use a folder that you may write to."
    )
