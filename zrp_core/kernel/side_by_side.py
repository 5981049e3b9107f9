"""Many small plain rings, each in a lane of its own, run until a cluster reaches a size.

Lanes that share a small ring cut its visits short. A lane that has a whole ring keeps them long,
and needs no windows: it goes round and round, and measures nothing but the one time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled, inner
from zrp_core.kernel.arrays import LANES, Record, Workspace
from zrp_core.kernel.lockstep import lockstep
from zrp_core.kernel.measure import next_rise
from zrp_core.kernel.merging import merge_quickly
from zrp_core.kernel.visit import pass_on, safe_horizon
from zrp_core.streams import epoch_key, exponential, fill_exponentials, key_within

BOX = np.dtype([("due", "f8"), ("size", "i8"), ("departures", "i8"), ("key", "i8")])


class Rings(NamedTuple):
    starts: NDArray[np.int32]  # [ring, box]
    seeds: NDArray[np.int64]
    boxes: NDArray[np.void]  # [lane, box], of the ring that is in the lane
    found: NDArray[np.float64]  # each ring's first passage; at first infinite
    size: int
    cap: float
    budget: int  # of hops and visits for one ring, after which `found` is NaN


@inner
def _take_ring(rings: Rings, space: Workspace, lane: Record, boxes: Record, ring: int) -> None:
    """`lane.sector` is the ring's number, and `lane.stop` the boxes yet to reach the target."""
    key = epoch_key(rings.seeds[ring], 0)
    for index in range(boxes.size):
        box = boxes[index]
        box.size, box.departures, box.key = rings.starts[ring, index], 0, key_within(key, index)
        box.due = exponential(box.key, 0) * space.rows[box.size + 1].wait
    lane.sector, lane.box, lane.stop = ring, 0, boxes.size
    lane.horizon = lane.cars = lane.hops = 0
    space.times[lane.arrivals] = math.inf


@inner
def _begin_visit(space: Workspace, lane: Record, box: Record) -> None:
    lane.size, lane.due = box.size, box.due
    lane.arrival, lane.departure = lane.arrivals, lane.departures
    most = box.size + lane.cars  # no list holds a car twice, so this is at most all cars
    fill_exponentials(box.key, box.departures + 1, space.times, lane.departures + 1, most)


@inner
def _end_visit(rings: Rings, space: Workspace, lane: Record, box: Record) -> None:
    left, gap = lane.departure - lane.departures, rings.size - box.size
    space.times[lane.departure] = math.inf
    found = rings.found[lane.sector]
    if 0 < gap <= lane.cars:
        arrival = next_rise(space.times, lane, gap - 1, gap, left, rings.size // 2)
        found = min(found, space.times[lane.arrivals + min(arrival, lane.cars)])
    box.size, box.due = lane.size, lane.due
    box.departures += left
    target = min(found, rings.cap)
    lane.stop -= lane.horizon >= target
    lane.horizon = min(target, max(lane.horizon, safe_horizon(lane)))
    pass_on(lane, left)
    lane.box *= lane.box < rings.starts.shape[1]
    lane.hops += left + 4
    if lane.hops > rings.budget:
        found, lane.stop = math.nan, 0
    rings.found[lane.sector] = found


@compiled
def run_rings(rings: Rings, space: Workspace, lanes: NDArray[np.void]) -> None:
    """The lanes come empty, with their lists in place."""
    taken, busy = 0, LANES
    while busy:
        busy = 0
        for index in range(LANES):
            lane, boxes = lanes[index], rings.boxes[index]
            while lane.stop or taken < rings.seeds.size:
                if not lane.stop:
                    _take_ring(rings, space, lane, boxes, taken)
                    taken += 1
                if not lane.visiting:
                    _begin_visit(space, lane, boxes[lane.box])
                lane.visiting = min(space.times[lane.arrival], lane.due) <= lane.horizon
                if lane.visiting:
                    busy += 1
                    break
                lane.caution = space.rows[lane.size].caution
                _end_visit(rings, space, lane, boxes[lane.box])
        if busy == LANES:
            lockstep(lanes, space.times, space.rows, None)
        else:
            for index in range(LANES):
                if lanes[index].visiting:
                    merge_quickly(space, lanes[index])
