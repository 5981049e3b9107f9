"""The figures of a run folder: report.png, and one for each optional measurement."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.curves import LINES
from traffic_sim.figures.overlay import draw_fundamental_diagram, heading, look_of, rates_text
from traffic_sim.figures.pictures import Picture, Pictures
from traffic_sim.figures.series import jam_size_text, series_figure
from traffic_sim.predictions import critical_size_caveat, flows_of
from traffic_sim.runs.instruments.figures import INSTRUMENTS
from traffic_sim.schema.runs import RunSummary
from traffic_sim.storage.finished import Outputs
from traffic_sim.storage.tables import Columns, Table
from zrp_core.rates import rates_from
from zrp_core.theory import log_largest_cluster_distribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS: tuple[tuple[str, str, str, Any], ...] = (
    ("Flux", "time", "hops per cell and unit time", "upper right"),
    ("Fundamental diagram", "density", "flux", (0.14, 0.01)),
    ("Largest cluster", "time", "cars", "upper left"),
    ("Cluster sizes", "cars in a box", "share of boxes", "upper right"),
)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")  # narrower and quicker than a formula
_MOST_POINTS = 2000
_MOST_BINS = 50
_TRACE_SHARE = 0.68  # of its panel; the landscape has the rest
_EXACT_CURVE_CELLS = 2000  # the whole exact curve of a larger ring takes longer than a short run


def run_pictures(outputs: Outputs[RunSummary]) -> Pictures:
    pictures = {"report": Picture(partial(_report, outputs), dpi=110)}
    if outputs.scenario and outputs.scenario.run.sample_log:
        pictures = {"series": Picture(partial(_history, outputs))} | pictures
    for name in (name for name in INSTRUMENTS if name in outputs.tables):
        pictures[name] = Picture(partial(INSTRUMENTS[name], outputs.tables[name], outputs))
    return pictures


def _history(outputs: Outputs[RunSummary]) -> Figure:
    names = ("time", "measured", "jams", "mean_jam_size", "largest_cluster", "flux")
    size = jam_size_text([outputs.summary["jam_size"]], [outputs.summary["cars"]])
    title = "; ".join(filter(None, (heading(outputs.road), size)))
    return series_figure({"": outputs.tables["series"].columns(names)}, outputs.road, title)


def _report(outputs: Outputs[RunSummary]) -> Figure:
    summary, table = outputs.summary, outputs.tables["series"]
    figure = style.new_figure(12, 8.2, layout=None)  # a fitted layout would double its cost
    title = style.literal(summary["title"] or "One run", 95, 1)
    rates = rates_text(rates_from(summary["rates"]))
    ring = f"{summary['cars']:,} cars on {summary['cells']:,} cells"
    figure.suptitle(f"{title}\n{ring};  {rates};  seed {summary['seed']}", x=0.07, ha="left")
    notes = list(summary["warnings"])
    if not summary["theory"]["applies"]:
        notes.append("The theory is that of identical drivers on a plain road, as it ended.")
    figure.supxlabel("\n".join(notes), x=0.07, ha="left", size=9, color=style.RED)
    bottom = 0.075 + 0.021 * len(notes)
    figure.subplots_adjust(left=0.07, right=0.98, top=0.88, bottom=bottom, hspace=0.3, wspace=0.19)

    flux, diagram, largest, sizes = figure.subplots(2, 2).flat
    for axes in figure.axes:
        axes.locator_params(nbins=5)
    names = ("time", "hops", "cells", "largest_cluster", "measured")
    series = table.columns(names, every=max(table.rows // _MOST_POINTS, 1))
    own = outputs.plain
    _draw_flux(flux, series, summary, own=own)
    _draw_largest(largest, series, summary, own=own)
    _draw_landscape(_beside(largest), series, summary, own=own)
    _draw_diagram(diagram, summary, own=own)
    _draw_sizes(sizes, outputs.tables["clusters"], own=own)
    for axes, (title, across, up, place) in zip(figure.axes, _PANELS, strict=True):
        axes.set_title(title, y=1.0)
        axes.set(xlabel=across, ylabel=up)
        axes.xaxis.set_label_coords(0.5, -0.1)
        axes.yaxis.set_label_coords(-0.108 / (_TRACE_SHARE if axes is largest else 1), 0.5)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(
                loc=place if own or axes is not diagram else "best", ncols=2 if axes is flux else 1
            )
    return figure


def _time_axes(axes: Axes, series: Columns, summary: RunSummary) -> None:
    axes.set_xlim(0, (summary["warmup"] + summary["time"]) or 1)
    if summary["warmup"]:
        axes.axvspan(0, summary["warmup"], color="#F0F0F0", zorder=0)
        axes.text(0.01, 0.02, "warm-up", color=style.GREY, size=9, transform=axes.transAxes)
    if not series["time"].size:
        style.note(axes, "nothing was measured")


def _draw_flux(axes: Axes, series: Columns, summary: RunSummary, *, own: bool) -> None:
    _time_axes(axes, series, summary)
    count = series["time"].size
    if count:
        steps = int(np.clip(summary["hops"] / 100, 20, 250))  # too few hops a step are only noise
        ends = np.unique(np.linspace(0, count, min(count, steps) + 1).astype(int))
        hops_a_cell = np.cumsum(np.diff(series["hops"], prepend=0) / series["cells"])
        times, totals = (np.append(0.0, each)[ends] for each in (series["time"], hops_a_cell))
        fluxes = np.diff(totals) / np.diff(times)
        axes.stairs(fluxes, times, baseline=None, color=style.MEASURED, label="measured")
    for kind, values in flows_of(summary["theory"]).items():
        if values:
            axes.axhline(values["flux"], **look_of(kind, own=own))
    axes.autoscale(axis="y")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.18 * (high - low))


def _draw_largest(axes: Axes, series: Columns, summary: RunSummary, *, own: bool) -> None:
    _time_axes(axes, series, summary)
    sizes = series["largest_cluster"]
    marker = "o" if sizes.size < 30 else ""  # a line alone would hide how few the rows are
    axes.plot(series["time"], sizes, color=style.MEASURED, lw=1, marker=marker)
    top = max(sizes.max(initial=0), 1)
    theory, first = summary["theory"], summary["first_jam_time"]
    state = theory["metastable"] if own else None
    if state and state["critical_size"] < 3 * top and not critical_size_caveat(theory):
        size = state["critical_size"]
        axes.axhline(size, **look_of("metastable", label=f"critical size {size:,}"))
        top = max(top, size)
    if first:
        axes.axvline(first, color=style.GREY, lw=1, label=f"first jam, at time {first:.5g}")
    axes.set_ylim(0, 1.25 * top)
    axes.locator_params("y", integer=True)


def _beside(axes: Axes) -> Axes:
    """Narrow a plot, and return the room on its right, with the same vertical scale."""
    left, bottom, width, height = axes.get_position().bounds
    axes.set_position((left, bottom, _TRACE_SHARE * width, height))
    return axes.inset_axes((1.05, 0, 1 / _TRACE_SHARE - 1.05, 1), ylim=axes.get_ylim(), yticks=[])


def _draw_landscape(axes: Axes, series: Columns, summary: RunSummary, *, own: bool) -> None:
    """The histogram of the largest cluster, as -ln of each size's share, over the exact ring's."""
    axes.set_title("its landscape", y=1.0, size=10)
    axes.set_xlabel("−ln of the share")
    axes.xaxis.set_label_coords(0.5, -0.1)
    axes.locator_params("x", nbins=3, integer=True, prune="lower")
    measured = series["measured"] > 0
    sizes = series["largest_cluster"][measured].astype(np.int64)
    if not sizes.size:
        return
    width = int(np.ptp(sizes)) // _MOST_BINS + 1
    bins, which = np.unique(sizes // width, return_inverse=True)
    times = np.bincount(which, np.diff(series["time"], prepend=0)[measured])
    heights = -np.log(times / (width * times.sum()))
    ring = rates_from(summary["rates"]), summary["cells"], summary["cars"]
    if own and (logs := log_largest_cluster_distribution(*ring)) is not None:
        axes.plot(-logs, np.arange(logs.size), **look_of("finite_ring"))
    middles = bins * width + (width - 1) / 2
    axes.plot(heights, middles, "o", ms=2.5, color=style.MEASURED, label="measured")
    axes.set_xlim(heights.min() - 1.5, heights.max() + 2)


def _draw_diagram(axes: Axes, summary: RunSummary, *, own: bool) -> None:
    cells, density, exact = summary["cells"], summary["density"], summary["theory"]["finite_ring"]
    whole_curve = cells <= _EXACT_CURVE_CELLS
    rates = rates_from(summary["rates"])
    draw_fundamental_diagram(axes, rates, cells if whole_curve else None, own=own)
    if exact and not whole_curve:
        axes.plot(density, exact["flux"], **look_of("finite_ring", own=own, marker="_", ms=16))
    if (flux := summary["flux"]) is not None:
        error = summary["flux_error"]
        label = f"measured {flux:.4g}" + (f" ± {error:.2g}" if error else "")
        axes.errorbar(density, flux, error, fmt="o", color=style.MEASURED, label=label)


def _draw_sizes(axes: Axes, clusters: Table, *, own: bool) -> None:
    names = ["size", "last_size", "probability", *LINES]
    if "probability_error" in clusters.header:  # older runs lack it
        names.append("probability_error")
    table = clusters.columns(names)
    sizes = table["size"]
    if not sizes.size:
        style.note(axes, "nothing was measured")
        return
    widths = table["last_size"] - sizes + 1
    measured = table["probability"] / widths
    if "probability_error" in table:
        error = table["probability_error"] / widths
        lowest = np.maximum(measured - error, measured / 1e3)
        axes.vlines(sizes, lowest, measured + error, color=style.MEASURED, lw=0.8, alpha=0.4)
    axes.plot(sizes, measured, "o", ms=3.5, color=style.MEASURED, label="measured")
    for kind in LINES:
        if (table[kind] > 0).any():
            axes.plot(sizes, table[kind], **look_of(kind, own=own))
    axes.set(yscale="log", ylim=(min(measured.min(), 0.1) / 2.5, 1.6))
    if sizes.max() > 500:
        axes.set_xscale("log", nonpositive="mask")
    else:
        axes.locator_params("x", integer=True)
    axes.minorticks_off()
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.yaxis.set_major_formatter(lambda y, _: "10" + f"{np.log10(y):.0f}".translate(_RAISED))
