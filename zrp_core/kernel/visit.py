"""One lane's visit to one box: set it up, run it to the horizon, and hand on the departures."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import inner
from zrp_core.kernel.arrays import DONE, Record, Ring, Workspace
from zrp_core.kernel.measure import count_samples, find_passage, log_detectors
from zrp_core.recording import EXACT_SIZES
from zrp_core.streams import exponential, fill_exponentials, stream_key


@inner
def _stamp(time: float, plan: Record) -> int:
    return np.float64(time + plan.rounder).view(np.int64)  # type: ignore[return-value]


@inner
def _formula(size: int, plan: Record) -> float:
    """`RateLaw.rate`, for boxes too large for the table."""
    return plan.w_inf * (1.0 + plan.b * math.pow(float(size), -plan.sigma))


@inner
def _row_of(size: int) -> int:
    """The row in which a size's box time is counted; see `recording.size_bin`."""
    if size < EXACT_SIZES:
        return size
    row = EXACT_SIZES - 512
    size //= EXACT_SIZES // 512
    while size >= 1024:
        size >>= 1
        row += 512
    return row + size


@inner
def _last_departure(holds: NDArray[np.int64], box: int) -> int:
    for index in range(0, holds.size, 2):
        if holds[index] == box:
            return holds[index + 1]
    return -1


@inner
def begin_visit(ring: Ring, space: Workspace, lane: Record, vector: bool) -> bool:
    """Load the lane's box. Returns True if it was made ready for the vector loop.

    A box cannot lose more cars than it holds and receives, which bounds every index in that loop.
    """
    plan, box = space.plan[0], lane.box
    size = ring.sizes[box]
    lane.size = size
    lane.due = ring.due[box]
    lane.key = stream_key(plan.seed, plan.epoch, box)
    lane.arrival = lane.arrivals
    lane.departure = lane.departures
    # Only differences of stamps count, so a box that is half-way may resume from the start of the
    # window: `end_visit` took the same amount away.
    done = ring.progress[box] == DONE
    lane.stamp = _stamp(plan.target, plan) if done else plan.first_stamp
    most = size + lane.cars
    if not vector or lane.cars < 4 or size > lane.cars + 16:  # the draws would be wasted
        return False
    if most + 2 > min(plan.tabled, plan.capacity) or _last_departure(ring.holds, box) >= 0:
        return False
    fill_exponentials(lane.key, ring.departures[box] + 1, space.times, lane.departures + 1, most)
    return True


@inner
def merge(ring: Ring, space: Workspace, lane: Record) -> bool:
    """Run the box through its remaining arrivals and up to the horizon, one event at a time.

    This handles every case, and finishes what the vector loop leaves. False if a list is full.
    """
    plan, rows, times = space.plan[0], space.rows, space.times
    due, size, stamp = lane.due, lane.size, lane.stamp
    arrival, departure = lane.arrival, lane.departure
    first_draw = ring.departures[lane.box] - lane.departures
    last_draw = _last_departure(ring.holds, lane.box)
    while times[arrival] < math.inf or due <= lane.horizon:
        time = min(times[arrival], due)
        row = rows[_row_of(size)]
        row.ticks += _stamp(time, plan) - stamp
        stamp = _stamp(time, plan)
        tabled = size < plan.tabled
        if times[arrival] < due:
            slowdown = row.slowdown if tabled else _formula(size, plan) / _formula(size + 1, plan)
            due = time + (due - time) * slowdown
            arrival += 1
            size += 1
        else:
            if departure - lane.departures + 2 > plan.capacity:
                return False
            times[departure] = time
            departure += 1
            size -= 1
            wait = row.wait if tabled else 1.0 / _formula(size, plan)
            due = time + exponential(lane.key, first_draw + departure) * wait
            if first_draw + departure == last_draw:
                due = math.inf
    lane.due, lane.size, lane.stamp = due, size, stamp
    lane.arrival, lane.departure = arrival, departure
    return True


@inner
def end_visit(ring: Ring, space: Workspace, lane: Record) -> bool:
    """Measure, store the box, and move the lane on. False if the detectors' log is full."""
    plan, box = space.plan[0], lane.box
    left = lane.departure - lane.departures
    space.times[lane.departure] = math.inf
    count_samples(ring, space, lane, left)
    if ring.sizes[box] + lane.cars >= plan.stop_at_size:
        plan.target = min(plan.target, find_passage(space, lane, ring.sizes[box], left))
    if ring.detectors.size and not log_detectors(ring, space, lane, left):
        return False

    done = lane.horizon >= plan.target
    if done:
        ring.progress[box] = DONE
    last = _stamp(plan.target, plan) if done else plan.first_stamp
    space.rows[_row_of(lane.size)].ticks += last - lane.stamp
    ring.sizes[box] = lane.size
    ring.due[box] = lane.due
    ring.departures[box] += left
    lane.hops += left
    plan.hops += left
    plan.longest_list = max(plan.longest_list, left)

    # The last factor, and the margin within `caution`, outweigh any rounding of the due time.
    caution = space.rows[min(lane.size, plan.tabled - 1)].caution
    safe = (lane.horizon + (lane.due - lane.horizon) * caution) * (1 - 2.0**-46)
    lane.pace += plan.pace_step
    lane.horizon = min(plan.target, max(lane.horizon, min(safe, lane.pace)))

    lane.arrivals, lane.departures = lane.departures, lane.arrivals
    lane.counts_in, lane.counts_out = lane.counts_out, lane.counts_in
    lane.cars = left
    lane.box += 1
    return True
