"""One table on disk: what is recorded of it, whether it is still whole, and reading it."""

from __future__ import annotations

import io
import itertools
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from traffic_sim.helpers.decoding import read_text
from traffic_sim.schema import FREE_TEXT_COLUMNS, WORD_COLUMNS
from traffic_sim.storage.csv_lines import as_typed
from traffic_sim.storage.records import damaged

if TYPE_CHECKING:
    from pandas import DataFrame

LISTING = "tables.json"
TABLE_SUFFIXES = (".parquet", ".csv")
Columns = dict[str, NDArray[np.float64]]
_WORDS = {"": "nan", "True": "1", "False": "0"}


class TableEntry(TypedDict, total=False):
    """What tables.json has of a table. The first two are a count of bytes and their CRC-32."""

    whole: Sequence[int]
    before_last_line: Sequence[int]
    rows: int
    columns: list[str]


def pandas() -> ModuleType:
    """The module, loaded at first use. It would add an eighth to a small run, and to workers."""
    import pandas

    return pandas


@dataclass(frozen=True)
class StoredTable:
    """`fault` says what it has lost, if anything. If another program `resaved` it, its text is
    decoded first, and `marks` are its separator and its decimal mark."""

    path: Path
    rows: int = 0
    fault: str | None = None
    resaved: bool = False
    marks: tuple[str, str] = (",", ".")

    def read_csv(self, **options: Any) -> Any:
        source: Path | io.StringIO = self.path
        if self.resaved:
            source = io.StringIO(read_text(self.path, most_bytes=self.path.stat().st_size + 1))
        # Before 3.1, pandas has to be asked to read the last digit. Later, asking is deprecated.
        if tuple(map(int, pandas().__version__.split(".")[:2])) < (3, 1):
            options["float_precision"] = "round_trip"
        options |= {"sep": self.marks[0], "decimal": self.marks[1], "low_memory": False}
        text = dict.fromkeys(FREE_TEXT_COLUMNS, "str")
        return pandas().read_csv(
            source, keep_default_na=False, na_values=[""], dtype=text, **options
        )

    def frame(self) -> DataFrame:
        try:
            table = (
                pandas().read_parquet(self.path)
                if self.path.suffix == ".parquet"
                else self.read_csv()
            )
        except ValueError:
            raise damaged(self.path, "it is not a table as zrp-traffic writes them") from None
        for column in table.columns:
            if pandas().api.types.is_string_dtype(table[column].dtype) and len(table):
                table[column] = table[column].map(as_typed).astype(table[column].dtype)
            elif not len(table) and column not in WORD_COLUMNS:
                table[column] = table[column].astype(float)
        return table

    def columns(self, names: Sequence[str], *, every: int = 1, most: int | None = None) -> Columns:
        """Numbers to draw: every `every`-th row, up to `most`. True is 1, and missing is NaN."""
        if self.resaved or not self.rows:
            return MemoryTable(self.read_csv()).columns(names, every=every, most=most)
        header = self.header
        with self.path.open(encoding="utf-8") as file:
            values = np.loadtxt(
                itertools.islice(file, every, most and most * every + 1, every),
                usecols=[header.index(name) for name in names],
                converters=lambda cell: float(_WORDS.get(cell) or cell),
                delimiter=",",
                quotechar='"',
                comments=None,
                ndmin=2,
            )
        return dict(zip(names, values.T, strict=True))

    @property
    def header(self) -> list[str]:
        if self.resaved:
            return list(self.read_csv(nrows=0).columns)
        with self.path.open(encoding="utf-8") as file:
            return next(file).rstrip().split(",")

    def each_row(self, every: int) -> Iterator[dict[str, Any]]:
        """Every `every`-th from the first, one at a time, since a row may be a huge road."""
        with self.read_csv(skiprows=lambda row: row and (row - 1) % every, chunksize=1) as parts:
            for part in parts:
                yield from part.to_dict("records")


@dataclass(frozen=True)
class MemoryTable:
    """What a figure needs of a `StoredTable`, for one that is in no file."""

    table: DataFrame

    @property
    def rows(self) -> int:
        return len(self.table)

    @property
    def header(self) -> list[str]:
        return list(self.table.columns)

    def frame(self) -> DataFrame:
        return self.table

    def columns(self, names: Sequence[str], *, every: int = 1, most: int | None = None) -> Columns:
        values = self.table[list(names)][every - 1 :: every][:most].to_numpy(float)
        return dict(zip(names, values.T, strict=True))

    def each_row(self, every: int) -> Iterator[dict[str, Any]]:
        return iter(self.table[::every].to_dict("records"))


Table = StoredTable | MemoryTable


def checksum(path: Path, size: int) -> int | None:
    """The CRC-32 of a file's first `size` bytes, or None if it has fewer."""
    total = 0
    if path.is_file():
        with path.open("rb") as file:
            while size and (piece := file.read(min(size, 1 << 20))):
                total, size = zlib.crc32(piece, total), size - len(piece)
    return None if size else total


def measure_table(path: Path) -> TableEntry:
    mark = before_last_line = 0, 0
    rows, quotes = -1, 0
    with path.open("rb") as file:
        header = file.readline().decode(errors="replace").rstrip().split(",")
        file.seek(0)
        for line in file:
            before_last_line, mark = mark, (mark[0] + len(line), zlib.crc32(line, mark[1]))
            quotes += line.count(b'"')
            rows += quotes % 2 == 0
    if path.suffix == ".parquet":
        return {"whole": mark}
    return {"whole": mark, "before_last_line": before_last_line, "rows": rows, "columns": header}


def _begins_as(path: Path, mark: Sequence[int]) -> bool:
    return checksum(path, mark[0]) == mark[1]


def checked_table(path: Path, entry: TableEntry) -> StoredTable:
    """The table as it is now, held against its entry."""
    if not path.is_file():
        return StoredTable(path, fault="it is missing")
    size, whole = path.stat().st_size, entry["whole"]
    if size == whole[0] and _begins_as(path, whole):
        return StoredTable(path, entry.get("rows", 0))
    if path.suffix == ".parquet":
        return StoredTable(path, fault="it fails its checksum")
    # Within the last row, a cut leaves a table that looks complete. The last line end may go.
    if size != whole[0] - 1 and _begins_as(path, entry["before_last_line"]) and not ends_line(path):
        return StoredTable(path, fault="it is cut off")
    return resaved_table(path, entry["rows"], entry["columns"])


def ends_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1, 0))
        return file.read() == b"\n"


def _holds_numbers(column: Any) -> bool:
    return pandas().api.types.infer_dtype(column) in ("integer", "floating", "boolean", "empty")


def resaved_table(path: Path, rows: int | None, columns: Sequence[str]) -> StoredTable:
    """A changed table, if it still has all its rows and columns, and numbers where they belong."""
    fault = "it is cut off, or no longer has its columns of numbers"
    for marks in ((",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (",", ",")):
        try:
            table = StoredTable(path, resaved=True, marks=marks).read_csv()
        except ValueError:
            continue
        if set(columns) <= set(table.columns):
            if rows not in (None, len(table)):
                fault = f"it has {len(table):,} rows, and was written with {rows:,}"
            elif all(name in WORD_COLUMNS or _holds_numbers(table[name]) for name in columns):
                return StoredTable(path, len(table), resaved=True, marks=marks)
    return StoredTable(path, fault=fault)
