"""Checking a folder that has no tables.json, by what its summary says that it must hold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from traffic_sim.storage.checkpoints import CHECKPOINT, read_saved
from traffic_sim.storage.tables import (
    StoredTable,
    checksum,
    ends_line,
    measure_table,
    resaved_table,
)

_ROUNDED = 1e-5  # how far a spreadsheet's digits may be off


def _expected(
    folder: Path, summary: Mapping[str, Any], marks: Mapping[str, Any]
) -> dict[str, tuple[str, int | None]]:
    """For each table, one of its columns of numbers, and its count of rows if that is known."""
    match summary["kind"]:
        case "sweep":
            runs = summary["runs"]
            return {"results": ("flux", runs), "points": ("flux", runs // summary["replicas"])}
        case "nucleation":
            return {"replicas": ("time", summary["replicas"]), "survival": ("survival", None)}
        case "fit":
            tables = {"points": ("flow_veh_h", summary["rows"]), "models": ("rmse", 3)}
            return tables | {"parameters": ("value", 11)}
        case "paper":
            runs = summary["histories"] + summary["replicas"] * len(summary["densities"])
            tables = {"claims": ("computed", len(summary["claims"])), "replicas": ("time", runs)}
            columns = ["b"] * 8 + ["boxes"] * 4 + ["b", "boxes"]
            return tables | {f"figure-{k:02}": (name, None) for k, name in enumerate(columns, 1)}
        case "run":
            wanted = ("snapshots", "trajectories", "detectors")
            timed = (name for name in wanted if name in marks or (folder / f"{name}.csv").exists())
            tables = dict.fromkeys(("series", "events", *timed), ("time", None))
            return tables | {"clusters": ("probability", None)}
    return {}


def _reaches_its_end(table: StoredTable, column: str, summary: Mapping[str, Any]) -> bool:
    values, name = table.columns([column])[column], table.path.stem
    if name == "survival":
        return any(values < summary["censored"] / summary["replicas"] + _ROUNDED)
    if summary["kind"] != "run" or name == "events" or not summary["time"]:
        return True
    if name == "clusters":
        return summary["mean_rate"] is None or math.isclose(values.sum(), 1, abs_tol=_ROUNDED)
    last = (values >= (summary["warmup"] + summary["time"]) * (1 - _ROUNDED)).sum()
    return last >= (summary["cars"] if name == "trajectories" else 1)


def unlisted_tables(folder: Path, summary: Mapping[str, Any]) -> Iterator[StoredTable]:
    marks = {}
    if (saved := folder / CHECKPOINT).exists():
        advice = "Delete it: a finished run needs it only to be extended."
        marks = read_saved(saved, saved, advice, values_only=True)[0]["tables"]
    for name, (column, rows) in _expected(folder, summary, marks).items():
        path, (size, crc) = folder / f"{name}.csv", marks.get(name, (0, 0))
        if not path.is_file():
            yield StoredTable(path, fault="it is missing")
            continue
        with path.open("rb") as file:
            header = file.readline(10_000).removesuffix(b"\n").decode(errors="replace")
        as_written = column in header.split(",") and header.isascii() and header.isprintable()
        if as_written and not ends_line(path):
            table = StoredTable(path, fault="it is cut off")
        elif as_written and checksum(path, size) == crc:
            table = StoredTable(path, measure_table(path)["rows"])
        else:
            table = resaved_table(path, rows, [column])
        if not table.fault and not (
            rows in (None, table.rows) and _reaches_its_end(table, column, summary)
        ):
            table = replace(table, fault="its last rows are missing")
        yield table
