"""A run that chooses its own warm-up and length, to reach a precision.

It goes in *rounds* that double. Each takes all that came before as its warm-up. Once a round is
steady, its error tells how long the *final* stretch must be. That stretch is fresh, so an error
that came out small by chance cannot end the run. It is extended if it turns out too short.

All this depends on the road and the seed alone. The result is that of an ordinary run with the
chosen lengths.
"""

from __future__ import annotations

import math
import time as clock
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from traffic_sim.helpers.text import option
from traffic_sim.runs.instruments.sinks import Sink
from traffic_sim.runs.measurement import Measurement
from traffic_sim.runs.summary import conclude, summary_of
from traffic_sim.scenario import Scenario, limits, load_scenario
from traffic_sim.scenario.checks import fastest_rate
from traffic_sim.scenario.tables import MeasureSection
from traffic_sim.schema.runs import RunSummary
from traffic_sim.settling import efforts
from traffic_sim.settling.ring import Ring
from traffic_sim.settling.states import has_two_states
from traffic_sim.storage.checkpoints import Saved
from zrp_core import statistics
from zrp_core.engine import Poll
from zrp_core.errors import InputError

FINEST, COARSEST = 1e-5, 0.5
TWO_STATES = (
    "This road has two lasting states: free flow stays, and so does a jam. No run averages over "
    "both, so no precision is claimed. The values are those of the state that the road was in."
)
_FIRST_ROUND = 8  # mean waits of a large cluster
_ROUGH = 2.5  # times the precision; a steady round with such an error can plan the final stretch
_MARGIN = 1.4  # times the length that the error suggests, since that is uncertain
_FEWEST_IN_A_ROUND, _FEWEST_AT_THE_END = 10, 20  # correlation times
_MOST_HOPS = {"kernel": 1e11, "agents": 2e8}  # without a limit: about half an hour

# Makes the final stretch of a scenario: from a checkpoint, or else after the last round.
Builder = Callable[[Scenario, Saved | None, Measurement | None], Measurement]


@dataclass(frozen=True)
class Goal:
    """The relative error of the flux to reach, within the limits that the user gave.

    Attributes:
        precision: One standard error, as a share of the flux.
        least_warmup: The warm-up is at least this.
        most_time: The most to spend beyond that, or None.
    """

    precision: float
    least_warmup: float = 0.0
    most_time: float | None = None

    @classmethod
    def of(cls, precision: float | None, scenario: Scenario, given: Any) -> Goal | None:
        """The goal, if a precision is asked for. `given` has the keys that the user gave.

        A scenario file's own lengths are those of its story, and set no limits.
        """
        if precision is None:
            return None
        if not FINEST <= precision <= COARSEST:
            raise InputError(
                f"{option('precision')} is a share of the flux, from {FINEST:g} to {COARSEST:g}, "
                f"not {precision:g}. Write 0.01 for 1%."
            )
        keys = {key.rpartition(".")[2] for key in given if given[key] is not None}
        if "time" in keys and not scenario.run.time:
            raise InputError(f"{option('time')} is the most to spend, so it must be above 0.")
        warmup = scenario.run.warmup if "warmup" in keys else 0.0
        return cls(float(precision), warmup, scenario.run.time if "time" in keys else None)


def seeded(scenario: Scenario) -> Scenario:
    """A resolved scenario whose rows' interval stays open, since it follows from the length."""
    return scenario.resolved().model_copy(update={"run": scenario.run})


def check_long_run(scenario: Scenario) -> None:
    """Refuse a scenario whose lengths cannot be chosen."""
    if scenario.changes_road:
        raise InputError(
            f"This scenario's script changes the road, so it has no long run to give a "
            f"{option('precision')} of. Leave that out, or give it to a sweep, which adds replicas."
        )
    if scenario.run.sample_log:
        raise InputError(
            f"{option('sample_log')} follows a road as it changes, and {option('precision')} "
            "measures where it settles. Give only one of them."
        )


