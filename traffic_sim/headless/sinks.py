"""Where the tables of a run go while it lasts: to files that grow, to memory, or nowhere."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from traffic_sim.headless.folders import Folder
from traffic_sim.headless.records import damaged
from traffic_sim.headless.tables import csv_lines

Columns = Mapping[str, NDArray[Any]]
_ROWS_AT_A_TIME = 4096


class Sink(Protocol):
    def add(self, table: str, columns: Columns) -> None:
        """Append rows to a table."""


class MemorySink:
    def __init__(self) -> None:
        self.parts: dict[str, list[Columns]] = {}

    def add(self, table: str, columns: Columns) -> None:
        self.parts.setdefault(table, []).append(columns)

    def joined(self, table: str) -> dict[str, NDArray[Any]]:
        parts = self.parts[table]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class FileSink:
    """A CSV file for each table. A checkpoint keeps their lengths and checksums, and whatever was
    written after it is cut off and measured again."""

    def __init__(self, folder: Folder, marks: Mapping[str, Sequence[int]]) -> None:
        self._folder = folder
        self._marks = {table: (size, checksum) for table, (size, checksum) in marks.items()}
        if not all(table.isidentifier() for table in marks):  # each becomes the name of a file
            raise ValueError(marks)

    @property
    def tables(self) -> list[str]:
        return list(self._marks)

    def verify(self) -> None:
        """Refuse files that no longer begin as they did at the checkpoint."""
        for table, (size, expected) in self._marks.items():
            path = self._folder.path / f"{table}.csv"
            checksum, left = 0, size
            if path.is_file():
                with path.open("rb") as file:
                    while left and (piece := file.read(min(left, 1 << 20))):
                        checksum, left = zlib.crc32(piece, checksum), left - len(piece)
            if left or checksum != expected:
                raise damaged(
                    path,
                    "it was changed or removed after the last checkpoint",
                    "Restore it, or delete checkpoint.npz to repeat the run from its start.",
                )

    def add(self, table: str, columns: Columns) -> None:
        if table not in self._marks:
            self._append(table, [list(columns)])
        for first in range(0, len(next(iter(columns.values()))), _ROWS_AT_A_TIME):
            lists = [part[first : first + _ROWS_AT_A_TIME].tolist() for part in columns.values()]
            self._append(table, zip(*lists, strict=True))

    def _append(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        size, checksum = self._marks.get(table, (0, 0))
        name, data = f"{table}.csv", b"".join(csv_lines(rows))
        with self._folder.guarding(name), (self._folder.path / name).open("ab") as file:
            if file.tell() != size:
                file.truncate(size)
            file.write(data)
        self._marks[table] = size + len(data), zlib.crc32(data, checksum)

    def sync(self) -> dict[str, tuple[int, int]]:
        """Put everything on the disk, and return the marks for a checkpoint."""
        for table, (size, _) in self._marks.items():
            name = f"{table}.csv"
            with self._folder.guarding(name), (self._folder.path / name).open("ab") as file:
                file.truncate(size)
                os.fsync(file.fileno())
        return dict(sorted(self._marks.items()))
