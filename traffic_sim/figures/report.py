"""The figures of a run folder: report.png, and one for each optional measurement."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from traffic_sim.figures import instruments, style
from traffic_sim.figures.columns import Table, count_rows, read_columns
from traffic_sim.figures.fundamental import draw_fundamental_diagram
from traffic_sim.headless.records import SUMMARY, damaged, load_summary
from zrp_core.rates import RateLaw, Rates, RateTable

_PANELS = (
    ("Flux", "time", "hops per cell and unit time"),
    ("Fundamental diagram", "density", "flux"),
    ("Largest cluster", "time", "cars"),
    ("Cluster sizes", "cars in a box", "share of boxes"),
)
_MOST_POINTS = 2000
_EXACT_CURVE_CELLS = 2000  # the whole exact curve of a larger ring takes longer than a short run


def draw_folder(path: Path, page: Figure | None = None) -> list[Path]:
    """`page` is a `blank_page()` that was made ahead of time."""
    summary = load_summary(path)
    with style.styled():
        try:
            figure = _report(page or blank_page(), path, summary)
        except (KeyError, TypeError):
            raise damaged(path / SUMMARY, "keys are missing") from None
        extras = instruments.draw_all(path, summary, rates_of(summary))
        style.save(figure, path / "report.png", dpi=110)
    return [path / "report.png", *extras]


def rates_of(summary: dict[str, Any]) -> Rates:
    rates = summary["rates"]
    return RateTable(**rates) if "table" in rates else RateLaw(**rates)


def describe(rates: Rates) -> str:
    if isinstance(rates, RateTable):
        return f"a table of {len(rates.table):,} rates"
    return f"w₁ = {rates.w1:g}, w∞ = {rates.w_inf:g}, b = {rates.b:g}, σ = {rates.sigma:g}"


def blank_page() -> Figure:
    """All of the report that does not depend on the run, which is half of its cost.

    Every place is fixed, since a fitted layout would draw the figure twice.
    """
    with style.styled():
        figure = style.new_figure(12, 8.2, layout=False)
        figure.subplots_adjust(left=0.07, right=0.98, top=0.875, hspace=0.33, wspace=0.19)
        for axes, (title, across, up) in zip(figure.subplots(2, 2).flat, _PANELS, strict=True):
            axes.set_title(title, y=1.0)
            axes.set(xlabel=across, ylabel=up)
            axes.locator_params(nbins=6)
            axes.xaxis.set_label_coords(0.5, -0.1)
            axes.yaxis.set_label_coords(-0.108, 0.5)
            for axis in (axes.xaxis, axes.yaxis):
                axis.get_major_ticks(8)
    return figure


def _report(figure: Figure, path: Path, summary: dict[str, Any]) -> Figure:
    notes = list(summary["warnings"])
    if not summary["theory"]["applies"]:
        notes.append("The theory is that of identical drivers on a plain road, as it ended.")
    figure.subplots_adjust(bottom=0.075 + 0.021 * len(notes))
    flux, diagram, largest, sizes = figure.axes
    title = style.literal(summary["title"] or "One run", 95, 1)
    figure.text(0.07, 0.96, title, size=14, weight="bold")
    figure.text(
        0.07,
        0.93,
        f"{summary['cars']:,} cars on {summary['cells']:,} cells;  {describe(rates_of(summary))};  "
        f"seed {summary['seed']}",
        color=style.GREY,
    )
    figure.text(0.07, 0.012, "\n".join(notes), size=9, color=style.RED, va="bottom")

    file = path / "series.csv"
    names = ("time", "hops", "cells", "largest_cluster")
    series = read_columns(file, names, every=max(count_rows(file) // _MOST_POINTS, 1))
    _draw_flux(flux, series, summary)
    _draw_largest(largest, series, summary)
    _draw_diagram(diagram, summary)
    _draw_sizes(sizes, path / "clusters.csv")
    places: list[Any] = ["upper right", (0.14, 0.01), "upper left", "upper right"]
    for axes, place in zip(figure.axes, places, strict=True):
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc=place, ncols=2 if axes is flux else 1)
    return figure


def _time_axes(axes: Axes, series: Table, summary: dict[str, Any]) -> None:
    axes.set_xlim(0, (summary["warmup"] + summary["time"]) or 1)
    if summary["warmup"]:
        axes.axvspan(0, summary["warmup"], color="#F0F0F0", zorder=0)
        axes.text(0.01, 0.02, "warm-up", color=style.GREY, size=9, transform=axes.transAxes)
    if not series["time"].size:
        style.note(axes, "nothing was measured")


def _draw_flux(axes: Axes, series: Table, summary: dict[str, Any]) -> None:
    _time_axes(axes, series, summary)
    count = series["time"].size
    if count:
        steps = int(np.clip(summary["hops"] / 100, 20, 250))  # too few hops a step are only noise
        ends = np.unique(np.linspace(0, count, min(count, steps) + 1).astype(int))
        hops_a_cell = np.cumsum(np.diff(series["hops"], prepend=0) / series["cells"])
        times, totals = (np.append(0.0, each)[ends] for each in (series["time"], hops_a_cell))
        fluxes = np.diff(totals) / np.diff(times)
        axes.stairs(fluxes, times, baseline=None, color=style.MEASURED, label="measured")
    theory = summary["theory"]
    for values, colour, dashes, label in (
        (theory["finite_ring"], style.FINITE_RING, "-", "exact, this ring"),
        (theory, style.STATIONARY, "--", "infinite ring"),
        (theory["metastable"], style.METASTABLE, ":", "metastable"),
    ):
        if values:
            axes.axhline(values["flux"], color=colour, linestyle=dashes, lw=1.4, label=label)
    axes.autoscale(axis="y")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.18 * (high - low))


def _draw_largest(axes: Axes, series: Table, summary: dict[str, Any]) -> None:
    _time_axes(axes, series, summary)
    sizes = series["largest_cluster"]
    axes.plot(series["time"], sizes, color=style.MEASURED, lw=1, marker="o" * (sizes.size < 30))
    top = max(sizes.max(initial=0), 1)
    state, first = summary["theory"]["metastable"], summary["first_jam_time"]
    if state and state["critical_size"] < 3 * top:
        size = state["critical_size"]
        axes.axhline(size, color=style.METASTABLE, linestyle=":", label=f"critical size {size:,}")
        top = max(top, size)
    if first:
        axes.axvline(first, color=style.GREY, lw=1, label=f"first jam, at time {first:.5g}")
    axes.set_ylim(0, 1.25 * top)
    axes.locator_params("y", integer=True)


def _draw_diagram(axes: Axes, summary: dict[str, Any]) -> None:
    cells, density, exact = summary["cells"], summary["density"], summary["theory"]["finite_ring"]
    whole_curve = cells <= _EXACT_CURVE_CELLS
    draw_fundamental_diagram(axes, rates_of(summary), cells if whole_curve else None)
    if exact and not whole_curve:
        axes.plot(density, exact["flux"], "_", ms=16, color=style.FINITE_RING, label="exact ring")
    if (flux := summary["flux"]) is not None:
        error = summary["flux_error"]
        label = f"measured {flux:.4g}" + (f" ± {error:.2g}" if error else "")
        axes.errorbar(density, flux, error, fmt="o", color=style.MEASURED, label=label)
    axes.set_ylabel("flux")


def _draw_sizes(axes: Axes, path: Path) -> None:
    names = ("size", "last_size", "probability", "finite_ring", "stationary", "metastable")
    table = read_columns(path, names)
    sizes = table["size"]
    if not sizes.size:
        style.note(axes, "nothing was measured")
        return
    # Drawn as logarithms on a plain axis: the labels of a log axis would load the formula parser.
    with np.errstate(divide="ignore"):
        logs = {name: np.log10(table[name]) for name in names[2:]}
    measured = logs["probability"] - np.log10(table["last_size"] - sizes + 1)
    wide = sizes.max() > 500
    places = np.log10(np.where(sizes > 0, sizes, np.nan)) if wide else sizes
    axes.plot(places, measured, "o", ms=3.5, color=style.MEASURED, label="measured")
    for name, colour, dashes, label in (
        ("finite_ring", style.FINITE_RING, "-", "exact, this ring"),
        ("stationary", style.STATIONARY, "--", "infinite ring"),
        ("metastable", style.METASTABLE, ":", "metastable"),
    ):
        if np.isfinite(logs[name]).any():
            axes.plot(places, logs[name], color=colour, linestyle=dashes, lw=1.4, label=label)
    axes.set_ylim(min(measured.min(), -1) - 0.4, 0.2)
    axes.locator_params(integer=True)
    for axis in (axes.yaxis, axes.xaxis)[: 1 + wide]:
        axis.set_major_formatter(_power_of_ten)


def _power_of_ten(exponent: float, place: object) -> str:
    if 0 <= exponent < 5:
        return f"{10**exponent:,.0f}"
    return "10" + f"{exponent:g}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