class Pursuit:
    """Runs a scenario until it has reached a goal. Without one, it has only its final stretch.

    Attributes:
        measurement: The present round, or the final stretch.
        final: Whether it is the final stretch.
    """

    def __init__(
        self, scenario: Scenario, goal: Goal | None, build: Builder, saved: Saved | None = None
    ) -> None:
        self._asked, self._goal, self._build = scenario, goal, build
        self.done = False
        self.final = goal is None or (saved is not None and saved[0]["pursuit"]["final"])
        if goal is None:
            self.measurement = build(scenario, saved, None)
        elif saved is None:
            first = _tidy(
                min(_FIRST_ROUND / scenario.rate_law.limit, (goal.most_time or math.inf) / 8)
            )
            self.measurement = Measurement(self._round(goal.least_warmup + first, first), None)
        elif self.final:
            self.measurement = build(with_saved_lengths(scenario, saved), saved, None)
        else:
            lengths = saved[0]["pursuit"]["lengths"]
            round_so_far = self._round(lengths["warmup"], lengths["time"])
            self.measurement = Measurement(round_so_far, None, saved)

    @cached_property
    def two_states(self) -> bool:
        """Whether the road has two lasting states."""
        return has_two_states(self._ring, self.measurement.simulation.jam_size)

    @cached_property
    def _ring(self) -> Ring:
        too_long = self._asked.cells > efforts.LONGEST_FOR_JAMS
        return Ring.outline_of(self._asked) if too_long else Ring.of(self._asked)

    @property
    def expected_end(self) -> float:
        """The time at which it will end, as far as is known. It is for a progress bar."""
        end = self.measurement.scenario.end_time
        return end if self.final else 8 * end

    def advance(self, poll: Poll | None = None, seconds: float | None = None) -> None:
        """Go on until it is done, `poll` returns True, or some time after `seconds`."""
        deadline = clock.perf_counter() + (math.inf if seconds is None else seconds)
        while not self.done:
            left = None if seconds is None else max(deadline - clock.perf_counter(), 0.0)
            self.measurement.advance(poll, left)
            if not self.measurement.done:
                return
            if self._goal is None:
                self.done = True
            elif self.final:
                self._extend_or_end(self._goal)
            else:
                self._plan_after_round(self._goal)

    def conclude(self, sink: Sink | None) -> RunSummary:
        """Write the last rows, and return the summary."""
        summary = conclude(self.measurement, sink)
        return judged(summary, self._goal, two_states=self.two_states) if self._goal else summary

    def save(self) -> Saved:
        values, arrays = self.measurement.save()
        if self._goal is None:
            return values, arrays
        run = self.measurement.scenario.run
        lengths = {"warmup": run.warmup, "time": run.time, "sample_every": run.sample_every}
        return values | {"pursuit": {"final": self.final, "lengths": lengths}}, arrays

    def _round(self, warmup: float, time: float) -> Scenario:
        """The scenario of a round, which measures nothing but its averages."""
        lengths = {"warmup": warmup, "time": time, "sample_every": None}
        run = self._asked.run.model_copy(update=lengths)
        return self._asked.model_copy(update={"run": run, "measure": MeasureSection()}).resolved()

    def _plan_after_round(self, goal: Goal) -> None:
        """Begin the next round, or the final stretch if this one was steady or time is short."""
        last, summary = self.measurement, summary_of(self.measurement)
        now, left = last.scenario.end_time, self._latest_end(goal) - last.scenario.end_time
        shortfall = _relative_error(summary) / goal.precision
        steady = self._is_steady(summary, _FEWEST_IN_A_ROUND)
        steady = steady and not statistics.drifts(last.series.marks[1:, 3])
        doubled = now - goal.least_warmup
        if steady and shortfall <= _ROUGH:
            time = min(_tidy(summary["time"] * max(_MARGIN * shortfall**2, 2)), left)
        elif 3 * doubled > left:  # another round would leave less than half of the time
            time = left
        else:
            self.measurement = Measurement(self._round(now, doubled), None, after=last)
            return
        scenario = load_scenario(self._asked, warmup=now, time=time).resolved()
        self.measurement, self.final = self._build(scenario, None, last), True

    def _extend_or_end(self, goal: Goal) -> None:
        last, summary = self.measurement, summary_of(self.measurement)
        shortfall = _relative_error(summary) / goal.precision
        steady = self._is_steady(summary, _FEWEST_AT_THE_END)
        factor = max(_MARGIN * shortfall**2, 1.25) if steady else 2
        time = min(_tidy(summary["time"] * factor), self._latest_end(goal) - summary["warmup"])
        if (steady and shortfall <= 1) or time <= 1.01 * summary["time"]:
            self.done = True
        else:
            self.measurement = self._build(
                load_scenario(last.scenario, time=time), last.save(), None
            )

    def _is_steady(self, summary: RunSummary, fewest: int) -> bool:
        # A road with two lasting states always misses one of them.
        missed_only = self.two_states and summary["flux_error"] is not None
        return _is_steady(summary, fewest, may_be_short=missed_only)

    def _latest_end(self, goal: Goal) -> float:
        """The time at which the run must end, whatever its error."""
        simulation, asked = self.measurement.simulation, self._asked
        # A stretch has just ended, so this does not depend on where the run was interrupted.
        hop_rate = max(simulation.hops, 1) / simulation.time
        most_hops = math.inf if goal.most_time else _MOST_HOPS[asked.engine]
        if self.two_states:  # the answer is known, and should come within seconds
            most_hops = min(most_hops, sum(efforts.for_long_run(self._ring)))
        most = most_hops / hop_rate
        if not self.final:  # a final stretch must follow
            most = max(most, 2 * (simulation.time - goal.least_warmup))
        resolved = limits.MOST_HOPS_OF_A_CAR / fastest_rate(asked, asked.rate_law) / 2
        return goal.least_warmup + min(most, goal.most_time or math.inf, resolved)


