"""Measuring the long run of a road for the window: roughly at first, and then well."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

from traffic_sim.settling.curve import MeasuredCurve, curve_of, rings_of_curve
from traffic_sim.settling.efforts import Effort, looks_for_landscape
from traffic_sim.settling.outcome import Outcome, measured_outcome, outcome_of
from traffic_sim.settling.ring import Ring
from traffic_sim.settling.speeds import Speeds, speeds_of
from traffic_sim.viewer.playback.worker import Worker

_OUTCOMES_KEPT = 512
_REST = 0.5  # seconds for which a video's road must stay the same, to be worth long measurements

Rings = tuple[Ring, Ring]  # a road before a change and after it, or two roads side by side


class Finding(NamedTuple):
    outcome: Outcome
    rough: bool  # a better one will follow


class _Overtaken(Exception):
    """The road has changed, so nobody waits for this answer."""


class Surveyor:
    """Knows the landscape and the flux curve of the road that it was last told to `watch`,
    if that is mixed, and what the last change did to its speed.

    If it is `threaded`, it measures in the background, and calls `give_way` often. Otherwise
    it measures what is asked for, at once. Then what it answers depends only on the road and on
    the picture's `clock`, so screenshots and videos repeat.
    """

    def __init__(self, *, threaded: bool, give_way: Callable[[], object]) -> None:
        self.worker = Worker("survey", threaded=threaded)
        self._threaded, self._give_way = threaded, give_way
        self._watched: Ring | None = None
        self._change: Rings | None = None
        self._speeds: dict[Rings, tuple[Speeds, Speeds]] = {}  # of the last that is known
        self._finding: Finding | None = None
        self._curve: tuple[list[Ring], MeasuredCurve | None] = [], None
        self._solved = lru_cache(_OUTCOMES_KEPT)(outcome_of)
        self._walked = lru_cache(_OUTCOMES_KEPT)(self._walk)
        self._check: Callable[[], object] = give_way
        self._asked: Ring | None = None
        self._changed_at = self._rests_at = -math.inf

    @property
    def _ring(self) -> Ring | None:
        """The road that is watched, unless it is plain: theory has the answers for that."""
        ring = self._watched
        return None if ring is None or ring.plain else ring

    def watch(self, ring: Ring | None) -> None:
        """None ends any measurement."""
        if ring == self._watched:
            return
        self._watched, self._change = ring, None
        if self._ring is None:
            self._finding, self._curve = None, ([], None)
        elif self._threaded:
            self.worker.submit(partial(self._survey, self._ring, None), "survey")

    def forget(self) -> None:
        """Drop the measurements that are kept for roads that may be watched again."""
        self._solved.cache_clear()
        self._walked.cache_clear()

    def speeds(self, change: Rings, clock: float) -> tuple[Speeds, Speeds] | None:
        """Those of two rings in the long run, or None while they are being measured."""
        if change != self._change and change not in self._speeds:
            if self._threaded:
                self._change = change
                self.worker.submit(partial(self._survey, self._ring, change), "survey")
            elif self._has_rested(clock):
                self._weigh(change)
        return self._speeds.get(change)

    def landscape(self, clock: float) -> Finding | None:
        """For a moment after a change, it is still that of the road before."""
        if not self._threaded and (ring := self._ring) and (looks := looks_for_landscape(ring)):
            self._find(ring, looks[-1 if self._has_rested(clock) else 0])
        return self._finding

    def curve(self, clock: float) -> MeasuredCurve | None:
        if not self._threaded and (ring := self._ring):
            self._drop_curve_unless_of(ring)
            if self._has_rested(clock):
                self._trace_curve()
        return self._curve[1]

    def _has_rested(self, clock: float) -> bool:
        """False while the road changes again and again, as it does in a ramp."""
        if self._watched != self._asked:
            self._rests_at = clock + _REST * (0 < clock - self._changed_at < _REST)
            self._asked, self._changed_at = self._watched, clock
        return clock >= self._rests_at

    def _survey(self, ring: Ring | None, change: Rings | None) -> None:
        """A rough look is never dropped, so that the valleys move while a slider does."""

        def check() -> None:
            if ring != self._ring or change != self._change:
                raise _Overtaken
            self._give_way()

        self._check = self._give_way
        if ring is not None:
            self._begin(ring)
        self._check = check
        with suppress(_Overtaken):
            if change is not None:
                self._weigh(change)
            self._trace_curve()
            if ring is not None and (looks := looks_for_landscape(ring)):
                self._find(ring, looks[-1])

    def _begin(self, ring: Ring) -> None:
        looks = looks_for_landscape(ring)
        self._drop_curve_unless_of(ring)
        if len(looks) > 1 or (looks and ring.solved):
            if self._finding is None or self._finding.outcome.ring != ring:
                self._find(ring, looks[0])
        else:
            self._finding = None

    def _weigh(self, change: Rings) -> None:
        before, after = (speeds_of(ring, self._walked) for ring in change)
        self._speeds = {change: (before, after)}

    def _outcome(self, ring: Ring, effort: Effort) -> Outcome:
        return self._solved(ring, Effort(0, 0)) if ring.solved else self._walked(ring, effort)

    def _walk(self, ring: Ring, effort: Effort) -> Outcome:
        return measured_outcome(ring, effort, pause=self._check if self._threaded else None)

    def _find(self, ring: Ring, effort: Effort) -> None:
        self._finding = Finding(
            self._outcome(ring, effort), effort != looks_for_landscape(ring)[-1]
        )

    def _drop_curve_unless_of(self, ring: Ring) -> None:
        """A road keeps its curve when it only gains or loses cars."""
        if (rings := rings_of_curve(ring)) != self._curve[0]:
            self._curve = rings, None

    def _trace_curve(self) -> None:
        rings, curve = self._curve
        if rings and curve is None:
            self._curve = rings, curve_of(rings, self._outcome)
