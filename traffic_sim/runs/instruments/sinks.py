"""Where the tables of a run go while it lasts: to files that grow, to memory, or nowhere."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from traffic_sim.schema import FREE_TEXT_COLUMNS
from traffic_sim.schema.columns import types_of
from traffic_sim.schema.runs import TABLES
from traffic_sim.storage.csv_lines import csv_lines
from traffic_sim.storage.folders import Folder
from traffic_sim.storage.tables import checksum, pandas

Columns = Mapping[str, NDArray[Any]]
_ROWS_AT_A_TIME = 4096


class Sink(Protocol):
    def add(self, table: str, columns: Columns) -> None:
        """Append rows to one of `schema.runs.TABLES`, which says how its columns are ordered."""


def _header(table: str, columns: Columns) -> list[str]:
    """A table's declared columns, and after them any of the user's own."""
    return list(dict.fromkeys([*types_of(TABLES[table]), *columns]))


class MemorySink:
    def __init__(self) -> None:
        self.parts: dict[str, list[Columns]] = {}

    def add(self, table: str, columns: Columns) -> None:
        self.parts.setdefault(table, []).append(columns)

    def frame(self, name: str) -> Any:
        """A table as it would be read from its file."""
        parts = self.parts[name]
        table = pandas().DataFrame(
            {key: np.concatenate([p[key] for p in parts]) for key in _header(name, parts[0])}
        )
        for column in table.columns:
            if column in FREE_TEXT_COLUMNS:
                table[column] = table[column].astype("str").where(table[column].notna())
            elif table[column].dtype == object:
                table[column] = pandas().to_numeric(table[column])
        return table


class FileSink:
    """A CSV file for each table. A checkpoint keeps their lengths and checksums, and whatever was
    written after it is cut off and measured again."""

    def __init__(self, folder: Folder, marks: Mapping[str, Sequence[int]]) -> None:
        self._folder = folder
        self._marks = {table: (size, checksum) for table, (size, checksum) in marks.items()}
        self._headers: dict[str, list[str]] = {}
        if not all(table.isidentifier() for table in marks):  # each becomes the name of a file
            raise ValueError(marks)

    def changed_file(self) -> Path | None:
        """One that no longer begins as it did at the checkpoint."""
        for table, (size, crc) in self._marks.items():
            if checksum(path := self._folder.path / f"{table}.csv", size) != crc:
                return path
        return None

    def add(self, table: str, columns: Columns) -> None:
        if table not in self._marks:
            self._append(table, [_header(table, columns)])
        if table not in self._headers:
            with (self._folder.path / f"{table}.csv").open("rb") as file:
                self._headers[table] = file.readline().decode().rstrip().split(",")
        # A table that an older version began keeps the columns that it had.
        columns = {name: columns[name] for name in self._headers[table]}
        for first in range(0, len(next(iter(columns.values()))), _ROWS_AT_A_TIME):
            lists = [part[first : first + _ROWS_AT_A_TIME].tolist() for part in columns.values()]
            self._append(table, zip(*lists, strict=True))

    def _append(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        size, crc = self._marks.get(table, (0, 0))
        name, data = f"{table}.csv", b"".join(csv_lines(rows))
        with self._folder.guarding(name), (self._folder.path / name).open("ab") as file:
            if file.tell() != size:
                file.truncate(size)
            file.write(data)
        self._marks[table] = size + len(data), zlib.crc32(data, crc)

    def sync(self) -> dict[str, tuple[int, int]]:
        """Put everything on the disk, and return the marks for a checkpoint."""
        for table, (size, _) in self._marks.items():
            name = f"{table}.csv"
            with self._folder.guarding(name), (self._folder.path / name).open("ab") as file:
                file.truncate(size)
                os.fsync(file.fileno())
        return dict(sorted(self._marks.items()))
