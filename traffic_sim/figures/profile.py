"""The density along the ring, with its stretches and lights marked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.figures import style
from traffic_sim.scenario import Scenario
from traffic_sim.scenario.features import Light, Stretch
from traffic_sim.storage.tables import Columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = ("cell", "density", "density_error")
_MOST_STEPS = 1000  # of a curve; on a longer ring each is the mean of several cells
_MOST_NAMES = 6  # of features in the legend


def profile_figure(curves: Mapping[str, tuple[Columns, Scenario]], title: str) -> Figure:
    """`curves` has the table and the road of each, by its label."""
    figure = style.new_figure(11, 5)
    axes = figure.add_subplot()
    colours = style.PALETTE if len(curves) > 1 else [style.MEASURED]
    for (label, (table, _)), colour in zip(curves.items(), colours, strict=False):
        _draw_curve(axes, table, label, colour)
    _mark_features(axes, [road for _, road in curves.values()])
    axes.set(xlabel="cell (cars drive to the right)", ylabel="density", ylim=(0, 1.02))
    axes.set_title("Density along the ring; bands are one standard error")
    axes.margins(x=0)
    figure.suptitle(title, x=0.01, ha="left")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _draw_curve(axes: Axes, table: Columns, label: str, colour: str) -> None:
    """The error of several cells is drawn as their mean error, since they vary together."""
    cells = table["cell"].size
    if not cells:
        return
    edges = np.unique(np.arange(_MOST_STEPS + 1) * cells // _MOST_STEPS)
    density, error = (np.add.reduceat(table[n], edges[:-1]) / np.diff(edges) for n in COLUMNS[1:])
    if np.isfinite(error).all():
        band: dict[str, Any] = {
            "baseline": density - error,
            "color": colour,
            "alpha": 0.25,
            "lw": 0,
        }
        axes.stairs(density + error, edges - 0.5, fill=True, **band)
    if np.isfinite(density).all():
        axes.stairs(density, edges - 0.5, baseline=None, color=colour, lw=1.4, label=label)
    else:
        axes.plot([], [], color=colour, label=f"{label}: no time was measured")


def _mark_features(axes: Axes, roads: list[Scenario]) -> None:
    """Each place is marked once, with those that steps add."""
    marked: set[object] = set()
    names: set[str] = set()
    for road in roads:
        added = [each for step in road.steps for each in step.features.values()]
        for each in (*road.stretches, *road.lights, *added):
            name = style.literal(each.name, 30, 1) + " (from a step)" * (each in added)
            label = name if name not in names and len(names) < _MOST_NAMES else None
            if isinstance(each, Stretch) and (each.start, each.length) not in marked:
                marked.add((each.start, each.length))
                over = each.start + each.length - road.cells  # beyond the last cell
                spans = [(each.start - 0.5, each.length - max(over, 0)), (-0.5, max(over, 0))]
                look: dict[str, Any] = {"color": style.ORANGE, "alpha": 0.22, "lw": 0, "zorder": 0}
                axes.broken_barh(spans, (0, 1.02), label=label, **look)
                names.add(name)
            elif isinstance(each, Light) and each.cell not in marked:
                marked.add(each.cell)
                axes.axvline(each.cell + 0.5, color=style.INK, ls="--", lw=1.2, label=label)
                names.add(name)
