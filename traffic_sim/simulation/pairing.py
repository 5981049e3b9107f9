"""Keeping roads with one seed on the same luck, although their scripts differ.

Each change of a road begins an epoch, with new random streams. So a change of one road alone would
end the sharing. Here every road is given the same epoch at each time at which any may change.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from traffic_sim.scenario import Scenario, Step
from traffic_sim.scenario.steps import ROAD_KEYS, Epoch
from traffic_sim.scenario.two_roads import roads_of
from traffic_sim.simulation.script import RAMP_STAGES, Ramp, Script

Steps = Sequence[Step]


def shared_epochs(
    scripts: Iterable[Steps], kept: Sequence[Epoch] = (), since: float = 0.0
) -> tuple[Epoch, ...]:
    """The epochs that keep roads with these scripts paired.

    They follow those that are `kept`, and none is added before `since`. A road that reaches an
    epoch's number by its own changes is left as it is.
    """
    most: Counter[float] = Counter()  # changes of any one road, at each time
    untimed = 0
    for steps in scripts:
        timed = _timed_changes(steps)
        most |= timed
        untimed = max(untimed, sum(len(_changes(step, 0.0)) for step in steps) - timed.total())
    numbers = {epoch.at: epoch.number for epoch in kept}
    epochs, number = list(kept), 0
    for time in sorted({*most, *numbers}):
        # No road may be past the number already, however many of its untimed steps have fired.
        number = max(number + most[time] + untimed, numbers.get(time, 0))
        if time >= since and not (kept and time <= kept[-1].at):
            epochs.append(Epoch(at=time, number=number))
    return tuple(epochs)


def _timed_changes(steps: Steps) -> Counter[float]:
    """How often a script may change the road at each time that hangs on no event."""
    return Counter(time for at, step in _timed_steps(steps) for time in _changes(step, at))


def _timed_steps(steps: Steps) -> list[tuple[float, Step]]:
    steps = tuple(steps)
    script, found = Script.of(steps), []
    while script.timed:
        time = script.next_time()
        step = script.pop_due(steps, time)
        assert step is not None
        found.append((time, step))
    return found


def _changes(step: Step, now: float) -> list[float]:
    """The times at which a step that fires now may change the road."""
    times = []
    if step.model_copy(update={"ramp": None}).changes_road:
        times.append(now)
    if step.hold:
        times.append(now + step.hold)
    if step.ramp and step.over:
        stages = (Ramp("", 0, 0, now, step.over, stage) for stage in range(RAMP_STAGES))
        times += [stage.next_time for stage in stages]
    return times


def paired(roads: Sequence[Scenario]) -> tuple[Scenario, ...]:
    """The roads with the epochs that they need to share their luck. The first one's are kept."""
    if all(_traffic(road) == _traffic(roads[0]) for road in roads):
        return tuple(roads)
    epochs = shared_epochs((road.steps for road in roads), roads[0].epochs)
    return tuple(with_epochs(road, epochs) for road in roads)


def paired_roads_of(scenario: Scenario) -> tuple[Scenario, ...]:
    """The one or two roads of a scenario, as the window runs them."""
    return paired(roads_of(scenario))


def with_epochs(road: Scenario, epochs: Sequence[Epoch]) -> Scenario:
    return road.model_copy(update={"epochs": tuple(epochs)})


def _traffic(road: Scenario) -> tuple[Any, ...]:
    """All that decides a road's trajectory, besides its seed."""
    steps = [step.model_dump(include=ROAD_KEYS) for step in road.steps]
    start = road.road.pattern or road.start
    return road.cells, road.cars, start, road.rate_law, road.features, steps, road.epochs


def why_unpaired(scripts: Iterable[Steps]) -> list[str]:
    """A warning for each way in which roads with these scripts stop sharing their luck."""
    reseeds, moves, awaits = set(), set(), False
    for steps in scripts:
        timed = _timed_steps(steps)
        awaits |= sum(s.changes_road for s in steps) > sum(s.changes_road for _, s in timed)
        reseeds.add(tuple((time, s.reseed) for time, s in timed if s.reseed is not None))
        moves.add(tuple((time, _moved_cars(s)) for time, s in timed if any(_moved_cars(s))))
    warnings = []
    if awaits:
        warnings.append(
            "A step that waits for an event changes each road at a time of its own, so the roads "
            "lose their shared luck there. To keep it, give that step a time with at."
        )
    if len(reseeds) > 1:
        warnings.append(
            "A step gives one road another seed, so the roads lose their shared luck there. "
            "To keep it, give all the same reseed, or none."
        )
    if len(moves) > 1:
        warnings.append(
            "The scripts add, remove or move cars in different ways, so the roads share only part "
            "of their luck from there on."
        )
    return warnings


def _moved_cars(step: Step) -> tuple[object, ...]:
    """What a step does that lays the cars out anew, after which the boxes no longer match."""
    sizes = [
        getattr(change, key, None)
        for change in (step.set, step.ramp)
        for key in ("density", "cars", "cells")
    ]
    return step.add_cars, step.remove_cars, step.dissolve, step.plant, *sizes
