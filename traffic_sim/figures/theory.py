"""The picture of `theory --plot`."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from traffic_sim.figures import style
from traffic_sim.figures.fundamental import draw_fundamental_diagram
from traffic_sim.scenario import Scenario
from traffic_sim.text import shown
from zrp_core import theory
from zrp_core.errors import InputError
from zrp_core.rates import RateLaw, Rates

_FAINTEST = 1e-9


def rates_text(rates: Rates) -> str:
    if isinstance(rates, RateLaw):
        return f"w₁ = {rates.w1:g}, w∞ = {rates.w_inf:g}, b = {rates.b:g}, σ = {rates.sigma:g}"
    return f"a table of {len(rates.table):,} rates"


def heading(scenario: Scenario) -> str:
    """The scenario's title, if it has one, over its ring and rates."""
    cells, cars = scenario.cells, scenario.cars
    ring = f"{cars:,} cars on {cells:,} cells (density {cars / cells:.3g})"
    return f"{style.literal(scenario.title, 100)}\n{ring}; {rates_text(scenario.rate_law)}".strip()


def _draw_sizes(axes: Axes, rates: Rates, cells: int, cars: int) -> None:
    axes.set(title="Cluster sizes", xlabel="cars in a box", ylabel="share of boxes")
    if cars == cells:
        style.note(axes, "A full road has no boxes.")
        return
    state = theory.metastable_state(rates, cars / cells)
    ring = theory.finite_ring(rates, cells, cars)
    infinite = theory.cluster_distribution(rates, cars / cells, min(max(cars, 1), 100_000))
    curves = [(infinite, style.STATIONARY, "-", "stationary, infinite ring")]
    if ring:
        curves.append((ring.distribution, style.FINITE_RING, "-", f"exact, {cells:,} cells"))
    if state:
        curves.append((state.distribution[: cars + 1], style.METASTABLE, ":", "metastable"))
    widest = 1
    for chances, colour, dashes, label in curves:
        visible = np.flatnonzero(chances > _FAINTEST)
        widest = max(widest, int(visible.max(initial=0)))
        marker = "o" if visible.size < 12 else None
        heights = np.maximum(chances, _FAINTEST / 1e3)
        axes.plot(heights, color=colour, linestyle=dashes, marker=marker, label=label)
    axes.set(yscale="log", ylim=(_FAINTEST, 2), xlim=(-0.02 * widest, 1.05 * widest))
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.legend()


def _draw_chance(axes: Axes, rates: Rates, cells: int, cars: int) -> None:
    axes.set(title="Will it become a jam?", xlabel="cars in a cluster", ylabel="chance")
    scale = theory.jam_scale(rates, cells, cars)
    if not scale.can_hold:
        style.note(axes, "No jam can hold on this ring.")
        return
    density = cars / cells
    sizes = np.unique(np.linspace(0, scale.size, 200).astype(np.int64))
    chances = [theory.jam_chance(rates, density, size, cells=cells) for size in sizes]
    label = f"to reach {scale.size:,} cars on this ring"
    axes.plot(sizes, np.array(chances), color=style.FINITE_RING, label=label)
    if state := theory.metastable_state(rates, density):
        chances = [theory.jam_chance(rates, density, size) for size in sizes]
        label = "to grow for ever on an infinite ring"
        axes.plot(sizes, np.array(chances), ":", color=style.METASTABLE, label=label)
        label = f"critical size {state.critical_size:,}"
        axes.axvline(state.critical_size, color=style.GREY, ls="--", lw=1, label=label)
    axes.set_ylim(-0.02, 1.35)
    axes.set_yticks(np.linspace(0, 1, 6))
    axes.legend(loc="upper left")


def draw_theory(scenario: Scenario, path: Path) -> None:
    """Flux against density, the cluster sizes, and the chance that a cluster becomes a jam."""
    rates, cells, cars = scenario.rate_law, scenario.cells, scenario.cars
    with style.styled():
        figure = style.new_figure(13, 4.6)
        figure.suptitle(heading(scenario))
        diagram, sizes, chance = figure.subplots(1, 3)
        draw_fundamental_diagram(diagram, rates, cells)
        diagram.axvline(cars / cells, color=style.MEASURED, linewidth=1, label="this road")
        diagram.set_title("Fundamental diagram")
        diagram.legend()
        _draw_sizes(sizes, rates, cells, cars)
        _draw_chance(chance, rates, cells, cars)
        try:
            style.save(figure, path)
        except (PermissionError, FileNotFoundError) as error:
            raise InputError(
                f"Cannot write {shown(path, 200)}: {error.strerror}. Use another folder."
            ) from None
