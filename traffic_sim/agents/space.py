"""The road: a periodic, one-dimensional Mesa grid with room for one car in each cell."""

from __future__ import annotations

import copyreg
import inspect
import weakref
from collections.abc import Iterable
from operator import getitem
from random import Random
from typing import Any

import numpy as np
from mesa.discrete_space import Cell, OrthogonalVonNeumannGrid

from traffic_sim.agents.cluster import Cluster
from zrp_core.mixture import Light, Stretch


class RoadCell(Cell):
    """`factor` multiplies the rate of a car that stands in this cell, and `light` may stop it.

    `cluster` is that car's cluster or, in an empty cell, the cluster directly behind it.
    """

    ahead: RoadCell
    factor: float
    light: Light | None
    cluster: Cluster

    # A driver who looks into a cell is asked again when a car enters or leaves it. Either is a
    # change of the cell's cluster.

    def _be_seen(self) -> None:
        cluster = getattr(self, "cluster", None)  # a road that is being laid out has none yet
        if cluster is not None:
            cluster.be_seen()

    @property
    def agents(self) -> list[Any]:
        self._be_seen()
        return super().agents

    @property
    def is_empty(self) -> bool:
        return not self.agents

    @property
    def is_full(self) -> bool:
        return bool(self.agents)

    @property
    def neighborhood(self) -> Any:
        return self.get_neighborhood()

    def get_neighborhood(self, radius: int = 1, include_center: bool = False) -> Any:
        cells = super().get_neighborhood(radius, include_center)
        for cell in cells:
            cell._be_seen()
        return cells

    # Mesa clears this method's cache when cells are connected.
    get_neighborhood.cache_clear = Cell.get_neighborhood.cache_clear  # type: ignore[attr-defined]


class RingGrid(OrthogonalVonNeumannGrid):
    """A copy or a pickle of it is a new grid that is then filled. Mesa's own way loses what a cell
    has besides its agents, and recurses from each cell to the next."""

    def __init__(self, cells: int, random: Random) -> None:
        super().__init__((cells,), torus=True, capacity=1, random=random, cell_klass=RoadCell)
        for cell in self:
            cell.ahead = cell.connections[(1,)]
        # Mesa makes a class for each grid, whose `empty` a driver could read without being seen.
        layer = inspect.getattr_static(self.cell_klass, "empty")
        self.cell_klass.empty = property(lambda cell: cell.is_empty, layer.__set__)
        # That class's entry in copyreg must not keep either for ever.
        grid = weakref.ref(self)
        copyreg.pickle(self.cell_klass, lambda cell: (getitem, (grid(), cell.coordinate)))
        weakref.finalize(self, copyreg.dispatch_table.pop, self.cell_klass, None)

    def __reduce__(self) -> tuple[Any, ...]:
        cells = [
            (list(cell.agents), {k: v for k, v in vars(cell).items() if k != "ahead"})
            for cell in self
        ]
        layers = [each for name, each in self._mesa_property_layers.items() if name != "empty"]
        return RingGrid, (self.dimensions[0], self.random), (cells, layers)

    def __setstate__(self, state: tuple[list[Any], list[Any]]) -> None:
        for cell, (agents, attributes) in zip(self, state[0], strict=True):
            vars(cell).update(attributes)
            for agent in agents:
                cell.add_agent(agent)
        for layer in state[1]:
            self.add_property_layer(layer)


def cell_factors(stretches: Iterable[Stretch], cells: int) -> list[float]:
    """Stretches wrap round the ring, and cover a cell once at most. Overlapping ones multiply."""
    factors = np.ones(cells)
    for stretch in stretches:
        factors[(stretch.start + np.arange(min(stretch.length, cells))) % cells] *= stretch.factor
    return factors.tolist()
