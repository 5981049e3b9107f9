"""The road: a periodic, one-dimensional Mesa grid with room for one car in each cell."""

from __future__ import annotations

import copyreg
import weakref
from collections.abc import Iterable
from random import Random
from typing import TYPE_CHECKING

import numpy as np
from mesa.discrete_space import Cell, OrthogonalVonNeumannGrid

from zrp_core.mixture import Light, Stretch

if TYPE_CHECKING:
    from traffic_sim.agents.cluster import Cluster


class RoadCell(Cell):
    """`factor` multiplies the rate of a car that stands in this cell, and `light` may stop it.

    `cluster` is that car's cluster or, in an empty cell, the cluster directly behind it.
    """

    ahead: RoadCell
    factor: float
    light: Light | None
    cluster: Cluster


def ring_grid(cells: int, random: Random) -> OrthogonalVonNeumannGrid:
    grid = OrthogonalVonNeumannGrid(
        (cells,), torus=True, capacity=1, random=random, cell_klass=RoadCell
    )
    for cell in grid:
        cell.ahead = cell.connections[(1,)]
    # Mesa makes a class for each grid and registers it for pickling, which would keep it for ever.
    weakref.finalize(grid, copyreg.dispatch_table.pop, grid.cell_klass, None)
    return grid


def cell_factors(stretches: Iterable[Stretch], cells: int) -> list[float]:
    """Stretches wrap round the ring, and cover a cell once at most. Overlapping ones multiply."""
    factors = np.ones(cells)
    for stretch in stretches:
        factors[(stretch.start + np.arange(min(stretch.length, cells))) % cells] *= stretch.factor
    return factors.tolist()
