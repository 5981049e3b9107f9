"""The history of a run, or the mean history of each point of a sweep."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from traffic_sim.figures import style
from traffic_sim.scenario import Scenario
from traffic_sim.storage.tables import Columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each column's title, and its unit.
PANELS = {
    "jams": ("Jams", "number of jams"),
    "mean_jam_size": ("Their mean size", "cars"),
    "largest_cluster": ("Largest cluster", "cars"),
    "flux": ("Flux", "hops per cell and unit time"),
    "clusters": ("All clusters, lone cars included", "number of clusters"),
    "hops_variance": ("Variance of the hop count", "hops²"),
}
MOST_CURVES = len(style.PALETTE)
_WIDE_RANGE = 8  # values that span this factor get a log axis, if time has one


def jam_size_text(sizes: Iterable[float], cars: Iterable[float]) -> str:
    """From what size jams count, on those of the rings that have enough cars for one."""
    reached = {size for size, most in zip(sizes, cars, strict=True) if size <= most}
    if len(reached) > 1:
        return f"the jam size varies from {min(reached):,.0f} to {max(reached):,.0f} cars"
    return f"a jam has {min(reached):,.0f} cars or more" if reached else ""


def series_figure(curves: dict[str, Columns], scenario: Scenario, title: str) -> Figure:
    """`curves` has a table for each label. A column with `_error` beside it gets a band."""
    names = [name for name in PANELS if all(name in table for table in curves.values())]
    if not any((table["jams"] > 0).any() for table in curves.values()):
        names = [name for name in names if "jam" not in name]
        title += "\nThere was no jam at any of these times."
    rows, columns = 1 + (len(names) > 3), 2 + (len(names) in (3, 5, 6))
    figure = style.new_figure(12, 1 + 3.2 * rows)
    figure.suptitle(title, x=0.01, ha="left")
    log = scenario.run.sample_log is not None
    for place, name in enumerate(names, start=1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set(title=PANELS[name][0], ylabel=PANELS[name][1])
        axes.set_xlabel("time since the warm-up" if log and scenario.run.warmup else "time")
        _draw(axes, name, curves, log=log)
    if len(curves) > 1:
        handles = figure.axes[names.index("flux")].get_legend_handles_labels()
        figure.legend(*handles, loc="outside lower center", ncols=min(len(curves), 4))
    return figure


def _draw(axes: Axes, name: str, curves: dict[str, Columns], *, log: bool) -> None:
    positive, spans = [np.zeros(0)], [np.zeros(0)]
    for (label, table), colour in zip(curves.items(), style.PALETTE, strict=False):
        rows = table["measured"] > 0 if log else slice(None)
        times, values = table["time"][rows], table[name][rows]
        if log:
            times = times - table["time"][~(table["measured"] > 0)].max(initial=0)
        colour = colour if len(curves) > 1 else style.MEASURED
        marker = "o" if times.size <= 60 else ""
        axes.plot(times, values, color=colour, lw=1.2, marker=marker, ms=3, label=label)
        if (errors := table.get(f"{name}_error")) is not None:
            band = np.maximum(values - errors[rows], 0), values + errors[rows]
            axes.fill_between(times, *band, color=colour, alpha=0.2, lw=0)
        positive.append(values[values > 0])
        spans.append(times)
    seen, times = np.concatenate(positive), np.concatenate(spans)
    if not seen.size:
        style.note(axes, "nothing above 0 was measured")
        axes.set(ylim=(0, 1), yticks=[])
    elif log and seen.max() > _WIDE_RANGE * seen.min():
        axes.set_yscale("log", nonpositive="clip")  # a band that reaches 0 fills down to the edge
        for line in axes.lines:
            heights = np.asarray(line.get_ydata())
            line.set_ydata(np.where(heights > 0, heights, np.nan))
        axes.set_ylim(seen.min() / 1.5, seen.max() * 1.5)
        if seen.max() < 300 * seen.min():  # too few powers of ten to read a value from
            axes.locator_params("y", subs=(1, 2, 5))
            axes.yaxis.set_major_formatter("{x:,g}")
            axes.tick_params("y", which="minor", labelleft=False)
    if log and times.size:
        axes.set(xscale="log", xlim=(times.min() / 1.2, times.max() * 1.2))
    elif times.size:
        axes.set_xlim(0, times.max())
        axes.locator_params("x", nbins=5)
