"""Clusters of cars, the clock that each one carries, and the queue of those clocks."""

from __future__ import annotations

import math
from heapq import heappop, heappush
from typing import Generic, Protocol, TypeVar

from zrp_core.errors import InputError
from zrp_core.lights import after_green, green_between
from zrp_core.mixture import Light
from zrp_core.state import IDLE
from zrp_core.streams import plain_exponential

# The rate of a clock that stands still. It keeps the work left, to the last bit.
_STOPPED = 1 / IDLE
_NEVER = math.sqrt(IDLE)


class _Cell(Protocol):
    """What a cluster needs of a `RoadCell`."""

    @property
    def ahead(self) -> _Cell: ...

    light: Light | None
    cluster: Cluster


class _Car(Protocol):
    """What a cluster needs of a `Car`."""

    @property
    def cell(self) -> _Cell: ...

    def rate(self) -> float: ...

    _held: bool
    _cluster: Cluster


CarT = TypeVar("CarT", bound=_Car)


class Cluster(Generic[CarT]):
    """The cars directly behind one vacancy, which may be none, and that vacancy's clock.

    The clock holds some work, a unit exponential from the vacancy's own stream, which drains at
    the front car's rate, though not at a red light. `due` is when it runs out and that car hops.
    Every product and quotient is written as in `zrp_core.twin`, since the engines must round alike.
    """

    __slots__ = (
        "departures", "due", "front", "key", "light", "number", "queue", "rate", "rear", "size",
        "vacancy", "watchers",
    )  # fmt: skip

    front: CarT  # these two mean nothing while the size is 0
    rear: CarT

    def __init__(self, queue: EventQueue, number: int, key: int, vacancy: _Cell) -> None:
        self.queue = queue
        self.number = number
        self.key = key
        self.vacancy = vacancy
        self.size = 0
        self.departures = 0
        self.rate = _STOPPED
        self.light: Light | None = None
        self.due = math.inf
        self.watchers: set[int] = set()  # the clusters whose drivers have looked at this one

    def be_seen(self) -> None:
        """Have the driver who is being asked, if any, asked again when this cluster changes."""
        asking = self.queue.asking
        if asking is not None:
            self.watchers.add(asking)

    def join(self, car: CarT) -> None:
        """Take a car in at the rear."""
        if not self.size:
            self.front = car
        self.rear = car
        self.size += 1
        car._cluster = self

    def draw(self) -> None:
        """Start on the work for the next departure."""
        rate = self.present_rate()
        work = plain_exponential(self.key, self.departures)
        if self.size and self.front._held:
            work = math.inf
        self._set_clock(rate, work * (1 / rate))

    def retime(self, rate: float) -> None:
        """Drain the work that is left at another rate."""
        now, light = self.queue.now, self.light
        left = green_between(now, self.due, *light[1:]) if light else self.due - now
        self._set_clock(rate, left * (self.rate / rate))

    def resume(self, due: float, departures: int) -> None:
        """Take over a saved clock. The queue must be rebuilt afterwards."""
        self.departures = departures
        self._set_clock(self.present_rate(), math.inf)
        self.due = due

    def _set_clock(self, rate: float, wait: float) -> None:
        now = self.queue.now
        self.rate = rate
        light = self.light = None if rate == _STOPPED else self.front.cell.light
        due = self.due = after_green(now, wait, *light[1:]) if light else now + wait
        if due < _NEVER:
            heappush(self.queue.heap, (due, self.number))

    def reconsider(self) -> None:
        """Ask the front driver again, and leave the clock alone if the answer is the same."""
        rate = self.present_rate()
        if rate != self.rate:
            self.retime(rate)

    def present_rate(self) -> float:
        if not self.size:
            return _STOPPED
        self.queue.asking = self.number
        try:
            rate = self.front.rate()
        finally:
            self.queue.asking = None
        try:
            if _STOPPED < rate < _NEVER:
                return float(rate)
            if 0 <= rate <= _STOPPED:
                return _STOPPED
        except TypeError:
            pass
        raise InputError(
            f"{type(self.front).__name__}.rate() returned {rate!r}. "
            "It must return a finite number of hops per unit time, zero or more."
        )


class EventQueue:
    """The road's time, and the clusters in the order in which their front cars will hop.

    A clock that changes is entered again, and its old entry is dropped when it comes to the top.
    """

    def __init__(self, now: float) -> None:
        self.now = now
        self.asking: int | None = None  # the cluster whose front driver is giving a rate
        self.clusters: list[Cluster] = []
        self.heap: list[tuple[float, int]] = []

    def rebuild(self) -> None:
        self.heap[:] = sorted((c.due, c.number) for c in self.clusters if c.due < _NEVER)

    def first(self) -> Cluster | None:
        """The cluster that is due first. In a tie, one lets its car go before it receives one."""
        heap, clusters = self.heap, self.clusters
        if len(heap) > 4 * len(clusters):
            self.rebuild()
        while heap:
            due, number = heap[0]
            cluster = clusters[number]
            if cluster.due == due:
                lowest = cluster
                while cluster.vacancy.ahead.cluster.due == due:
                    cluster = cluster.vacancy.ahead.cluster
                    if cluster is lowest:
                        break
                return cluster
            heappop(heap)
        return None
