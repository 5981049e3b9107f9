"""The figures of an ensemble, of a rare wait, and of a curve of waits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.overlay import LANDSCAPE_LABEL, heading, look_of, rates_text
from traffic_sim.figures.pictures import Picture, Pictures
from traffic_sim.nucleation.expected import awaited
from traffic_sim.storage.finished import Outputs
from traffic_sim.storage.tables import Columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# The column of survival.csv, the key of the summary, and how each prediction is drawn.
PREDICTIONS = (
    ("predicted", "predicted_time", "predicted for this ring", style.BLUE, "-"),
    ("mean_field", "mean_field_time", "master equation alone", style.GREEN, "-."),
    ("paper", "paper_time", "the paper's T₁ / M", style.INK, "--"),
)
_COLUMNS = ("time", "survival", "survival_error", *(line[0] for line in PREDICTIONS))


def _time(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:.3g}"


def _awaited(summary: Mapping[str, Any]) -> str:
    return awaited(summary["threshold"], summary.get("until", "jam"))


def _measured_label(summary: Mapping[str, Any]) -> str:
    mean, error = summary["mean_time"], summary["mean_time_error"]
    if mean is None:
        return "simulated: no mean"
    return f"simulated: {_time(mean)}" + (
        "" if error is None else f" ± {_time(float(f'{error:.2g}'))}"
    )


def _draw(axes: Axes, summary: Mapping[str, Any], curves: Mapping[str, Any]) -> None:
    time, share, error = (np.asarray(curves[name]) for name in _COLUMNS[:3])
    axes.fill_between(
        time, share - error, share + error, step="post", color=style.MEASURED, alpha=0.2, lw=0
    )
    axes.step(time, share, where="post", color=style.MEASURED, label=_measured_label(summary))
    for column, key, name, colour, dashes in PREDICTIONS:
        if np.isfinite(curves[column]).any():
            mean = "out of reach" if summary[key] is None else _time(summary[key])
            axes.plot(time, curves[column], dashes, color=colour, lw=1.4, label=f"{name}: {mean}")
    axes.set(xlabel="time", xlim=(0, time[-1]))


def _ensemble_figure(outputs: Outputs) -> Figure:
    summary, curves = outputs.summary, outputs.tables["survival"].columns(_COLUMNS)
    figure = style.new_figure(11, 4.8)
    figure.suptitle(heading(outputs.road))
    linear, logarithmic = figure.subplots(1, 2)
    _draw(linear, summary, curves)
    _draw(logarithmic, summary, curves)
    title = f"{summary['nucleated']:,} of {summary['replicas']:,} replicas ended"
    if summary["censored"]:
        title += f"; the others are censored at {summary['cap']:g}"
    linear.set(
        title=title,
        ylabel=f"share that waits for {_awaited(summary)}",
        ylim=(-0.02, 1.03),
    )
    logarithmic.set_ylim(min(0.5 / summary["replicas"], 0.05), 1.2)
    logarithmic.set(yscale="log", title="On a log scale, a constant rate is a straight line")
    linear.legend(title="mean wait", alignment="left")
    return figure


def ensemble_pictures(outputs: Outputs) -> Pictures:
    return {"report": Picture(partial(_ensemble_figure, outputs))}


def power_text(log10_value: float) -> str:
    """Three digits of a number of any size."""
    if log10_value < 300:
        return _time(float(f"{10**log10_value:.3g}"))
    return f"{10 ** (log10_value % 1):.2f}e+{int(log10_value)}"


def in_powers(axis: Axis) -> None:
    """Label an axis that holds logarithms, which reach further than floats do."""
    axis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    axis.set_major_formatter(lambda power, _: f"$10^{{{power:g}}}$")


def _draw_passage(axes: Axes, summary: Mapping[str, Any], table: Columns) -> None:
    sizes, heights = table["size"], -table["log_chance"]
    low, high = sorted((summary["well"], summary["threshold"]))
    top = heights[(sizes >= low) & (sizes <= high)].max()
    top += 0.35 * (top - heights.min()) + 2
    seen = sizes[heights < top]
    axes.plot(sizes, heights, **look_of("finite_ring", linewidth=1.8, label=None))
    for key, name, marker, colour, size in (
        ("well", "counts as back in the well", "v", style.BLUE, 8),
        ("threshold", "threshold", "s", style.INK, 10),
        ("ridge", "ridge, where the shots start", "o", style.MEASURED, 7),
    ):
        at = summary[key], np.interp(summary[key], sizes, heights)
        axes.plot(*at, marker, color=colour, ms=size, label=f"{name}: {summary[key]:,}")
    axes.set(xlim=(0, 1.05 * seen[-1] + 1), ylim=(0, top))
    axes.set(title="The landscape", xlabel="largest cluster (cars)", ylabel=LANDSCAPE_LABEL)
    axes.legend()


def _draw_estimates(axes: Axes, summary: Mapping[str, Any]) -> None:
    rows = [(f"measured, ± {summary['precision']:.1%}", summary["log10_mean_time"], style.MEASURED)]
    for _, key, name, colour, _ in PREDICTIONS:
        power = summary[key] and math.log10(summary[key])
        if power := summary["log10_paper_time"] if key == "paper_time" else power:
            event = (
                f", for a cluster beyond {summary['critical_size']:,}"
                if key == "paper_time"
                else ""
            )
            rows.append((name + event, power, colour))
    for place, (name, power, colour) in enumerate(rows):
        axes.barh(place, power, 0.35, color=colour)
        axes.text(
            0.01, place - 0.25, f"{name}: {power_text(power)}", transform=axes.get_yaxis_transform()
        )
    axes.set(ylim=(len(rows) - 0.5, -0.7), yticks=[], xlabel="mean wait")
    axes.set_title(f"The wait for {_awaited(summary)}")
    in_powers(axes.xaxis)


def _rare_wait_figure(outputs: Outputs) -> Figure:
    figure = style.new_figure(11, 4.8)
    figure.suptitle(heading(outputs.road))
    passage, estimates = figure.subplots(1, 2)
    table = outputs.tables["landscape"].columns(("size", "log_chance"))
    _draw_passage(passage, outputs.summary, table)
    _draw_estimates(estimates, outputs.summary)
    return figure


def rare_wait_pictures(outputs: Outputs) -> Pictures:
    return {"report": Picture(partial(_rare_wait_figure, outputs))}


def _draw_waits(axes: Axes, across: Any, table: Columns) -> None:
    threshold = f"{np.nanmax(table['threshold'], initial=0):,.0f}"
    single = np.unique(table["threshold"][np.isfinite(table["threshold"])]).size == 1
    wait = f"wait for a cluster of {threshold}" if single else "wait for a jam"
    for mean, predicted, name, colour, marker in (
        ("mean_time", "predicted_time", wait, style.MEASURED, "o"),
        ("lifetime", "predicted_lifetime", "lifetime of a jam", style.BLUE, "s"),
    ):
        if np.isfinite(powers := table[f"log10_{mean}"]).any():
            errors = table[f"{mean}_error"] / np.maximum(table[mean], 1e-300) / math.log(10)
            axes.errorbar(across, powers, errors, fmt=marker, color=colour, label=name, zorder=3)
        if (table[predicted] > 0).any():
            label = "predicted wait" if mean == "mean_time" else "predicted lifetime"
            line = np.log10(np.where(table[predicted] > 0, table[predicted], np.nan))
            axes.plot(across, line, color=colour, lw=1.2, label=label)
    low, high = axes.get_ylim()
    if np.isfinite(paper := table["log10_paper_time"]).any():
        axes.plot(across, paper, "--", color=style.INK, lw=1.3, label="the paper's T₁ / M")
        low = min(low, np.nanmin(paper) - 0.2)
    axes.set(title="How long it takes", ylabel="mean time")
    axes.set_ylim(math.floor(low), math.ceil(high + 0.1 * (high - low)))
    in_powers(axes.yaxis)
    axes.legend()


def _draw_chances(axes: Axes, across: Any, table: Columns, methods: Any) -> None:
    chances, errors = table["breakdown_chance"], table["breakdown_chance_error"]
    axes.plot(across, chances, lw=1.2, color=style.MEASURED)
    for method, label, face in (
        ("direct", "from direct runs", style.MEASURED),
        ("rare", "from the rare method's wait", "white"),
    ):
        own = methods == method
        if own.any():
            look: dict[str, Any] = {
                "fmt": "o",
                "color": style.MEASURED,
                "mfc": face,
                "label": label,
            }
            axes.errorbar(across[own], chances[own], errors[own], zorder=3, **look)
    if axes.containers:
        axes.legend()


def _curve_figure(outputs: Outputs) -> Figure:
    (key,), road = outputs.summary["vary"], outputs.road
    names = [name for name in outputs.summary["points"][0] if not name.endswith("method")]
    table = outputs.tables["points"].columns(names)
    order = table[key].argsort()
    table = {name: column[order] for name, column in table.items()}
    # In older folders, the chance came from the same runs or shots as the wait.
    methods = [each.get("breakdown_method", each["method"]) for each in outputs.summary["points"]]
    figure = style.new_figure(11, 4.8)
    facts = [f"{road.cells:,} cells"] * bool(np.ptp(table["cells"]) == 0)
    rates = rates_text(road.rate_law) + f" ({key} varies)" * (key in vars(road.rate_law))
    figure.suptitle(f"{style.literal(road.title, 100)}\n{'; '.join([*facts, rates])}".strip())
    waits, chances = figure.subplots(1, 2, sharex=True)
    _draw_waits(waits, table[key], table)
    _draw_chances(chances, table[key], table, np.array(methods)[order])
    chances.set(title=f"Breakdown within a time of {_time(outputs.summary['within'])}")
    chances.set(ylabel="chance", ylim=(-0.03, 1.03))
    for axes in (waits, chances):
        axes.set_xlabel(style.literal(key))
    return figure


def curve_pictures(outputs: Outputs) -> Pictures:
    return {"report": Picture(partial(_curve_figure, outputs))}
