"""The tables of a run or of any output folder, as pandas sees them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.headless.records import SCENARIO, Pathlike, damaged, folder_path, load_summary
from traffic_sim.headless.sinks import MemorySink
from traffic_sim.headless.tables import as_typed
from traffic_sim.scenario import Scenario, load_scenario
from zrp_core.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_TEXT_COLUMNS = ("caption", "event", "road")


class Results(Mapping[str, "DataFrame"]):
    """A DataFrame for each table, as `results.series` or `results["series"]`.

    `summary` is what summary.json holds, and `path` is the folder, if there is one.
    A table is read when it is first used.
    """

    def __init__(
        self,
        summary: dict[str, Any],
        scenario: Scenario | None,
        readers: Mapping[str, Callable[[], DataFrame]],
        path: Path | None = None,
    ) -> None:
        self.summary, self.scenario, self.path = summary, scenario, path
        self._readers = dict(sorted(readers.items()))
        self._tables: dict[str, DataFrame] = {}

    @property
    def theory(self) -> dict[str, Any] | None:
        """The predictions for a run, with the keys of `zrp-traffic theory --json`."""
        return self.summary.get("theory")

    def spacetime(self) -> DataFrame:
        """The snapshots as a grid: a row for each time, a column for each cell, True for a car.

        Cells that a shortened ring did not have are False.
        """
        import pandas

        snapshots = self["snapshots"]
        roads = np.array(snapshots["road"].tolist(), dtype=bytes)
        grid = roads.view(np.uint8).reshape(roads.size, -1) == ord("#")
        return pandas.DataFrame(grid, index=snapshots["time"]).rename_axis(columns="cell")

    def __getitem__(self, name: str) -> DataFrame:
        if name not in self._readers:
            raise KeyError(f"There is no table {name!r}, only {', '.join(self._readers)}.")
        if name not in self._tables:
            self._tables[name] = self._readers[name]()
        return self._tables[name]

    def __getattr__(self, name: str) -> DataFrame:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._readers:
            raise AttributeError(f"There is no table {name!r}, only {', '.join(self._readers)}.")
        return self[name]

    def __contains__(self, name: object) -> bool:
        return name in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self._readers)]

    def __repr__(self) -> str:
        return f"<Results of a {self.summary['kind']}: {', '.join(self._readers)}>"

    __eq__ = object.__eq__  # Mapping's would compare DataFrames, which has no single answer
    __hash__ = object.__hash__


def load(folder: Pathlike) -> Results:
    """Any finished output folder: its summary, its scenario and each of its tables."""
    path = folder_path(folder).absolute()
    summary = load_summary(folder)
    files = [*path.glob("*.parquet"), *path.glob("*.csv")]  # where both exist, CSV needs no extra
    readers = {file.stem: partial(read_table, file) for file in files}
    scenario = load_scenario(path / SCENARIO) if (path / SCENARIO).exists() else None
    return Results(summary, scenario, readers, path)


def from_memory(summary: dict[str, Any], scenario: Scenario, sink: MemorySink) -> Results:
    return Results(summary, scenario, {name: partial(_frame, sink, name) for name in sink.parts})


def _frame(sink: MemorySink, name: str) -> DataFrame:
    import pandas

    table = pandas.DataFrame(sink.joined(name))
    for column in table.columns:
        if column in _TEXT_COLUMNS:
            table[column] = table[column].astype("str").where(table[column].notna())
        elif table[column].dtype == object:
            table[column] = pandas.to_numeric(table[column])
    return table


def read_table(path: Path) -> DataFrame:
    import pandas

    # Before 3.1, pandas has to be asked to read the last digit. From then on, asking is deprecated.
    version = tuple(int(part) for part in pandas.__version__.split(".")[:2])
    exact = {"float_precision": "round_trip"} if version < (3, 1) else {}
    try:
        if path.suffix == ".parquet":
            return pandas.read_parquet(path)
        table = pandas.read_csv(
            path,
            keep_default_na=False,
            na_values=[""],
            dtype=dict.fromkeys(_TEXT_COLUMNS, "str"),
            low_memory=False,
            **exact,
        )
    except ImportError:
        raise InputError(f'Reading {path} needs the extra: pip install ".[parquet]"') from None
    except ValueError:
        raise damaged(path, "it is not a table as zrp-traffic writes them") from None
    for column in table.columns:
        if pandas.api.types.is_string_dtype(table[column].dtype) and len(table):
            table[column] = table[column].map(as_typed).astype(table[column].dtype)
    return table
