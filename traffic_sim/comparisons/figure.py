"""The figure of a comparison: each road's values, and their difference."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from traffic_sim.batch.grid import ROAD_NAMES, road_labels
from traffic_sim.figures import style
from traffic_sim.figures.pictures import Picture, Pictures
from traffic_sim.helpers.text import number
from traffic_sim.schema.sweeps import ComparisonSummary
from traffic_sim.storage.finished import Outputs
from traffic_sim.sweeps.figure import sweep_pictures
from traffic_sim.sweeps.overviews import doubts_of, judged
from zrp_core.statistics import clear_sign

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS = {
    "flux": ("Flux", "hops per cell and unit time"),
    "mean_speed": ("Mean speed", "cells per unit time"),
    "jammed_share": ("Jammed", "share of the time"),
}


def comparison_pictures(outputs: Outputs[Any]) -> Pictures:
    """The figures of a sweep, with a report of its own for a comparison at one point."""
    pictures = dict(sweep_pictures(outputs))
    if outputs.summary["difference"]:
        pictures["report"] = Picture(partial(_figure, outputs.summary))
    return pictures


def _figure(summary: ComparisonSummary) -> Figure:
    figure = style.new_figure(11, 5.6)
    above, below = figure.subplots(2, len(_PANELS), height_ratios=[4, 1])
    for name, values, difference in zip(_PANELS, above, below, strict=True):
        _draw_values(values, name, summary)
        _draw_difference(difference, *_estimate(summary["difference"], name))
    labels = [style.literal(label, 60, 1) for label in road_labels(summary["names"])]
    figure.legend(above[0].patches, labels, loc="outside lower center", ncols=2)
    notes = [f"{summary['replicas']:,} runs of each road. Bars are one standard error."]
    lines = [summary["sentence"], " ".join([*notes, *summary["remarks"], *doubts_of(summary)])]
    figure.suptitle("\n".join(style.literal(line, 120, 3) for line in lines), x=0.01, ha="left")
    return figure


def _estimate(values: Mapping[str, Any] | None, name: str) -> tuple[float, float]:
    mean, error = (values and values[key] for key in (name, f"{name}_error"))
    return tuple(math.nan if each is None else each for each in (mean, error))  # type: ignore[return-value]


def _draw_values(axes: Axes, name: str, summary: ComparisonSummary) -> None:
    means, errors = zip(_estimate(summary["a"], name), _estimate(summary["b"], name), strict=True)
    bars = axes.bar(ROAD_NAMES, means, 0.6, yerr=errors, color=(style.BLUE, style.ORANGE))
    axes.bar_label(bars, [number(float(f"{mean:.4g}")) for mean in means], padding=3)
    title, unit = _PANELS[name]
    axes.set(title=title, ylabel=unit)
    axes.margins(y=0.12)
    axes.set_ylim(0, 1.12 if name == "jammed_share" else None)
    axes.grid(axis="x", visible=False)


def _draw_difference(axes: Axes, mean: float, error: float) -> None:
    clear = clear_sign(mean, error)
    axes.axvline(0, color=style.INK, lw=1)
    axes.errorbar(
        mean, 0, xerr=error, fmt="o", color=style.MEASURED, mfc=None if clear else "white"
    )
    reach = 1.3 * (abs(mean) + (0 if math.isnan(error) else error))
    reach = reach if reach > 0 else 1.0
    title = f"B less A: {judged(float(f'{mean:.3g}'), error)}"
    axes.set(title=title, yticks=[], xlim=(-reach, reach))
    axes.locator_params(axis="x", nbins=4)
    axes.spines["left"].set_visible(False)
