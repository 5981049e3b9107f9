"""Lanes going round the ring: the compiled functions that Python calls."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled
from zrp_core.kernel.arrays import (
    BUDGET_SPENT,
    DONE,
    FINISHED,
    LANES,
    OVERFLOW,
    ROUND_OVER,
    Extras,
    Ring,
    Workspace,
)
from zrp_core.kernel.lockstep import lockstep
from zrp_core.kernel.merging import merge, merge_quickly
from zrp_core.kernel.visit import begin_visit, end_visit


@compiled
def run_lanes(
    ring: Ring,
    space: Workspace,
    lanes: NDArray[np.void],
    alone: bool,
    budget: int,
    extras: Extras,
) -> int:
    """Work for about `budget` hops, or to the end of the round; if `alone`, of the window.

    All state is in the arrays, so the next call carries on.
    """
    plan, times = space.plan[0], space.times
    while budget > 0:
        busy = 0
        for index in range(lanes.size):
            busy += lanes[index].box < lanes[index].stop
        ready = 0
        for index in range(lanes.size):
            lane = lanes[index]
            while lane.box < lane.stop and budget > 0:
                if not lane.visiting:
                    if not lane.cars and ring.progress[lane.box] == DONE:
                        # The lane ahead was at the target from here to the end of the sector.
                        lane.box, lane.horizon, lane.counted = lane.stop, plan.target, 0
                        break
                    lane.visiting = begin_visit(ring, space, lane)
                if lane.visiting:
                    if busy == LANES and min(times[lane.arrival], lane.due) <= lane.horizon:
                        lane.peak = ring.sizes[lane.box] + lane.cars  # lockstep keeps no track
                        ready += 1
                        break
                    merge_quickly(space, lane)
                    lane.visiting = False
                elif not merge(ring, space, lane, extras):
                    return OVERFLOW
                if not end_visit(ring, space, lane, extras):
                    return OVERFLOW
                budget -= lane.cars + 4
        if ready == LANES:
            lockstep(lanes, times, space.rows, plan.rounder)
        elif not busy:
            plan.rounds += 1
            if not alone:
                return ROUND_OVER
            skip_a_stall(ring.due, lanes, plan.target)
            if next_round(ring.progress, lanes):
                return FINISHED
            budget -= 4
    return BUDGET_SPENT


@compiled
def next_round(progress: NDArray[np.int32], lanes: NDArray[np.void]) -> bool:
    """Give each lane the next sector. True if there is nothing left to do in the window."""
    finished = True
    for index in range(lanes.size):
        lane = lanes[index]
        lane.sector = (lane.sector + 1) % lanes.size
        lane.box = lane.sector * progress.size // lanes.size
        lane.stop = (lane.sector + 1) * progress.size // lanes.size
        finished = finished and not lane.cars and progress[lane.box] == DONE
    return finished


@compiled
def skip_a_stall(due: NDArray[np.float64], lanes: NDArray[np.void], target: float) -> None:
    """If the round had no hop, move the horizons up to the next one.

    Horizons rise by the wait at the fastest rate. Where that rate is far above those in use, they
    would take for ever to get there. No car is in any lane's list now, so none moves before the
    earliest due time.
    """
    hops = 0
    for index in range(lanes.size):
        hops += lanes[index].hops
        lanes[index].hops = 0
    if hops:
        return
    earliest = target
    for box in range(due.size):
        earliest = min(earliest, due[box])
    for index in range(lanes.size):
        lane = lanes[index]
        lane.horizon = max(lane.horizon, earliest)
        lane.pace = max(lane.pace, earliest)
