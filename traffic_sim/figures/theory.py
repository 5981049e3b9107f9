"""The picture of `theory --plot`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.curves import size_curves
from traffic_sim.figures.overlay import LANDSCAPE_LABEL, draw_fundamental_diagram, heading, look_of
from traffic_sim.scenario import Scenario
from zrp_core import theory
from zrp_core.rates import Rates
from zrp_core.theory.landscape import landscape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAINTEST = 1e-9


def _draw_sizes(axes: Axes, rates: Rates, cells: int, cars: int) -> None:
    axes.set(title="Cluster sizes", xlabel="cars in a box", ylabel="share of boxes")
    if cars == cells:
        style.note(axes, "A full road has no boxes.")
        return
    widest = 1
    for kind, (sizes, shares) in size_curves(rates, cells, cars).items():
        visible = sizes[shares > _FAINTEST]
        widest = max(widest, visible.max(initial=0))
        look = look_of(kind, marker="o" if visible.size < 12 else None)
        axes.plot(sizes, np.maximum(shares, _FAINTEST / 1e3), **look)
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
    axes.plot(sizes, np.array(chances), **look_of("finite_ring", label=label))
    if state := theory.metastable_state(rates, density):
        chances = [theory.jam_chance(rates, density, size) for size in sizes]
        label = "to grow for ever on an infinite ring"
        axes.plot(sizes, np.array(chances), **look_of("metastable", label=label))
    if state and state.critical_size <= scale.size:
        label = f"its critical size, {state.critical_size:,}"
        axes.axvline(state.critical_size, color=style.GREY, ls="--", lw=1, label=label)
    axes.set_ylim(-0.02, 1.35)
    axes.set_yticks(np.linspace(0, 1, 6))
    axes.legend(loc="upper left")


def _draw_landscape(axes: Axes, rates: Rates, cells: int, cars: int) -> None:
    axes.set(title="The landscape", xlabel="largest cluster (cars)", ylabel=LANDSCAPE_LABEL)
    if (found := landscape(rates, cells, cars)) is None:
        style.note(axes, f"It is known up to {theory.LARGEST_EXACT_RING:,} cells.")
        return
    heights, wells, ridge = -found.log_chances, list(found.wells), found.ridge
    top = 1.2 * heights[wells[0] : wells[-1] + 1].max() + 10
    sizes = np.arange(found.smallest, cars + 1)
    axes.plot(sizes, heights[sizes], **look_of("finite_ring", linewidth=1.8))
    label = f"wells at {wells[0]:,} and {wells[-1]:,}" if ridge else f"well at {wells[0]:,}"
    axes.plot(wells, heights[wells], "v", color=style.BLUE, ms=7, label=label)
    if ridge:
        label = f"ridge at {ridge:,}: a barrier of {heights[ridge] - heights[wells[0]]:.3g}"
        axes.plot(ridge, heights[ridge], "^", color=style.MEASURED, ms=7, label=label)
    axes.set(xlim=(0, 1.05 * np.flatnonzero(heights < top)[-1] + 1), ylim=(0, top))
    axes.legend(loc="upper center")


def draw_theory(scenario: Scenario, path: Path) -> None:
    """Flux against density, the cluster sizes, the chance of a jam, and the landscape."""
    rates, cells, cars = scenario.rate_law, scenario.cells, scenario.cars
    with style.styled():
        figure = style.new_figure(11, 8.4)
        figure.suptitle(heading(scenario))
        diagram, sizes, chance, wells = figure.subplots(2, 2).flat
        draw_fundamental_diagram(diagram, rates, cells)
        diagram.axvline(cars / cells, color=style.MEASURED, linewidth=1, label="this road")
        diagram.set_title("Fundamental diagram")
        diagram.legend()
        _draw_sizes(sizes, rates, cells, cars)
        _draw_chance(chance, rates, cells, cars)
        _draw_landscape(wells, rates, cells, cars)
        style.save(figure, path)
