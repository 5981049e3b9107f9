"""A simulation that can be rewound, and that repeats the user's interventions on the way forth."""

from __future__ import annotations

import math
from collections.abc import Callable

from traffic_sim.scenario import Step, limits
from traffic_sim.scenario.steps import Epoch
from traffic_sim.simulation import Report, Simulation, Snapshot
from traffic_sim.simulation.pairing import with_epochs
from zrp_core.errors import InputError
from zrp_core.recording import Probes


class Recorder:
    """`interventions` are the user's steps, of which the road has been through the first `done`.

    `on_report` gets each report while the road is still as that report left it.
    """

    def __init__(self, simulation: Simulation, on_report: Callable[[Report], None]) -> None:
        self.epochs = simulation.scenario.epochs
        self._go_on_with(simulation)
        self.interventions: list[Step] = []
        self.times: tuple[float, ...] = ()  # of the interventions
        self.done = 0
        self._on_report = on_report

    @property
    def last_time(self) -> float:
        """The latest time that the clock can reach with these rates."""
        return limits.MOST_HOPS_OF_A_CAR / self.simulation.rates.fastest

    def restore(self, snapshot: Snapshot, done: int) -> None:
        self._go_on_with(self.simulation.restore(snapshot))
        self.done = done

    def hand_over_to_kernel(self) -> None:
        """Go on from this very moment without the stand-in."""
        self._go_on_with(Simulation.restore(self.simulation.snapshot()))

    def set_epochs(self, epochs: tuple[Epoch, ...]) -> None:
        """Replace those that keep the road paired. The ones that are past must be among them."""
        self.epochs = epochs
        self._go_on_with(self.simulation)

    def _go_on_with(self, simulation: Simulation) -> None:
        """A snapshot has only the epochs that were known when it was taken."""
        self.simulation: Simulation = simulation
        simulation.scenario = with_epochs(simulation.scenario, self.epochs)
        simulation.probes = Probes()

    def advance(self, until: float, seconds: float) -> None:
        """Go on to `until` or to the next event, for about `seconds` at most."""
        until = min(until, self._next_intervention(), self.last_time)
        self._on_report(self.simulation.advance(until, stop_at_events=True, seconds=seconds))
        self.replay_due()

    def hop(self) -> None:
        """Go on to the next hop, scripted moment or recorded intervention."""
        before, due = self.simulation.time, self._next_intervention()
        snapshot = self.simulation.snapshot() if due < math.inf else None
        report = self.simulation.hop()
        if snapshot is not None and report.end > due:
            self.restore(snapshot, self.done)
            report = self.simulation.advance(due)
        elif report.end == before and before < due < math.inf:
            report = self.simulation.advance(due)
        self._on_report(report)
        self.replay_due()

    def intervene(self, step: Step) -> Report:
        """Change the road now, and forget the interventions that were to come."""
        if len(self.simulation.scenario.steps) >= limits.MOST_STEPS:
            raise InputError(
                f"This run has {limits.MOST_STEPS:,} changes, all that a scenario file holds. "
                "Save it if you like, then rewind or restart."
            )
        report = self.simulation.intervene(step)
        self.forget_future()
        self.interventions.append(self.simulation.scenario.steps[-1])
        self.times = (*self.times, self.simulation.time)
        self.done += 1
        return report

    def forget_future(self) -> None:
        """Drop the interventions that were to come."""
        del self.interventions[self.done :]
        self.times = self.times[: self.done]

    def forget_from(self, time: float) -> None:
        """Drop the interventions made at or after a time. A `restore` must follow."""
        self.times = tuple(each for each in self.times if each < time)
        del self.interventions[len(self.times) :]

    def replay_due(self) -> None:
        while self._next_intervention() <= self.simulation.time:
            self.done += 1
            self._on_report(self.simulation.intervene(self.interventions[self.done - 1]))

    def _next_intervention(self) -> float:
        return self.times[self.done] if self.done < len(self.interventions) else math.inf
