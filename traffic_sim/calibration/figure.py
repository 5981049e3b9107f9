"""Detector data under the fitted diagram."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.calibration.diagrams import GREENSHIELDS, TRIANGULAR, Floats
from traffic_sim.calibration.reading.headings import KILOMETRES_IN_A_MILE
from traffic_sim.calibration.ring import curve_of, ring_text
from traffic_sim.calibration.verdicts import MODEL_NAMES, QUANTITIES, figures, rate_law
from traffic_sim.figures import style
from traffic_sim.figures.curves import flux_curves
from traffic_sim.figures.overlay import look_of
from traffic_sim.figures.pictures import Picture, Pictures
from traffic_sim.storage.finished import Outputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 40_000
_RIVALS = ((TRIANGULAR, style.GREY, "--"), (GREENSHIELDS, style.PURPLE, "-."))


def _figure(outputs: Outputs) -> Figure:
    """Flow and speed against density, with the fitted values and the warnings."""
    summary = outputs.summary
    density, flow = outputs.tables["points"].columns(("density_veh_km", "flow_veh_h")).values()
    figure = style.new_figure(12, 7.4)
    grid = figure.add_gridspec(2, 2, width_ratios=(1.75, 1), height_ratios=(1, 1.1))
    flows, speeds = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[0, 1])
    right = max(1.05 * density.max(), min(1.02 * summary["jam_density"], 2 * density.max()))
    _draw_points(flows, speeds, density, flow)
    top = _draw_curves(flows, speeds, summary, right)
    flows.set(xlim=(0, right), ylim=(0, 1.25 * max(flow.max(), top)))
    flows.set(xlabel="density (veh/km, one lane)", ylabel="flow (veh/h, one lane)")
    speeds.set(xlim=(0, right), xlabel="density (veh/km)", ylabel="flow / density (km/h)")
    moving = density > 0
    speeds.set_ylim(0, 1.2 * np.quantile(flow[moving] / density[moving], 0.99))
    if summary["source"]["system"] == "imperial":
        miles = (lambda k: k * KILOMETRES_IN_A_MILE, lambda k: k / KILOMETRES_IN_A_MILE)
        flows.secondary_xaxis("top", functions=miles).set_xlabel("density (veh/mile)")
    legend = flows.legend(loc="upper right", ncols=2)
    if marker := legend.legend_handles[0]:
        marker.set(alpha=0.8, markersize=5)
    _draw_values(figure.add_subplot(grid[1, 1]), summary)
    title = f"The zero-range model fitted to {summary['source']['name']}"
    if pooled := re.search(r"^Pooled (\S+ stations)", "\n".join(summary["notes"]), re.M):
        title += f", with {pooled[1]} pooled"
    figure.suptitle(style.literal(title, 110, 1), x=0.01, ha="left", fontsize=13)
    notes = summary["notes"]
    ring = summary.get("ring")  # a folder of an earlier release has none
    remarks = [ring_text(ring) if ring else "", *summary["warnings"]]
    remarks += [" ".join(note for note in notes if note.startswith("Pooled"))]
    remarks.append(" ".join(note for note in notes if note.startswith(("Read ", "Took density f"))))
    remarks.append(" ".join(note for note in notes if note.startswith("Assumed")))
    text = "\n".join(style.literal(remark, 175, 2) for remark in remarks if remark)
    figure.supxlabel(text, x=0.01, ha="left", fontsize=8.5, color=style.GREY)
    return figure


def fit_pictures(outputs: Outputs) -> Pictures:
    return {"fit": Picture(partial(_figure, outputs))}


def _draw_points(flows: Axes, speeds: Axes, density: Floats, flow: Floats) -> None:
    label = f"{density.size:,} readings"
    if density.size > _MOST_POINTS:
        label = f"{_MOST_POINTS:,} of {label}"
        rows = np.random.default_rng(0).choice(density.size, _MOST_POINTS, replace=False)
        density, flow = density[rows], flow[rows]
    look: dict[str, Any] = {
        "color": style.MEASURED,
        "markersize": np.clip(250 / np.sqrt(density.size), 3, 7),
        "markeredgewidth": 0,
        "alpha": float(np.clip(35 / np.sqrt(density.size), 0.1, 0.8)),
    }
    flows.plot(density, flow, ".", label=label, **look)
    moving = density > 0
    speeds.plot(density[moving], flow[moving] / density[moving], ".", **look)


def _draw_curves(flows: Axes, speeds: Axes, summary: Mapping[str, Any], right: float) -> float:
    """Returns the highest flow of the fitted curve within the plot."""

    def draw(density: Floats, flow: Floats, label: str, **look: Any) -> None:
        flows.plot(density, flow, label=label, **look)
        fine = np.union1d(density[1:], np.linspace(density[1], density[-1], 2000))
        speeds.plot(fine, np.interp(fine, density, flow) / fine, **look)

    models = {model["name"]: model for model in summary["models"]}

    def named(name: str) -> str:
        return f"{MODEL_NAMES[name]}: error {models[name]['rmse']:.1f} veh/h"

    labels = {"stationary": named("zero_range"), "metastable": "its metastable branch"}
    top = 0.0
    for kind, curve in flux_curves(rate_law(summary)).items():
        density, flow = curve.x * summary["jam_density"], curve.y * summary["w_inf"]
        if density.size > 1:
            draw(density, flow, **look_of(kind, label=labels[kind], linewidth=2.3, zorder=4))
        if kind == "stationary":  # the branch was not fitted, and may leave the plot
            top = flow[density <= right].max(initial=0)
    if ring := summary.get("ring"):
        label = f"ring of scenario.toml: error {ring['rmse']:.1f} veh/h"
        draw(*curve_of(ring), label, color=style.GREEN, linewidth=2, zorder=5)
    grid = np.linspace(0, right, 400)
    for diagram, colour, dashes in _RIVALS:
        values = np.array([models[diagram.name]["values"][key] for key in diagram.bounds])
        flow = diagram.flow(grid, values)
        draw(grid, flow, named(diagram.name), color=colour, linestyle=dashes, linewidth=1.4)
    return top


def _draw_values(axes: Axes, summary: Mapping[str, Any]) -> None:
    axes.set_axis_off()
    rows = [("", "fitted", "95% interval", style.GREY)]
    for key, (name, unit) in QUANTITIES.items():
        value, ends = summary[key], summary["intervals"][key]
        interval = f"{figures(ends[0])} – {figures(ends[1])}" if ends else "held" * (key == "sigma")
        loose = key in summary["unpinned"]
        name = {"w_inf": "$w_\\infty$", "w1": "$w_1$", "b": "$b$", "sigma": "σ"}.get(key, name)
        rows.append(
            (
                f"{name} ({unit})" if unit else name,
                "none" if value is None else figures(value),
                "not pinned down" if loose else interval,
                style.RED if loose else style.INK,
            )
        )
        if key == "free_speed" and (measured := summary.get("light_traffic_speed")):
            rows.append(("speed of light traffic (km/h)", figures(measured), "measured", style.INK))
    for index, (*cells, colour) in enumerate(rows):
        y = 0.95 - 0.93 * index / (len(rows) - 1)
        for x, align, text in zip((-0.08, 0.64, 1), ("left", "right", "right"), cells, strict=True):
            axes.text(x, y, text, ha=align, va="center", color=colour, fontsize=9.5)
