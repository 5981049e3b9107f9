"""The theory's fundamental diagram, for any figure to draw its measurements over."""

from __future__ import annotations

from matplotlib.axes import Axes

from traffic_sim.figures import style
from zrp_core import theory
from zrp_core.rates import Rates


def draw_fundamental_diagram(
    axes: Axes, rates: Rates, cells: int | None = None, *, colour: str | None = None
) -> None:
    """Draw flux against density: stationary, metastable, and exact for a ring of `cells`.

    The lines carry labels, and the caller adds the legend. With `colour`, all lines take it and
    carry none, so that several rate laws can share the axes.
    """

    def look(default: str, label: str) -> dict:
        return {"color": colour} if colour else {"color": default, "label": label}

    curves = theory.flux_curves(rates)
    axes.plot(
        curves.densities, curves.fluxes, **look(style.STATIONARY, "stationary, infinite ring")
    )
    if curves.metastable_densities.size:
        axes.plot(
            curves.metastable_densities,
            curves.metastable_fluxes,
            linestyle=":",
            linewidth=2.2,
            **look(style.METASTABLE, "metastable branch"),
        )
    if cells is not None and (exact := theory.finite_ring_curve(rates, cells)):
        axes.plot(
            *exact,
            linestyle="-." if colour else "-",
            linewidth=1.3,
            **look(style.FINITE_RING, f"exact, {cells:,} cells"),
        )
    if curves.critical_density is not None:
        axes.axvline(
            curves.critical_density,
            linestyle="--",
            linewidth=1,
            **look(style.GREY, f"critical density {curves.critical_density:.3f}"),
        )
    axes.set(
        xlim=(0, 1),
        xlabel="density (cars per cell)",
        ylabel="flux (hops per cell and unit time)",
    )
    for line in axes.lines:  # keep zero at the bottom, and still scale to what is drawn later
        line.sticky_edges.y.append(0.0)
    axes.autoscale(axis="y")
