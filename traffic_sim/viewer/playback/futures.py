"""What if? Many futures of one moment, each with its own luck."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from traffic_sim.scenario import Step, limits
from traffic_sim.simulation import Simulation
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.playback.worker import SPELL
from zrp_core.recording import Probes

FUTURES = 100
_POINTS = 80
_MOST_HOPS = {"kernel": 2e7, "agents": 3e4}  # of one future: about a second of work


@dataclass(frozen=True, eq=False)
class Future:
    times: Floats
    largest: Floats
    jammed: bool


class Futures:
    """`run` fills `done` on one thread while another draws it.

    The road is left alone in every future: the rest of the script does not fire.
    No theory is set beside them. It knows only the size of the largest cluster, and the fate of
    one moment hangs as much on the cars that are about to reach it.
    """

    def __init__(self, simulation: Simulation, outlook: float = 0.0) -> None:
        """They look as far ahead as `outlook`, if that is cheap, and further if a jam needs it."""
        snapshot, road, rates = simulation.snapshot(), simulation.road, simulation.rates
        self.start, self.size = snapshot.time, road.largest_cluster
        self.done: list[Future] = []
        self.cancelled = False
        self._snapshot = replace(snapshot, script=type(snapshot.script)())
        # Long enough for a cluster half-way to a jam to be decided, if the machine can afford it.
        size = max(min(simulation.jam_size, road.cars), 10)
        wanted = max(size**2 / 16, 30) / rates.rate(size // 2)
        hop_rate = max(float(rates(road.boxes).sum()), rates.limit)
        longest = max(_MOST_HOPS[snapshot.scenario.engine] / hop_rate, 5 / rates.limit)
        horizon = max(min(wanted, longest), min(outlook, longest / 10))
        self.horizon = round(horizon, -math.floor(math.log10(horizon)))

    def run(self, give_way: Callable[[], object] = lambda: None) -> None:
        """`give_way` is called between short spells of work, and may block."""
        for index in range(FUTURES):
            give_way()
            if (future := self._future(index, give_way)) is None:
                return
            self.done.append(future)

    def _future(self, index: int, give_way: Callable[[], object]) -> Future | None:
        simulation = Simulation.restore(self._snapshot)
        seed = (self._snapshot.ledger.seed + 1 + index) % (limits.MOST_SEED + 1)
        simulation.intervene(Step(reseed=seed))
        simulation.probes = Probes(self.horizon / _POINTS, self.start)
        end = self.start + self.horizon
        parts: list[np.ndarray] = []
        while not (parts and simulation.time == end):
            give_way()
            if self.cancelled:
                return None
            spell = SPELL[simulation.scenario.engine]
            parts.append(simulation.advance(end, seconds=spell).recording.samples)
        samples, jammed = np.concatenate(parts), simulation.jam_since is not None
        return Future(
            np.append(self.start, samples["time"]),
            np.append(float(self.size), samples["largest"]),
            jammed,
        )
