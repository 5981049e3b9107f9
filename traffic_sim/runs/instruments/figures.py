"""Figures of a run's optional measurements: snapshots, trajectories, detectors and profile."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.overlay import draw_fundamental_diagram, heading
from traffic_sim.figures.profile import COLUMNS, profile_figure
from traffic_sim.schema.runs import RunSummary
from traffic_sim.storage.finished import Outputs
from traffic_sim.storage.tables import Columns, Table
from zrp_core.rates import rates_from

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PIXELS = 1000  # of the space-time diagram, each way
_MOST_ROWS = 300_000
_MOST_CARS = 40
_CARS_AN_INTERVAL, _FEWEST_INTERVALS = 40, 20


def _spacetime(snapshots: Table, outputs: Outputs[RunSummary]) -> Figure:
    every = snapshots.rows // (_MOST_PIXELS + 1) + 1
    times, rows, lengths = [], [], set()
    for row in snapshots.each_row(every):
        cars = np.frombuffer(row["road"].encode(), np.uint8) == ord("#")
        times.append(row["time"])
        rows.append(_shaded(cars))
        lengths.add(cars.size)
    span = (times[0], times[-1] or 1.0)
    figure = style.new_figure(10, 5.5)
    axes = figure.add_subplot()
    image = axes.imshow(
        np.transpose(rows),
        origin="lower",
        aspect="auto",
        cmap="Greys",
        vmin=0,
        vmax=1,
        extent=(*span, 0, max(lengths) if len(lengths) == 1 else 1),
    )
    place = "cell" if len(lengths) == 1 else "share of the ring"
    axes.set(title="The road over time", xlabel="time", ylabel=f"{place} (cars drive upwards)")
    axes.grid(False)
    figure.colorbar(image, label="density", pad=0.02)
    return figure


def _shaded(cars: np.ndarray) -> np.ndarray:
    """The density in each of a fixed number of equal stretches."""
    if cars.size <= _MOST_PIXELS:
        return cars[np.arange(_MOST_PIXELS) * cars.size // _MOST_PIXELS].astype(float)
    if cars.size > 1000 * _MOST_PIXELS:  # reduceat would copy a huge ring as floats
        pieces = np.array_split(cars, _MOST_PIXELS)
        return np.array([np.count_nonzero(piece) / piece.size for piece in pieces])
    edges = np.arange(_MOST_PIXELS + 1) * cars.size // _MOST_PIXELS
    return np.add.reduceat(cars, edges[:-1], dtype=float) / np.diff(edges)


def _time_label(table: Columns) -> str:
    cut = table["time"].size == _MOST_ROWS
    return f"time (the first {_MOST_ROWS:,} rows of the table)" if cut else "time"


def _trajectories(stored: Table, outputs: Outputs[RunSummary]) -> Figure:
    table = stored.columns(("time", "car", "cell", "distance", "kind"), most=_MOST_ROWS)
    figure = style.new_figure(10, 5.5)
    axes = figure.add_subplot()
    cars = np.unique(table["car"])
    special = np.unique(table["car"][table["kind"] > 0])
    chosen = np.union1d(cars[:: cars.size // _MOST_CARS + 1], special[: _MOST_CARS // 8])
    for car in chosen:
        own = table["car"] == car
        position = table["cell"][own][0] + table["distance"][own] - table["distance"][own][0]
        colour = style.RED if car in special else style.BLUE
        axes.plot(table["time"][own], position, color=colour, linewidth=0.7)
    if not cars.size:
        style.note(axes, "the road has no cars")
    title = f"Trajectories of {chosen.size:,} of {cars.size:,} cars"
    title += " (red: another kind of driver)" if special.size else ""
    axes.set(title=title, xlabel=_time_label(table), ylabel="position (cells, counting laps)")
    axes.margins(x=0)
    return figure


def _intervals_to_join(table: Columns, detectors: int) -> int:
    """Short intervals count 0, 1 or 2 cars, and would draw stripes in place of a diagram."""
    intervals = table["time"].size // max(detectors, 1)
    cars = np.nansum(table["flux"] * table["duration"]) / max(table["time"].size, 1)
    return int(max(min(_CARS_AN_INTERVAL / max(cars, 1e-9), intervals / _FEWEST_INTERVALS), 1))


def _joined(table: Columns, count: int) -> Columns:
    """One detector's readings over `count` intervals at a time. A short rest is left out."""
    rows = table["time"].size // count * count
    parts = {name: column[:rows].reshape(-1, count) for name, column in table.items()}
    weights = parts["duration"] / parts["duration"].sum(axis=1, keepdims=True)
    means = {name: (parts[name] * weights).sum(axis=1) for name in ("flux", "occupancy")}
    return means | {"time": parts["time"][:, -1]}


def _detectors(stored: Table, outputs: Outputs[RunSummary]) -> Figure:
    table = stored.columns(("time", "duration", "cell", "flux", "occupancy"), most=_MOST_ROWS)
    figure = style.new_figure(12, 4.8)
    history, diagram = figure.subplots(1, 2)
    cells = np.unique(table["cell"])
    draw_fundamental_diagram(diagram, rates_from(outputs.summary["rates"]), own=outputs.plain)
    joined = _intervals_to_join(table, cells.size)
    for cell, colour in zip(cells, (style.RED, style.GREEN, style.ORANGE), strict=False):
        own = _joined({key: column[table["cell"] == cell] for key, column in table.items()}, joined)
        label = f"cell {cell:,.0f}"
        history.plot(own["time"], own["occupancy"], color=colour, linewidth=0.8, label=label)
        diagram.plot(own["occupancy"], own["flux"], ".", ms=5, alpha=0.6, color=colour, zorder=1)
    shown = "" if cells.size <= 3 else f" (the first 3 of {cells.size:,})"
    history.set(
        title=f"Loop detectors{shown}", xlabel=_time_label(table), ylabel="occupancy", ylim=(0, 1.1)
    )
    history.margins(x=0)
    interval = joined * table["duration"].max(initial=0)
    diagram.set(title=f"Each interval of {interval:.3g} time units", xlabel="occupancy (density)")
    if cells.size:
        history.legend(loc="upper right", ncols=3)
    diagram.legend(loc="upper right")
    return figure


def _profile(stored: Table, outputs: Outputs[RunSummary]) -> Figure:
    curves = {"measured": (stored.columns(COLUMNS), outputs.road)}
    return profile_figure(curves, heading(outputs.road))


INSTRUMENTS = {
    "snapshots": _spacetime,
    "trajectories": _trajectories,
    "detectors": _detectors,
    "profile": _profile,
}
