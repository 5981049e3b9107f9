"""Finished work as Python and notebooks see it: DataFrames, a summary and figures."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.pictures import Pictures
from traffic_sim.helpers.text import TextTable, shown
from traffic_sim.scenario import Scenario
from traffic_sim.schema.theory import Theory
from traffic_sim.storage.finished import FinishedFolder, Outputs
from traffic_sim.storage.tables import MemoryTable, Table, pandas
from zrp_core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_ROWS_SHOWN = 12


class Presentation(NamedTuple):
    """How one kind of work is shown."""

    pictures: Callable[[Outputs], Pictures]
    overview: Callable[[Outputs], list[TextTable]] | None = None


class Results(Mapping[str, "DataFrame"]):
    """What `run`, `sweep`, `compare`, `measure_nucleation`, `resume` and `load` return.

    It has a DataFrame for each table, as `results.series` or `results["series"]`, and
    `list(results)` names them. A table is read when it is first used, and is refused if the
    folder has changed by then. A notebook shows the results
    as a table and a figure.

    Args:
        summary: What summary.json holds. It is also an attribute, as are the next and the last.
        scenario: The scenario with its seed, which repeats the work.
        readers: For each table, a function that gives it.
        path: The folder, if there is one.
    """

    def __init__(
        self,
        summary: dict[str, Any],
        scenario: Scenario | None,
        readers: Mapping[str, Callable[[], DataFrame]],
        path: Path | None = None,
        *,
        _presentation: Presentation | None = None,
    ) -> None:
        self.summary, self.scenario, self.path = summary, scenario, path
        self._readers = dict(sorted(readers.items()))
        self._tables: dict[str, DataFrame] = {}
        self._stored: Mapping[str, Table] = {}
        self._check: Callable[[], None] = _nothing  # it refuses if the folder has changed
        self._second_road: Scenario | None = None
        self._presentation = _presentation

    @property
    def theory(self) -> Theory | None:
        """The predictions for a run, with the keys of `zrp-traffic theory --json`."""
        return self.summary.get("theory")

    def spacetime(self) -> DataFrame:
        """The snapshots as a grid: a row for each time, a column for each cell, True for a car.

        Returns:
            The grid. Cells that a shortened ring did not have are False.
        """
        snapshots = self._table("snapshots")
        roads = np.array(snapshots["road"].tolist(), dtype=bytes)
        grid = roads.view(np.uint8).reshape(roads.size, -1) == ord("#")
        return pandas().DataFrame(grid, index=snapshots["time"]).rename_axis(columns="cell")

    def plot(self, name: str | None = None) -> Figure:
        """Draw one of the figures that `zrp-traffic plot` writes.

        Args:
            name: The stem of its file, such as "report", "series" or "detectors". By default it
                is the main figure.

        Returns:
            A new matplotlib figure, to change or to save. It is not registered with pyplot.
        """
        if self._presentation is None:
            raise InputError("These results have no figure. Open a folder with traffic_sim.load.")
        pictures = self._presentation.pictures(self._outputs())
        if name is not None and name not in pictures:
            raise InputError(f'There is no figure "{shown(name)}", only {", ".join(pictures)}.')
        with style.styled():
            figure = pictures[name or next(iter(pictures))].draw()
        # Without this, a notebook shows figures only once pyplot has been used.
        figure._repr_png_ = partial(style.png, figure)  # type: ignore[attr-defined]
        figure.savefig = partial(style.savefig, figure)  # type: ignore[method-assign]
        return figure

    def __getstate__(self) -> dict[str, object]:
        """A pickle or a copy carries all the tables, and no longer needs the folder."""
        tables = {name: self._table(name) for name in self._readers}
        readers = {name: MemoryTable(table).frame for name, table in tables.items()}
        return vars(self) | {
            "_readers": readers,
            "_tables": tables,
            "_stored": {},
            "_check": _nothing,
        }

    def _outputs(self) -> Outputs:
        self._check()
        tables = self._stored or {name: MemoryTable(self._table(name)) for name in self._readers}
        return Outputs(self.summary, self.scenario, tables, self._second_road)

    def _repr_html_(self) -> str | None:
        if self._presentation is None:
            return None
        overview = self._presentation.overview
        tables = map(_html, overview(self._outputs()) if overview else ())
        picture = base64.b64encode(style.png(self.plot())).decode()
        return (
            f'{"".join(tables)}<img src="data:image/png;base64,{picture}" alt="The main figure" '
            f'style="max-width:100%"><p>Tables: {escape(", ".join(self._readers))}</p>'
        )

    def __getitem__(self, name: str) -> DataFrame:
        return self._table(name)

    def _table(self, name: str) -> DataFrame:
        if name not in self._readers:
            raise KeyError(f"There is no table {name!r}, only {', '.join(self._readers)}.")
        if name not in self._tables:
            self._check()
            self._tables[name] = self._readers[name]()
        return self._tables[name]

    def __getattr__(self, name: str) -> DataFrame:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._readers:
            raise AttributeError(f"There is no table {name!r}, only {', '.join(self._readers)}.")
        return self._table(name)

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


def _nothing() -> None:
    pass


def _html(table: TextTable) -> str:
    rows = list(table.rows)
    if len(rows) > _ROWS_SHOWN:
        rows[_ROWS_SHOWN:] = [["…"] * len(table.header)]
    lines = "".join(
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", table.header), *(("td", row) for row in rows)]
    )
    title = escape(table.title).replace("\n", "<br>")
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in table.remarks)
    # The classes keep a title with dollar signs from being typeset as a formula.
    plain = 'class="tex2jax_ignore mathjax_ignore"'
    return f"<div {plain}><p><b>{title}</b></p><table>{lines}</table>{remarks}</div>"


def results_of(folder: FinishedFolder, presentation: Presentation | None) -> Results:
    readers = {name: table.frame for name, table in folder.tables.items()}
    results = Results(
        folder.summary, folder.scenario, readers, folder.path.absolute(), _presentation=presentation
    )
    results._stored, results._second_road = folder.tables, folder.second_road
    results._check = folder.check_unchanged
    return results


def results_in_memory(folder: FinishedFolder, presentation: Presentation) -> Results:
    """Results that outlive their folder."""
    readers = {name: MemoryTable(table.frame()).frame for name, table in folder.tables.items()}
    results = Results(folder.summary, folder.scenario, readers, _presentation=presentation)
    results._second_road = folder.second_road
    return results
