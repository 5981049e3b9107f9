"""Workbooks, zip archives, Parquet and SUMO's XML, each as the text of its tables.

So one reader serves them all, and the limits on bytes and lines hold for each while it is unpacked.
"""

from __future__ import annotations

import hashlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from itertools import islice, pairwise
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from traffic_sim.helpers.decoding import decode, read_bytes, unpacked
from traffic_sim.helpers.text import shown
from traffic_sim.storage.tables import pandas
from zrp_core.errors import InputError

MOST_BYTES, MOST_LINES, MOST_TABLES = 100_000_000, 2_000_000, 200
_CUT = "Cut out one station or a shorter period."
_LONGEST_CELL = 200
_LARGEST_PIECE, _PIECE_END = 2_000_000, re.compile(rb"<(\w+:)?(row|si)\b")  # of a workbook
_BREAKS = re.compile(r'[\t\r\n"]')

Tables = dict[str, str]  # the text of each sheet or member, by its name


class TooLarge(InputError):
    pass


def _library(name: str) -> Any:
    """The one place that loads them, since most files need none."""
    return import_module(name)


def read_tables(path: Path, wanted: str | None = None) -> tuple[Tables, str]:
    """A file's tables, and a digest of its text or, for a container, of its bytes. If a table is
    called `wanted`, the others are left packed."""
    data = read_bytes(path, MOST_BYTES, _CUT)
    tables = _Unpacking(shown(path, 200), wanted).tables(data, inner=False)
    if not tables:
        raise InputError(f"{shown(path, 200)} holds no table. Name a file with detector readings.")
    plain = tables.get("") if not data.startswith(b"PAR1") else None
    return tables, hashlib.sha256(data if plain is None else plain.encode()).hexdigest()


