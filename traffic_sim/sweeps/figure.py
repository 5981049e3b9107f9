"""The figure of a sweep: the flux over the theory, and the largest cluster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.batch.grid import ROAD, Grid, Point, road_at, road_labels
from traffic_sim.figures import style
from traffic_sim.figures.curves import LINES, flux_curves
from traffic_sim.figures.overlay import draw_fundamental_diagram, look_of, rates_text
from traffic_sim.figures.pictures import Picture, Pictures
from traffic_sim.figures.profile import COLUMNS, profile_figure
from traffic_sim.figures.series import MOST_CURVES, PANELS, jam_size_text, series_figure
from traffic_sim.scenario import Scenario
from traffic_sim.schema.sweeps import SweepSummary
from traffic_sim.storage.finished import Outputs
from traffic_sim.storage.tables import Columns
from traffic_sim.sweeps.tables import column_of, value_text
from zrp_core.rates import LAW_KEYS, Rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 8
_MOST_ROWS = 2000  # of one curve
_DENSITIES, _NAMED = ("density", "cars"), ("start", "rates", ROAD)
_SIZES = "cells", "vacancies"
_RATE_KEYS = {*LAW_KEYS, "rates"}
_THEORY = {kind: "theory_flux" if kind == "stationary" else f"{kind}_flux" for kind in LINES}
_COLUMNS = (
    *("cells", "cars", "flux", "flux_error", "too_short", "drifting", "theory_applies"),
    *("mean_largest_cluster", "mean_largest_cluster_error"),
    *_THEORY.values(),
)
_DIFFERENCE = "flux_difference", "flux_difference_error"


def sweep_pictures(outputs: Outputs[SweepSummary]) -> Pictures:
    asked = {"series": _history, "profile": _profiles}
    figures = {name: draw for name, draw in asked.items() if name in outputs.tables}
    figures["report"] = _figure
    return {name: Picture(partial(draw, outputs)) for name, draw in figures.items()}


def _road_at(outputs: Outputs[SweepSummary], point: Point) -> Scenario:
    return road_at(outputs.roads if ROAD in point else [outputs.road], point)


def _label(values: Point) -> str:
    return ", ".join(f"{column_of(key)} = {value_text(value)}" for key, value in values.items())


def _title(outputs: Outputs[SweepSummary], grid: Grid, *more: str) -> str:
    """What was varied, over what was the same at all points."""
    summary, varied = outputs.summary, set(grid.keys)
    points = outputs.tables["points"].columns(("cells", "cars"))
    facts = [f"{points[key][0]:,.0f} {key}" for key in ("cells", "cars") if not np.ptp(points[key])]
    law = outputs.road.rate_law
    one_law = (outputs.second_road or outputs.road).rate_law == law and not varied & _RATE_KEYS
    facts += [rates_text(law)] * one_law
    facts.append(f"{grid.replicas:,} run{'s' * (grid.replicas > 1)} a point")
    keys = ", ".join(map(column_of, grid.keys))
    name = summary["title"] or f"Sweep over {keys or 'seeds'}"
    if ROAD in varied:
        name = " and ".join(road_labels(road.title for road in outputs.roads))
    title = style.literal(name, 100, 1)
    return f"{title}\n{style.literal(';  '.join([*facts, *filter(None, more)]), 130)}"


def _spread(count: int, most: int) -> list[int]:
    """The first, the last and a few more of so many."""
    return np.unique(np.linspace(0, count - 1, most).round()).astype(int).tolist()


def _history(outputs: Outputs[SweepSummary]) -> Figure:
    summary, series = outputs.summary, outputs.tables["series"]
    grid = Grid.stored(summary["vary"].items(), summary)
    names = [name for name in PANELS if grid.replicas > 1 or name != "hops_variance"]
    table = series.columns(["point", "time", "measured", *names, *(f"{n}_error" for n in names)])
    curves, shown = {}, _spread(grid.points, MOST_CURVES)
    for point in shown:
        rows = np.flatnonzero(table["point"] == point)
        rows = rows[:: rows.size // _MOST_ROWS + 1]
        label = style.literal(_label(grid.cells_of(point)), 60)
        curves[label] = {name: column[rows] for name, column in table.items()}
    points = outputs.tables["points"].columns(["jam_size", "cars"])
    title = _title(
        outputs,
        grid,
        jam_size_text(points["jam_size"][shown], points["cars"][shown]),
        "bands are one standard error" * (grid.replicas > 1),
        f"{len(curves)} of {grid.points:,} points shown" * (grid.points > len(curves)),
    )
    return series_figure(curves, outputs.road, title)


def _profiles(outputs: Outputs[SweepSummary]) -> Figure:
    grid = Grid.stored(outputs.summary["vary"].items(), outputs.summary)
    table, curves = outputs.tables["profile"].columns(["point", *COLUMNS]), {}
    for point in _spread(grid.points, MOST_CURVES):
        own = {name: column[table["point"] == point] for name, column in table.items()}
        label = style.literal(_label(grid.cells_of(point)), 60) or "measured"
        curves[label] = own, _road_at(outputs, grid.point(point))
    shown = f"{len(curves)} of {grid.points:,} points shown" * (grid.points > len(curves))
    return profile_figure(curves, _title(outputs, grid, shown))


def _figure(outputs: Outputs[SweepSummary]) -> Figure:
    summary = outputs.summary
    grid = Grid.stored(summary["vary"].items(), summary)
    if grid.axes:
        table = outputs.tables["points"].columns([*_COLUMNS, *_DIFFERENCE * grid.paired])
        points = [grid.cells_of(index) for index in range(grid.points)]
    else:
        table = outputs.tables["results"].columns(_COLUMNS)
        points = [{"replica": replica} for replica in range(grid.replicas)]
    across, groups, total = _groups(points, table, listed=grid.listed)

    paired = _DIFFERENCE[0] in table
    # Rings that differ only in their size share a panel, as in a finite-size plot.
    others = {key for key in points[0] if key != across and len({p[key] for p in points}) > 1}
    by_size = across in _DENSITIES and len(groups) > 1 and others <= set(_SIZES)
    flux_panels = 1 if by_size else len(groups)
    figure, panels = _panels(flux_panels + 1 + paired)
    largest = panels[flux_panels]
    own = outputs.plain and not grid.varies_features
    settles = not outputs.follows_change
    if not settles:  # no stationary value belongs beside a road on its way
        groups = {label: _without_long_run(group) for label, group in groups.items()}
    colours = (*style.PALETTE, style.GREY) if len(groups) > 1 else (style.MEASURED,)
    for index, (label, group) in enumerate(groups.items()):
        if not by_size:
            ends = (grid.point(int(row)) for row in group["row"][[0, -1]])
            first, last = (_road_at(outputs, point).rate_law for point in ends)
            rates = first if first == last and settles else None
            _draw_flux(panels[index], group, across, rates, own=own)
            panels[index].set_title(style.literal(label or "Flux", 55))
            panels[index].legend(fontsize=9 if len(groups) == 1 else 7.5)
        _draw_largest(largest, group, across, colours[index], label)
        if paired and not all(map(grid.is_reference, group["row"].tolist())):
            _draw_difference(panels[-1], group, across, colours[index], ROAD in grid.keys)
    if by_size:
        _draw_sizes(panels[0], groups, colours, outputs.road.rate_law if settles else None, own=own)
    if len(groups) > 1:
        largest.legend()

    mixed = settles and (table["theory_applies"] == 0).any()
    title = _title(
        outputs,
        grid,
        "bars are one standard error",
        f"{len(groups)} of {total:,} combinations shown" * (total > len(groups)),
        "theory of identical drivers on a plain, unchanged road" if mixed else "",
    )
    figure.suptitle(title, x=0.01, ha="left")
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count in (2, 4) else 3
    rows = math.ceil(count / columns)
    figure = style.new_figure(12 if columns == 2 else 15, 0.8 + 4.2 * rows)
    panels = figure.subplots(rows, columns, width_ratios=[3, 2] if count == 2 else None).ravel()
    for spare in panels[count:]:
        spare.remove()
    return figure, list(panels[:count])


def _without_long_run(group: Columns) -> Columns:
    """The rows with no theory, and no doubts about having settled."""
    blank = np.full(group["flux"].size, np.nan)
    return group | dict.fromkeys(("too_short", "drifting", *_THEORY.values()), blank)


def _groups(
    points: list[Point], table: Columns, *, listed: bool
) -> tuple[str, dict[str, Columns], int]:
    """The key that goes across, the rows of a few combinations of the others, and their total."""
    counts = {key: len({point[key] for point in points}) for key in points[0]}
    # Density goes across if it varies, and otherwise the number with the most values.
    across = max(
        counts,
        key=lambda k: (counts[k] > 1, k != ROAD, k in _DENSITIES, k not in _NAMED, counts[k]),
    )
    # In a list of points, a key that changes along with that one does not make panels.
    most = len(points) // (2 * counts.get(ROAD, 1)) if listed else len(points)
    others = [
        key for key, count in counts.items() if key != across and (1 < count <= most or key == ROAD)
    ]
    rows: dict[str, list[int]] = {}
    for row in sorted(range(len(points)), key=lambda row: [points[row][key] for key in others]):
        rows.setdefault(_label({key: points[row][key] for key in others}), []).append(row)
    table = table | {"row": np.arange(len(points)), "across": np.array([p[across] for p in points])}
    groups, labels = {}, list(rows)
    for label in (labels[index] for index in _spread(len(labels), _MOST_PANELS)):
        order = sorted(rows[label], key=lambda row: points[row][across])
        groups[label] = {name: column[order] for name, column in table.items()}
    return across, groups, len(labels)


def _places(axes: Axes, group: Columns, across: str) -> np.ndarray:
    if across in _DENSITIES:
        axes.set(xlabel="density (cars per cell)", xlim=(0, 1))
        return group["cars"] / group["cells"]
    places = group["across"]
    axes.set_xlabel(column_of(across))
    if across in _NAMED:
        axes.set_xticks(range(places.size), places.astype(str))
        axes.set_xlim(-0.5, places.size - 0.5)
        return np.arange(places.size)
    if across != "replica" and places[0] > 0 and np.median(places) < places[-1] / 5:
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=6)
    return places


def _draw_flux(axes: Axes, group: Columns, across: str, rates: Rates | None, *, own: bool) -> None:
    """`rates` are those of all rows, if they are the same."""
    curves = across in _DENSITIES and rates is not None
    one_ring = curves and not np.ptp(group["cells"])
    if curves and rates:
        draw_fundamental_diagram(axes, rates, int(group["cells"][0]) if one_ring else None, own=own)
    places = _places(axes, group, across)
    for kind in () if one_ring else ["finite_ring"] if curves else LINES:
        if np.isfinite(fluxes := group[_THEORY[kind]]).any():
            ticks = {"marker": "_", "ms": 20, "linestyle": ""}
            apart = places.size < 2 or across in _NAMED
            axes.plot(places, fluxes, **look_of(kind, own=own, **ticks if apart else {}))
    _draw_measured(axes, places, group, style.MEASURED, "measured")


def _draw_sizes(
    axes: Axes,
    groups: dict[str, Columns],
    colours: Sequence[str],
    rates: Rates | None,
    *,
    own: bool,
) -> None:
    """Each size in its colour, over the theory of an endless ring with `rates`, if any."""
    if rates is not None:
        draw_fundamental_diagram(axes, rates, own=own)
        for line in axes.lines:
            line.set_color(style.GREY)
    for (label, group), colour in zip(groups.items(), colours, strict=False):
        places = _places(axes, group, "density")
        exact: Sequence[np.ndarray] = places, group["finite_ring_flux"]
        if rates is not None and not np.ptp(group["cells"]):  # also between the points
            exact = flux_curves(rates, int(group["cells"][0])).get("finite_ring", exact)
        if own:
            axes.plot(*exact, color=colour, lw=1)
        _draw_measured(axes, places, group, colour, label)
    axes.set_title("Flux, with the exact curve of each size" if own and rates else "Flux")
    axes.legend(fontsize=9 if len(groups) < 5 else 7.5)


def _draw_measured(axes: Axes, places: np.ndarray, group: Columns, colour: str, name: str) -> None:
    doubtful = (group["too_short"] > 0) | (group["drifting"] > 0)
    for rows, face, label in (
        (~doubtful, colour, name),
        (doubtful, "white", f"{name}, but too short or drifting"),
    ):
        if rows.any():
            fluxes, errors = group["flux"][rows], group["flux_error"][rows]
            look: dict[str, Any] = {"color": colour, "mfc": face, "ms": 4.5, "zorder": 3}
            axes.errorbar(places[rows], fluxes, errors, fmt="o", label=label, **look)
    axes.set_ylabel("flux (hops per cell and unit time)")


def _draw_largest(axes: Axes, group: Columns, across: str, colour: str, label: str) -> None:
    cars = np.where(group["cars"] > 0, group["cars"], np.nan)
    shares, errors = (
        group["mean_largest_cluster"] / cars,
        group["mean_largest_cluster_error"] / cars,
    )
    places = _places(axes, group, across)
    line = "o" if across in ("replica", *_NAMED) else "o-"
    axes.errorbar(places, shares, errors, fmt=line, ms=4, lw=1, color=colour, label=label)
    axes.set(
        title="Largest cluster", ylabel="share of the cars, averaged over time", ylim=(0, 1.02)
    )


def _draw_difference(axes: Axes, group: Columns, across: str, colour: str, of_roads: bool) -> None:
    axes.axhline(0, color=style.GREY, lw=1)
    differences, errors = (group[name] for name in _DIFFERENCE)
    axes.errorbar(_places(axes, group, across), differences, errors, fmt="o", ms=4, color=colour)
    reference = "B less A" if of_roads else "less that of the first point"
    axes.set(title="Paired difference", ylabel=f"flux, {reference}")
