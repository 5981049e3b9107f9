"""The picture of `theory --plot`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from traffic_sim.figures import style
from traffic_sim.figures.curves import size_curves
from traffic_sim.figures.overlay import LANDSCAPE_LABEL, draw_fundamental_diagram, heading, look_of
from traffic_sim.scenario import Scenario
from traffic_sim.settling.curve import curve_of, rings_of_curve
from traffic_sim.settling.outcome import Outcome, outcome_of
from traffic_sim.settling.reporting import remark_on
from zrp_core import theory
from zrp_core.rates import Rates
from zrp_core.theory.landscape import landscape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAINTEST = 1e-9
_HIGHEST = 12  # of a measured landscape: rarer sizes are seen once or never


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


def _draw_measured_curve(axes: Axes, outcome: Outcome) -> None:
    ring = outcome.ring
    if rings := rings_of_curve(ring):
        curve = curve_of(rings, outcome_of)
        look: dict[str, Any] = {"color": style.MEASURED, "ms": 3.5, "lw": 1.2}
        points = curve.densities, curve.fluxes, curve.errors
        axes.errorbar(*points, fmt="o-", label="measured, with these features", **look)
        if np.isfinite(curve.from_even).any():
            label = "measured from an even start, where that differs"
            axes.plot(curve.densities, curve.from_even, "o:", mfc="white", label=label, **look)
    for state, (label, face) in zip(outcome.states, _names_of(outcome), strict=True):
        at = ring.cars / ring.cells, state.flux, state.flux_error
        axes.errorbar(*at, fmt="D", color=style.INK, mfc=face, ms=6, label=label, zorder=4)


def _names_of(outcome: Outcome) -> list[tuple[str, str]]:
    """The label of each state, and the colour inside its marks."""
    if outcome.settled:
        return [(f"this road, {outcome.method}", style.INK)]
    starts = ("measured from an even start", "white"), ("measured from a jam", style.INK)
    return list(starts[: len(outcome.states)])


def _draw_measured_landscape(axes: Axes, outcome: Outcome) -> None:
    ring = outcome.ring
    axes.set(title="The landscape", xlabel="largest cluster (cars)", ylabel=LANDSCAPE_LABEL)
    if plain := landscape(ring.rates, ring.cells, ring.cars):
        axes.plot(-plain.log_chances, **look_of("finite_ring", own=False))
    widest = plain.wells[-1] if plain else 0
    for state, (label, face) in zip(outcome.states, _names_of(outcome), strict=True):
        if state.chances is not None:
            sizes = np.flatnonzero(state.chances > np.exp(-_HIGHEST))
            look: dict[str, Any] = {"color": style.INK, "mfc": face, "ms": 3.5, "label": label}
            axes.plot(sizes, -np.log(state.chances[sizes]), "o", **look)
            widest = max(widest, sizes[-1])
    axes.set(xlim=(0, 1.15 * widest + 2), ylim=(0, _HIGHEST + 2))
    if axes.lines:
        axes.legend(loc="upper center")


def draw_theory(scenario: Scenario, outcome: Outcome, path: Path) -> None:
    """Flux against density and the landscape. A plain road also has its cluster sizes, and the
    chance of a jam."""
    rates, cells, cars = scenario.rate_law, scenario.cells, scenario.cars
    plain = outcome.ring.plain
    with style.styled():
        figure = style.new_figure(11, 8.4 if plain else 5.2)
        figure.suptitle(heading(scenario))
        diagram, *others, wells = figure.subplots(1 + plain, 2).flat
        draw_fundamental_diagram(diagram, rates, cells, own=plain)
        if plain:
            diagram.axvline(cars / cells, color=style.MEASURED, linewidth=1, label="this road")
            _draw_sizes(others[0], rates, cells, cars)
            _draw_chance(others[1], rates, cells, cars)
            _draw_landscape(wells, rates, cells, cars)
        else:
            _draw_measured_curve(diagram, outcome)
            _draw_measured_landscape(wells, outcome)
            figure.supxlabel(remark_on(outcome), size=9)
        diagram.set_title("Fundamental diagram")
        diagram.legend()
        style.save(figure, path)