def with_saved_lengths(scenario: Scenario, saved: Saved) -> Scenario:
    """The scenario of the final stretch in which a pursuit was saved."""
    return load_scenario(scenario, **saved[0]["pursuit"]["lengths"])


def judged(summary: RunSummary, goal: Goal, *, two_states: bool) -> RunSummary:
    """A summary that says whether it reached a goal, and if not, what to do."""
    error = _relative_error(summary)
    steady = _is_steady(summary, _FEWEST_AT_THE_END, may_be_short=False)
    reached = steady and error <= goal.precision and not two_states
    warnings = summary["warnings"]
    if two_states:
        warnings = [
            f"{TWO_STATES} For the other one, try {option('start', _other_start(summary))}."
        ]
    elif not reached:
        cause = f"the error is {error:.2%} of the flux" if steady else "the road had not settled"
        longer = float(f"{10 * (summary['warmup'] + summary['time']):.1g}")
        warnings = [
            f"The precision was not reached in the time allowed: {cause}. Allow more, as with "
            f"{option('time', longer)}."
        ]
    return {**summary, "precision_reached": reached, "warnings": warnings}


def _other_start(summary: RunSummary) -> str:
    return "even" if summary["status"] == "jammed" else "jam"


def _relative_error(summary: RunSummary) -> float:
    flux, error = summary["flux"], summary["flux_error"]
    if error == 0:
        return 0.0
    return error / flux if error and flux else math.inf


def _is_steady(summary: RunSummary, fewest: int, *, may_be_short: bool) -> bool:
    """Whether nothing is in doubt, and the run lasted at least so many correlation times."""
    if summary["drifting"] or (summary["too_short"] and not may_be_short):
        return False
    return summary["time"] >= fewest * (summary["correlation_time"] or 0.0)


def _tidy(time: float) -> float:
    """A length to two digits, so that it is easy to type again."""
    return float(f"{time:.2g}")
