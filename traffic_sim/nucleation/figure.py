"""The survival curve of a nucleation ensemble, over the predictions."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.overlay import heading
from traffic_sim.scenario import load_scenario
from traffic_sim.storage.finished import FinishedFolder

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The column of survival.csv, the key of the summary, and how each prediction is drawn.
PREDICTIONS = (
    ("predicted", "predicted_time", "master equation with correlations", style.BLUE, "-"),
    ("mean_field", "mean_field_time", "master equation alone", style.GREEN, "-."),
    ("paper", "paper_time", "the paper's T₁ / M", style.INK, "--"),
)
_COLUMNS = ("time", "survival", "survival_error", *(line[0] for line in PREDICTIONS))


def _time(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:.3g}"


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


def draw_ensemble(folder: FinishedFolder) -> list[Path]:
    summary, curves = folder.summary, folder.tables["survival"].columns(_COLUMNS)
    with style.styled():
        figure = style.new_figure(11, 4.8)
        figure.suptitle(heading(load_scenario(folder.path)))
        linear, logarithmic = figure.subplots(1, 2)
        _draw(linear, summary, curves)
        _draw(logarithmic, summary, curves)
        title = f"{summary['nucleated']:,} of {summary['replicas']:,} replicas ended"
        if summary["censored"]:
            title += f"; the others are censored at {summary['cap']:g}"
        linear.set(
            title=title,
            ylabel=f"share with no cluster of {summary['threshold']:,} yet",
            ylim=(-0.02, 1.03),
        )
        logarithmic.set_ylim(min(0.5 / summary["replicas"], 0.05), 1.2)
        logarithmic.set(yscale="log", title="On a log scale, a constant rate is a straight line")
        linear.legend(title="mean wait", alignment="left")
        style.save(figure, folder.path / "report.png")
    return [folder.path / "report.png"]
