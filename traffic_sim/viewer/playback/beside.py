"""A second road that runs beside the first, on the same clock and with the same luck."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from traffic_sim.scenario import Step
from traffic_sim.scenario.steps import is_move
from traffic_sim.simulation import Cars
from traffic_sim.simulation.pairing import shared_epochs
from traffic_sim.viewer.playback.frame import Frame, Pair, Side
from traffic_sim.viewer.playback.lookup import Ints
from traffic_sim.viewer.playback.playhead import Playhead
from traffic_sim.viewer.playback.worker import SPELL

_MOST_MARKED = 5000  # cells of a ring on which single cars can be told apart


class Beside:
    """The two `heads`, of which the second follows the first through time.

    `names` are those of a file. A road that was split in the window has none.
    """

    def __init__(self, first: Playhead, second: Playhead, names: tuple[str, str] | None) -> None:
        self.heads, self.names = (first, second), names
        one, other = (head.simulation.road.occupied() for head in self.heads)
        self._began_alike = np.array_equal(one, other)
        self._part()

    def _part(self) -> None:
        """Count the distances and the user's moves from now."""
        self.since = self.heads[0].simulation.time
        self._driven = [head.readings.gauges.driven for head in self.heads]
        self._moves = [head.recorder.done for head in self.heads]

    def catch_up(self, give_way: Callable[[], object]) -> None:
        """Bring the second road to the time of the first, be that earlier or later."""
        first, second = self.heads
        second.pacing.pace, second.pacing.span = first.pacing.pace, first.pacing.span
        time, engine = first.simulation.time, second.scenario.engine
        second.set_off_for(time)
        while second.simulation.time < min(time, second.recorder.last_time):
            if engine == "agents":
                give_way()
            second.advance(time, SPELL[engine])

    def intervene(self, step: Step, road: int) -> None:
        """Change one road now. New luck goes to both."""
        now = self.heads[0].simulation.time
        if now < self.since:  # after a rewind
            self._part()
        for head in self.heads if step.reseed is not None else [self.heads[road]]:
            head.intervene(step)
        for head in self.heads:
            head.give_up_story()
        self._share_luck(now)

    def drop_changes_from(self, time: float) -> None:
        """Do to the second road what the first has been through by `go_back_to`."""
        self.heads[1].go_back_to(time)
        self._share_luck(time)

    def _share_luck(self, since: float) -> None:
        """Work out anew the epochs from a time on, since the scripts have changed there."""
        kept = [epoch for epoch in self.heads[0].recorder.epochs if epoch.at < since]
        scripts = [(*head.scenario.steps, *head.recorder.interventions) for head in self.heads]
        epochs = shared_epochs(scripts, kept, since)
        for head in self.heads:
            head.recorder.set_epochs(epochs)

    def pair(self, frames: list[Frame]) -> Pair:
        """This moment of both roads, given the frame of each."""
        leads, sides = self._leads(), []
        for road, (head, frame) in enumerate(zip(self.heads, frames, strict=True)):
            steps = head.recorder.interventions[self._moves[road] : head.recorder.done]
            driven = max(frame.gauges.driven - self._driven[road], 0)
            name = self.names[road] if self.names else ""
            sides.append(Side(frame, name, tuple(filter(is_move, steps)), driven, leads[road]))
        return Pair((sides[0], sides[1]), split=self.names is None)

    def _leads(self) -> tuple[Ints | None, Ints | None]:
        """Roads that never were alike have no cars to match."""
        lengths = {head.simulation.cells for head in self.heads}
        cells = lengths.pop()
        if lengths or cells > _MOST_MARKED or not self._began_alike:
            return None, None
        first, second = (head.simulation.cars() for head in self.heads)
        return leads_over(first, second, cells), leads_over(second, first, cells)


def leads_over(cars: Cars, others: Cars, cells: int) -> Ints:
    """For each car, 1 if it is ahead of its double on the other road, and -1 if it is behind.

    A car that was moved by hand has driven no further, so there its place decides.
    """
    _, own, doubles = np.intersect1d(cars.number, others.number, return_indices=True)
    further = cars.distance[own] - others.distance[doubles]
    apart = (cars.cell[own] - others.cell[doubles] + cells // 2) % cells - cells // 2
    leads = np.zeros(cars.number.size, np.int64)
    leads[own] = np.sign(np.where(further != 0, further, apart))
    return leads
