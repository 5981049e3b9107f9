"""The figure of a sweep: the flux over the theory, and the largest cluster."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.curves import LINES
from traffic_sim.figures.overlay import draw_fundamental_diagram, look_of, rates_text
from traffic_sim.headless.sweep_tables import column_of
from traffic_sim.scenario import load_scenario
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.tables import Columns
from zrp_core.rates import LAW_KEYS, RateLaw, Rates, RateTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 8
_THEORY = {kind: "theory_flux" if kind == "stationary" else f"{kind}_flux" for kind in LINES}
_COLUMNS = (
    *("cells", "cars", *LAW_KEYS, "flux", "flux_error", "too_short", "drifting", "theory_applies"),
    *("mean_largest_cluster", "mean_largest_cluster_error"),
    *_THEORY.values(),
)


def draw_sweep(folder: FinishedFolder) -> list[Path]:
    with style.styled():
        style.save(_figure(folder), folder.path / "report.png")
    return [folder.path / "report.png"]


def _figure(folder: FinishedFolder) -> Figure:
    summary = folder.summary
    vary = {column_of(key): values for key, values in summary["vary"].items()}
    rates = load_scenario(folder.path).rate_law
    if vary:
        table = folder.tables["points"].columns(list(dict.fromkeys([*_COLUMNS, *vary])))
        # Density goes across if it varies, and otherwise the key with the most values.
        across = max(
            vary, key=lambda k: (k in ("density", "cars") and len(vary[k]) > 1, len(vary[k]))
        )
    else:
        table, across = folder.tables["results"].columns([*_COLUMNS, "replica"]), "replica"
    others = [key for key in vary if key != across and len(vary[key]) > 1]
    groups, total = _groups(table, across, others)

    columns = 2 if len(groups) in (1, 3) else 3
    rows = math.ceil((len(groups) + 1) / columns)
    figure = style.new_figure(12 if columns == 2 else 15, 0.8 + 4.2 * rows)
    widths = [3, 2] if len(groups) == 1 else None
    panels = figure.subplots(rows, columns, width_ratios=widths).ravel()
    for spare in panels[len(groups) + 1 :]:
        spare.remove()
    largest = panels[len(groups)]
    for index, (label, group) in enumerate(groups.items()):
        _draw_flux(panels[index], group, across, rates)
        panels[index].set_title(style.literal(label or "Flux", 55))
        panels[index].legend(fontsize=9 if len(groups) == 1 else 7.5)
        colour = (*style.PALETTE, style.GREY)[index] if len(groups) > 1 else style.MEASURED
        _draw_largest(largest, group, across, colour, label)
    if len(groups) > 1:
        largest.legend()

    facts = (
        []
        if {*vary} & {"cells", "vacancies"} or np.ptp(table["cells"])
        else [f"{table['cells'][0]:,.0f} cells"]
    )
    facts += [] if {*vary} & {*LAW_KEYS} else [rates_text(rates)]
    facts.append(f"{summary['replicas']:,} run{'s' * (summary['replicas'] > 1)} a point")
    facts.append("bars are one standard error")
    if total > len(groups):
        facts.append(f"{len(groups)} of {total:,} combinations shown")
    if (table["theory_applies"] == 0).any():
        facts.append("theory of identical drivers on a plain, unchanged road")
    title = style.literal(summary["title"] or f"Sweep over {', '.join(vary) or 'seeds'}", 100, 1)
    figure.suptitle(f"{title}\n{style.literal(';  '.join(facts), 130)}", x=0.01, ha="left")
    return figure


def _groups(table: Columns, across: str, others: list[str]) -> tuple[dict[str, Columns], int]:
    """The rows of the first, last and a few more combinations of `others`, and their total."""
    keys = np.column_stack([np.zeros(table[across].size), *(table[key] for key in others)])
    combinations, which = np.unique(keys, axis=0, return_inverse=True)
    groups = {}
    for index in np.unique(np.linspace(0, len(combinations) - 1, _MOST_PANELS).round()).astype(int):
        values = zip(others, combinations[index][1:], strict=True)
        rows = np.flatnonzero(which == index)
        rows = rows[np.argsort(table[across][rows], kind="stable")]
        label = ", ".join(f"{key} = {value:.12g}" for key, value in values)
        groups[label] = {name: column[rows] for name, column in table.items()}
    return groups, len(combinations)


def _places(axes: Axes, group: Columns, across: str) -> np.ndarray:
    if across in ("density", "cars"):
        axes.set(xlabel="density (cars per cell)", xlim=(0, 1))
        return group["cars"] / group["cells"]
    places = group[across]
    axes.set_xlabel(across)
    if across != "replica" and places[0] > 0 and np.median(places) < places[-1] / 5:
        axes.set_xscale("log")
    return places


def _draw_flux(axes: Axes, group: Columns, across: str, rates: Rates) -> None:
    curves = across in ("density", "cars")
    one_ring = curves and not np.ptp(group["cells"])
    if curves:
        law = (
            rates if isinstance(rates, RateTable) else RateLaw(**{k: group[k][0] for k in LAW_KEYS})
        )
        draw_fundamental_diagram(axes, law, int(group["cells"][0]) if one_ring else None)
    places = _places(axes, group, across)
    for kind in () if one_ring else ["finite_ring"] if curves else LINES:
        if np.isfinite(fluxes := group[_THEORY[kind]]).any():
            axes.plot(places, fluxes, **look_of(kind, marker="_" * (places.size < 3), ms=20))
    doubtful = (group["too_short"] > 0) | (group["drifting"] > 0)
    for rows, face, label in (
        (~doubtful, style.MEASURED, "measured"),
        (doubtful, "white", "measured, but too short or drifting"),
    ):
        if rows.any():
            fluxes, errors = group["flux"][rows], group["flux_error"][rows]
            look: dict[str, Any] = {"color": style.MEASURED, "mfc": face, "ms": 4.5, "zorder": 3}
            axes.errorbar(places[rows], fluxes, errors, fmt="o", label=label, **look)
    axes.set_ylabel("flux (hops per cell and unit time)")


def _draw_largest(axes: Axes, group: Columns, across: str, colour: str, label: str) -> None:
    cars = np.where(group["cars"] > 0, group["cars"], np.nan)
    shares, errors = (
        group["mean_largest_cluster"] / cars,
        group["mean_largest_cluster_error"] / cars,
    )
    places = _places(axes, group, across)
    line = "o" if across == "replica" else "o-"
    axes.errorbar(places, shares, errors, fmt=line, ms=4, lw=1, color=colour, label=label)
    axes.set(
        title="Largest cluster", ylabel="share of the cars, averaged over time", ylim=(0, 1.02)
    )
