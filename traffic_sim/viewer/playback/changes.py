"""The last change of the road, kept so that the window can say what came of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import zip_longest

import numpy as np

from traffic_sim.scenario import Step
from traffic_sim.scenario.steps import Effect, has_effect
from traffic_sim.settling.ring import Ring
from traffic_sim.simulation import Simulation
from traffic_sim.simulation.simulation import jam_rule_of
from traffic_sim.viewer.playback.lookup import RoadLookup

_ONE_GESTURE = 1.5  # seconds within which moves of one slider count as one change
_REACH = 4  # boxes: a queue behind a slow car moves forward from box to box


@dataclass(frozen=True, eq=False)
class Alteration:
    """A step that made another road of it."""

    step: Step
    time: float
    before: Ring
    after: Ring

    def joined(self, earlier: Change | None, speed: float) -> Alteration:
        """Seen from the start of the gesture, if it only goes on with an earlier one."""
        if not isinstance(earlier, Alteration) or self.time - earlier.time > _ONE_GESTURE * speed:
            return self
        same = _amounts(self.step) and _amounts(self.step) == _amounts(earlier.step)
        return replace(self, before=earlier.before) if same else self


def _amounts(step: Step) -> set[str]:
    """Which numbers of the road a step sets."""
    keys = set(step.set.model_dump(exclude_none=True)) if step.set else set()
    return keys | ({"cars"} if step.add_cars or step.remove_cars else set())


class Fate(Enum):
    OPEN = auto()
    CLEARED = auto()
    TOOK_HOLD = auto()


@dataclass(frozen=True)
class Queue:
    """A queue that was planted, or that built up behind a stopped car. The road is as it was."""

    box: int
    free_at: float  # when its front car may go
    first: int  # its length then
    length: int
    fate: Fate = Fate.OPEN

    def watched(self, simulation: Simulation, lookup: RoadLookup) -> Queue:
        """It has taken hold once all its cars have had time to leave, and it is a jam still."""
        boxes, waited = lookup.road.boxes, simulation.time - self.free_at
        if self.fate is Fate.CLEARED:
            return self
        if waited <= 0:
            return replace(self, first=int(boxes[self.box]), length=int(boxes[self.box]))
        near = (self.box + np.arange(_REACH)) % boxes.size
        box = int(near[boxes[near].argmax()])
        length = int(boxes[box])
        fate: Fate = self.fate
        if length <= max(min(self.first, simulation.jam_size) // 4, 2):
            fate = Fate.CLEARED
        elif (
            length >= simulation.jam_size
            and waited * simulation.rates.rate(max(self.first, 1)) >= self.first
            and jam_rule_of(simulation).status_without_jam == "metastable"
        ):
            fate = Fate.TOOK_HOLD
        return Queue(box, self.free_at, self.first, length, fate)


Change = Alteration | Queue


def _without_recast_kind(before: Ring, after: Ring) -> Ring:
    """The road against which a tap on one car is judged: that with no driver of its kind.

    One tap among many does little, and would hide what all of them do. Once the last such driver
    has gone, it is the road as it was.
    """
    counts = zip_longest(before.counts, after.counts, fillvalue=0)
    changed = [kind for kind, (old, new) in enumerate(counts, start=1) if new and new != old]
    if len(changed) != 1:
        return before
    kinds = np.frombuffer(after.order, np.int8)
    return after.with_kinds(np.where(kinds == changed[0], 0, kinds))


def change_by(
    step: Step, simulation: Simulation, lookup: RoadLookup, before: Ring, after: Ring
) -> Change | None:
    """What a step that has just fired did. None for a ramp, or if there is nothing to follow."""
    if step.becomes is not None:
        before = _without_recast_kind(before, after)
    if _amounts(step) or has_effect(step, Effect.MIX):
        return Alteration(step, simulation.time, before, after)
    if not after.lap or has_effect(step, Effect.RAMP) or not (step.plant or step.hold):
        return None
    cell = step.cell
    if step.hold:
        cars = simulation.cars()
        stopped = cars.cell[cars.held if step.car is None else cars.number == step.car]
        if not stopped.size:
            return None
        cell = int(stopped[np.argmin(((cell or 0) - stopped) % lookup.cells)])
    box = lookup.largest_box if cell is None else lookup.box_at(cell)
    assert box is not None
    length = int(lookup.road.boxes[box])
    return Queue(box, simulation.time + (step.hold or 0), length, length)
