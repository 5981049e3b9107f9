"""The theory on matplotlib's axes, for any figure to draw its measurements over."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from traffic_sim.figures import style
from traffic_sim.figures.curves import LINES, flux_curves
from traffic_sim.scenario import Scenario
from zrp_core import theory
from zrp_core.rates import RateLaw, Rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LANDSCAPE_LABEL = "−ln P(largest cluster)"
PLAIN_ROAD = "plain road"
_COLOURS = {"stationary": style.INK, "finite_ring": style.GREEN, "metastable": style.BLUE}


def look_of(kind: str, *, own: bool = True, **changes: Any) -> dict[str, Any]:
    """How matplotlib draws one kind of curve. Unless it is the road's `own`, it is a plain road's,
    which is named so and drawn faintly."""
    label, width, dotted = LINES[kind]
    look = {"color": _COLOURS[kind], "linestyle": ":" if dotted else "-", "linewidth": 1.7 * width}
    look |= {"label": label} | changes
    if not own:
        look |= {
            "alpha": 0.55,
            "label": f"{PLAIN_ROAD}: {look['label']}".replace(", this ring", ""),
        }
    return look


def draw_fundamental_diagram(
    axes: Axes, rates: Rates, cells: int | None = None, *, own: bool = True
) -> None:
    """Flux against density, with the exact curve of a ring of `cells`. The legend is left out.

    Unless they are the road's `own`, only the best of the curves is drawn.
    """
    curves = flux_curves(rates, cells)
    best = "finite_ring" if "finite_ring" in curves else "stationary"
    for kind, curve in curves.items() if own else [(best, curves[best])]:
        label = f"exact, {cells:,} cells" if kind == "finite_ring" else LINES[kind].label
        axes.plot(*curve, **look_of(kind, own=own, label=label))
    if own and (critical := theory.critical_density(rates)) is not None:
        label = f"critical density {critical:.3f}"
        axes.axvline(critical, linestyle="--", linewidth=1, color=style.GREY, label=label)
    axes.set(
        xlim=(0, 1),
        xlabel="density (cars per cell)",
        ylabel="flux (hops per cell and unit time)",
    )
    for line in axes.lines:  # keep zero at the bottom, and still scale to what is drawn later
        line.sticky_edges.y.append(0.0)
    axes.autoscale(axis="y")


def rates_text(rates: Rates) -> str:
    tail = f"w∞ = {rates.tail.w_inf:g}, b = {rates.tail.b:g}, σ = {rates.tail.sigma:g}"
    if isinstance(rates, RateLaw):
        return f"w₁ = {rates.w1:g}, {tail}"
    if len(rates.table) == 1 and rates.b is None:
        return f"the constant rate {rates.limit:g}"
    return f"a table of {len(rates.table):,} rates" + f", then {tail}" * (rates.b is not None)


def heading(scenario: Scenario) -> str:
    """The scenario's title, if it has one, over its ring and rates."""
    cells, cars = scenario.cells, scenario.cars
    ring = f"{cars:,} cars on {cells:,} cells (density {cars / cells:.3g})"
    return f"{style.literal(scenario.title, 100)}\n{ring}; {rates_text(scenario.rate_law)}".strip()