class _Unpacking:
    """All the tables of one file share its limits."""

    def __init__(self, name: str, wanted: str | None) -> None:
        self._name, self._wanted = name, wanted
        self._bytes = self._lines = 0

    def _check(self, size: int, lines: int = 0) -> None:
        limit = f"{MOST_LINES:,} lines" if lines > MOST_LINES else f"{MOST_BYTES / 1e6:g} MB"
        if size > MOST_BYTES or lines > MOST_LINES:
            raise TooLarge(
                f"{self._name} is too large: it is over the limit of {limit} once unpacked. {_CUT}"
            )

    def _spend(self, size: int, lines: int) -> None:
        self._bytes, self._lines = self._bytes + size, self._lines + lines
        self._check(self._bytes, self._lines)

    def _chosen(self, names: list[str]) -> list[str]:
        chosen = [name for name in names if self._wanted in (name, Path(name).name)] or names
        if len(chosen) > MOST_TABLES:
            raise TooLarge(
                f"{self._name} holds over {MOST_TABLES} tables. Name one with --sheet, such as "
                f'"{shown(chosen[0], 100)}".'
            )
        return chosen

    def _text(self, rows: Iterable[Iterable[Any]]) -> str:
        return "".join(map(self._line, rows))

    def _line(self, row: Iterable[Any]) -> str:
        cells = ("" if cell is None else str(cell)[:_LONGEST_CELL] for cell in row)
        line = "\t".join(cell and _BREAKS.sub(" ", cell) for cell in cells)
        self._spend(len(line) + 1, 1)
        return line.rstrip("\t") + "\n" if len(line) > 10_000 else line + "\n"

    def tables(self, data: bytes, *, inner: bool) -> Tables:
        kinds: dict[bytes, tuple[str, Callable[[bytes], Tables]]] = {
            b"PK\x03\x04": ("a zip archive or a workbook", lambda data: self._zip(data, inner)),
            b"\xd0\xcf\x11\xe0": ("an Excel workbook", self._old_workbook),
            b"PAR1": ("a Parquet file", lambda data: {"": self._text(self._parquet(data))}),
        }
        if data[:4] not in kinds:
            text = decode(data, self._name, exact=False)
            if re.match(r"\s*<(\?xml|!--|!DOCTYPE|html|detector[\s>]\s*[<x])", text[:1000]):
                return {"": self._sumo(text)}
            self._spend(len(data), text.count("\n"))
            return {"": text}
        kind, read = kinds[data[:4]]
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles that are not read
                return read(data)
        except (InputError, MemoryError):
            raise
        except Exception:  # each library raises a dozen kinds, by where the damage lies
            raise InputError(
                f"{self._name} is {kind} that cannot be read. It may be damaged, cut off or "
                "locked with a password. Copy it again, or save it as CSV."
            ) from None

    def _zip(self, data: bytes, inner: bool) -> Tables:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = {each.filename: each for each in archive.infolist() if each.file_size}
        if any(each.compress_type > zipfile.ZIP_DEFLATED for each in members.values()):
            # Only with the usual method does zipfile stop at the size that a member states.
            raise InputError(f"{self._name} is packed by an unusual method. Unpack it first.")
        if "xl/workbook.xml" in members:
            self._check_workbook(archive)
            return self._workbook(data)
        if inner or members.keys() & {"mimetype", "[Content_Types].xml"}:
            raise InputError(
                f"{self._name} is no kind of table that is read. Save it as .xlsx or CSV."
            )
        names = self._chosen([name for name in members if not re.search(r"(^|/)(\.|__MAC)", name)])
        self._check(sum(members[name].file_size for name in names))
        tables: Tables = {}
        troubles = []
        for name in names:
            content = unpacked(archive.read(name), self._name, MOST_BYTES, _CUT)
            try:
                found = self.tables(content, inner=True)
            except InputError as trouble:  # a picture or a manual may lie beside the table
                if isinstance(trouble, TooLarge):
                    raise
                self._spend(len(content), 0)
                troubles.append(trouble)
                continue
            tables |= {f"{name}/{sheet}".rstrip("/"): text for sheet, text in found.items()}
        if troubles and not tables:
            raise troubles[0]
        return tables

    def _check_workbook(self, archive: zipfile.ZipFile) -> None:
        """openpyxl streams rows and texts, but builds each of them, and every other part, whole."""
        self._check(self._bytes + sum(each.file_size for each in archive.infolist()))
        for name in archive.namelist():
            if re.search(r"calcChain|pivot|media/|drawing|\.bin$", name):  # it leaves these alone
                continue
            part = archive.read(name)
            ends = [
                0,
                *(found.end() for found in islice(_PIECE_END.finditer(part), MOST_LINES + 1)),
            ]
            self._check(0, len(ends) - 1)
            if max(b - a for a, b in pairwise([*ends, len(part)])) > _LARGEST_PIECE:
                raise TooLarge(
                    f"{self._name} is too large in its part {shown(name)}. Save it as CSV."
                )

    def _workbook(self, data: bytes) -> Tables:
        book = _library("openpyxl").load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        tables = {}
        for name in self._chosen([sheet.title for sheet in book.worksheets]):
            book[name].reset_dimensions()  # some programs state them wrongly
            tables[name] = self._text(book[name].values)
        return tables

    def _old_workbook(self, data: bytes) -> Tables:
        options = {"on_demand": True, "logfile": io.StringIO()}
        book = pandas().ExcelFile(io.BytesIO(data), engine="xlrd", engine_kwargs=options)
        return {
            name: self._text(book.parse(name, header=None, dtype=object, na_filter=False).values)
            for name in self._chosen(book.sheet_names)
        }

    def _parquet(self, data: bytes) -> Iterator[Iterable[Any]]:
        arrow, parquet = _library("pyarrow"), _library("pyarrow.parquet")
        about = parquet.read_metadata(io.BytesIO(data))
        stated = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        self._check(max(stated, about.num_rows * about.num_columns), about.num_rows)
        names = [
            field.name
            for field in about.schema.to_arrow_schema()
            if not (
                arrow.types.is_nested(field.type) or arrow.types.is_fixed_size_binary(field.type)
            )
        ]
        yield names

        def values(column: Any) -> list[Any]:
            """A long text that many rows share is stored once, and is cut before it is repeated."""
            if arrow.types.is_dictionary(column.type):
                places = column.indices.to_pylist()
                known = {k: str(column.dictionary[k])[:_LONGEST_CELL] for k in {*places} - {None}}
                return list(map(known.get, places))
            return column.to_pylist()

        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=names)
        for batch in file.iter_batches(4096, columns=names, use_threads=False):
            yield from zip(*map(values, batch.columns), strict=True)

    def _sumo(self, text: str) -> str:
        """An <interval> of an induction loop is a row, named as SUMO's xml2csv would."""
        keys: list[str] = []
        lines: list[str] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            if tag != "interval" or "flow" not in attributes:
                return self._spend(0, 1)
            if not keys:
                keys.extend(attributes)
                lines.append(self._line(f"interval_{key}" for key in keys))
            lines.append(self._line(map(attributes.get, keys)))

        parser = XMLParser(target=SimpleNamespace(start=start), forbid_dtd=True)
        try:
            parser.feed(text.lstrip())
            with suppress(AttributeError):
                parser.close()
        except DefusedXmlException:
            raise InputError(
                f"{self._name} has a DOCTYPE, and XML entities are never expanded. Remove it."
            ) from None
        except SyntaxError as error:
            raise InputError(
                f"{self._name} is damaged or cut-off XML: {error}. Let SUMO finish writing it."
            ) from None
        if not lines:
            raise InputError(
                f"{self._name} is XML, but not that of SUMO's induction loops. Save it as CSV."
            )
        return "".join(lines)
