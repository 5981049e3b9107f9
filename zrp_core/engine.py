"""What every engine offers. Given equal states, engines make the same hops at the same times."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from zrp_core.recording import Probes, Recording
from zrp_core.road import Road
from zrp_core.state import ProcessState

# Called several times a second with the time reached, roughly. Returning True stops the advance.
Poll = Callable[[float], bool]


class Engine(Protocol):
    @property
    def time(self) -> float: ...

    @property
    def hops(self) -> int:
        """Hops made in this epoch: the sum of the boxes' departures."""

    @property
    def road(self) -> Road:
        """The road now. Later hops do not change the object returned."""

    @property
    def largest_cluster(self) -> int: ...

    def next_hop_time(self) -> float:
        """When the next car moves; infinity if none can."""

    def state(self) -> ProcessState:
        """A copy from which any engine continues the same trajectory."""

    def advance(
        self,
        until: float,
        probes: Probes,
        *,
        stop_at_size: int | None = None,
        fall_to_size: int | None = None,
        poll: Poll | None = None,
        seconds: float | None = None,
    ) -> Recording:
        """Make every hop up to and including the time `until`.

        It stops early, in a consistent state that `time` tells: exactly at the hop that brings a
        cluster to `stop_at_size` cars, or the largest down to `fall_to_size` (the largest must lie
        between the two now); at once when `poll` asks, which may discard some work; or at the first
        convenient moment after `seconds` of wall time, which discards none.
        """
