"""The tables of a run or of any output folder, as pandas sees them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.scenario import Scenario
from traffic_sim.storage.files import Pathlike
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.tables import pandas
from zrp_core.arguments import checked

if TYPE_CHECKING:
    from pandas import DataFrame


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
        snapshots = self["snapshots"]
        roads = np.array(snapshots["road"].tolist(), dtype=bytes)
        grid = roads.view(np.uint8).reshape(roads.size, -1) == ord("#")
        return pandas().DataFrame(grid, index=snapshots["time"]).rename_axis(columns="cell")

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


@checked
def load(folder: Pathlike) -> Results:
    """Any finished output folder: its summary, its scenario and each of its tables.

    A table that has lost rows or columns is refused, with the command that repairs it. One that
    another program has saved again gives a warning.
    """
    found = FinishedFolder(folder)
    readers = {name: table.frame for name, table in found.tables.items()}
    return Results(found.summary, found.scenario, readers, found.path.absolute())
