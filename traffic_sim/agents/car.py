"""The agent."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mesa.discrete_space import CellAgent

from traffic_sim.agents.cluster import Cluster
from traffic_sim.agents.space import RoadCell
from zrp_core.errors import InputError
from zrp_core.rates import Rates

_LINKS = ("_leader", "_follower")


class Car(CellAgent):
    """A car and its driver. Set `factor` or `law`, or override `rate`, to make another kind.

    Args:
        model: Its `RingRoad`.
        cell: An empty cell of the road's grid.

    Attributes:
        factor: Multiplies its rates.
        law: Its own rates, or None for the road's.
        distance: The cells that it has travelled.

    Examples:
        >>> class Lorry(Car):
        ...     factor = 0.1
        >>> len(RingRoad(cells=50, drivers={Lorry: 2}).agents_by_type[Lorry])
        2
    """

    factor: float = 1.0
    law: Rates | None = None  # None for the road's rates

    model: Any  # its `RingRoad`, which is built from cars and so cannot be named here
    cell: RoadCell
    _leader: Car
    _follower: Car
    _cluster: Cluster[Car]

    def __init__(self, model: Any, cell: RoadCell) -> None:
        if not cell.is_empty:
            raise InputError(f"Cell {cell.coordinate[0]} has a car already. Choose an empty one.")
        super().__init__(model)
        self.cell = cell
        self.distance = 0
        self._held = False

    def rate(self) -> float:
        """The chance per unit time of a hop, for a car with an empty cell ahead. 0 makes it wait.

        The driver is asked whenever the car, its cluster or the next cluster ahead changes, or
        anything that it last looked at through `leader`, `follower` or a cell. If the answer
        depends on anything else, call `reconsider` when that changes.
        """
        return (
            (self.law or self.model.rates).rate(self.cluster_size) * self.factor * self.cell.factor
        )

    def reconsider(self) -> None:
        """Ask `rate` again now."""
        if self.gap:
            self._cluster.reconsider()

    @property
    def leader(self) -> Car:
        """The next car ahead."""
        self._leader._cluster.be_seen()
        return self._leader

    @property
    def follower(self) -> Car:
        """The next car behind."""
        self._follower._cluster.be_seen()
        return self._follower

    @property
    def position(self) -> int:
        """The number of the car's cell."""
        return self.cell.coordinate[0]

    @property
    def cluster_size(self) -> int:
        """The number of cars in the unbroken string to which this one belongs."""
        if self.model._disturbed:
            self.model.regroup()
        return self._cluster.size

    @property
    def gap(self) -> int:
        """The number of empty cells between this car and its leader."""
        model = self.model
        if model._disturbed:
            model.regroup()
        return (self.leader.cell.coordinate[0] - self.cell.coordinate[0] - 1) % model.cells

    def __getstate__(self) -> dict[str, object]:
        """The model links the cars again. Following the links would recurse round the ring."""
        return {key: value for key, value in vars(self).items() if key not in _LINKS}

    def _hop(self) -> None:
        """Move into the empty cell ahead, and ask again each driver whom that may concern."""
        here = self.cell
        target = here.ahead
        left, joined = self._cluster, target.ahead.cluster
        self.cell = target
        self.distance += 1
        target.cluster = joined
        left.vacancy, left.front = here, self._follower
        left.size -= 1
        left.departures += 1
        behind = left.rear._follower
        if type(behind).rate is not Car.rate:  # a plain driver does not look at the cluster ahead
            left.watchers.add(behind._cluster.number)
        watchers: Iterable[int] = ()
        if left.watchers or joined.watchers:
            watchers = left.watchers | joined.watchers
            left.watchers.clear()
            joined.watchers.clear()
        if joined is left:  # the ring's only vacancy: the car leaves first, and then comes back
            left.draw()
            joined.join(self)
        else:
            joined.join(self)
            left.draw()
        joined.retime(joined.present_rate())
        for number in watchers:
            watcher = left.queue.clusters[number]
            if watcher is not left and watcher is not joined:  # those two have just been asked
                watcher.reconsider()
