"""The checkpoint of a batch: a line for each finished task, and a file for each paused one.

A line is the checksum of its JSON, a space and the JSON. Lines are only ever appended, so a kill or
a full disk can tear the last one at most, which is then dropped.
"""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from traffic_sim.batch.tasks import Batch, derived_seed
from traffic_sim.errors import Failure
from traffic_sim.helpers.text import shown
from traffic_sim.storage.checkpoints import read_saved
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.records import FORMAT, check_format, damaged, resume_command
from zrp_core.errors import InputError
from zrp_core.state import STREAM_VERSION

_NAME = "checkpoint.log"
RowT = TypeVar("RowT")


@dataclass(frozen=True)
class Outcome(Generic[RowT]):
    """A task's row, or why it has none."""

    index: int
    row: RowT | None
    error: str | None


class Outcomes(Generic[RowT]):
    """The outcomes in the order of the tasks. Each pass reads them from the disk, one by one."""

    def __init__(self, path: Path, places: NDArray[np.int64], done: NDArray[np.bool_]) -> None:
        self.failed = int(np.count_nonzero(~done))
        self._path, self._places, self._done = path, places, done

    def __len__(self) -> int:
        return self._places.size

    def __iter__(self) -> Iterator[Outcome[RowT]]:
        with self._path.open("rb") as file:
            for index, place in enumerate(self._places):
                file.seek(place)
                record = _decoded(file.readline())
                yield Outcome(index, record.get("row"), record.get("error"))

    def picked(self, numbers: NDArray[np.int64]) -> Outcomes[RowT]:
        """The outcomes of these tasks, numbered anew in this order."""
        return Outcomes(self._path, self._places[numbers], self._done[numbers])

    def all_rows(self) -> list[RowT]:
        """The row of every task. It refuses if one failed, since a gap could bias the result."""
        for outcome in self:
            if outcome.row is None:
                raise Failure(
                    f"{self.failed:,} of the replicas failed, number {outcome.index} with: "
                    f"{outcome.error} The others are saved. To try again: "
                    f"{resume_command(self._path.parent)}"
                )
        return [outcome.row for outcome in self if outcome.row is not None]


def _encoded(text: str) -> bytes:
    data = text.encode()
    return b"%08x %s\n" % (zlib.crc32(data), data)


def _decoded(line: bytes) -> Any:
    data = line[9:].rstrip(b"\r\n")
    if line[:9] != b"%08x " % zlib.crc32(data):
        raise ValueError("wrong checksum")
    return json.loads(data)


class Journal:
    """Which tasks are done. It holds nine bytes a task in memory."""

    def __init__(self, folder: Folder, batch: Batch) -> None:
        self._folder, self._growing = folder, batch.growing
        self._path = folder.path / _NAME
        self._places = np.zeros(batch.count, np.int64)
        self.done = np.zeros(batch.count, bool)
        self.shares: dict[int, float] = {}  # how far each paused task has come
        header = {
            "format": FORMAT,
            "stream_version": STREAM_VERSION,
            "tasks": None if batch.growing else batch.count,
            "plan": derived_seed(0, folder.scenario and folder.scenario.seed, folder.settings),
        }
        if not self._path.exists():
            with folder.writing(_NAME) as file:
                file.write(_encoded(json.dumps(header)))
        self._size = self._read(header)
        self._find_paused()
        with folder.guarding(_NAME):
            self._file = self._path.open("ab", buffering=0)
            self._file.truncate(self._size)

    def _read(self, header: Mapping[str, object]) -> int:
        with self._path.open("rb") as file:
            first = file.readline(10_000)
            self._check_header(first, header)
            size = len(first)
            for count, line in enumerate(file, start=2):
                if not line.endswith(b"\n"):
                    break
                try:
                    record = _decoded(line)
                    of_later_round = self._growing and record["task"] >= self.done.size
                    if not of_later_round:
                        self._places[record["task"]] = size
                        self.done[record["task"]] = "row" in record
                except (ValueError, LookupError, TypeError):
                    advice = "Delete that line, and its task is run again."
                    raise damaged(self._path, f"line {count} fails its checksum", advice) from None
                size += len(line)
        return size

    def _check_header(self, line: bytes, header: Mapping[str, object]) -> None:
        advice = "Restore it, or delete it to repeat all the work."
        try:
            found = _decoded(line if line.endswith(b"\n") else b"")
        except ValueError:
            raise damaged(self._path, "its first line fails its checksum", advice) from None
        check_format(found, self._path)
        if found.get("stream_version") != header["stream_version"]:
            raise InputError(
                f"{shown(self._path, 200)} was made with another version of the random streams. "
                "Finish it with the zrp-traffic that began it."
            )
        if any(found.get(key) != header[key] for key in ("tasks", "plan")):
            raise damaged(self._path, "it belongs to another plan than plan.json", advice)

    def _find_paused(self) -> None:
        for path in self._folder.path.glob("checkpoint.*.npz"):
            number = path.stem.removeprefix("checkpoint.")
            if not number.isdecimal() or int(number) >= self.done.size:
                continue
            if self.done[int(number)]:
                self._folder.remove(path.name)
            else:
                advice = "Delete it, and that task starts again."
                self.shares[int(number)] = read_saved(path, path, advice)[0].get("share", 0.0)

    def state_of(self, number: int) -> bytes | None:
        if number not in self.shares:
            return None
        return (self._folder.path / self._state_name(number)).read_bytes()

    def _state_name(self, number: int) -> str:
        return f"checkpoint.{number}.npz"

    def pause(self, number: int, state: bytes, share: float) -> None:
        with self._folder.writing(self._state_name(number)) as file:
            file.write(state)
        self.shares[number] = share

    def succeed(self, number: int, row: str) -> None:
        """`row` is JSON already."""
        self._append(number, f'{{"task": {number}, "row": {row}}}')
        self.done[number] = True
        if self.shares.pop(number, None) is not None:
            self.sync()
            self._folder.remove(self._state_name(number))

    def fail(self, number: int, message: str) -> None:
        self._append(number, json.dumps({"task": number, "error": message}))

    def _append(self, number: int, text: str) -> None:
        line = _encoded(text)
        with self._folder.guarding(_NAME):
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
        self._places[number] = self._size
        self._size += len(line)

    def sync(self) -> None:
        with self._folder.guarding(_NAME):
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def outcomes(self) -> Outcomes:
        return Outcomes(self._path, self._places, self.done)
