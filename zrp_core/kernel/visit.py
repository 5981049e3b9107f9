"""One lane's visit to one box: set it up, and after the merge hand on the departures."""

from __future__ import annotations

import math

import numpy as np

from zrp_core.compiling import inner
from zrp_core.kernel.arrays import DONE, Extras, Record, Ring, Workspace
from zrp_core.kernel.measure import count_samples, log_crossings, log_detectors, sum_departures
from zrp_core.kernel.merging import entry_of, front_of, last_departure, row_of, stamp_of
from zrp_core.streams import fill_exponentials, inlined_exponential, key_within


@inner
def begin_visit(ring: Ring, space: Workspace, lane: Record) -> bool:
    """Load the lane's box. Returns True if it was made ready for the plain road's loops.

    A box cannot lose more cars than it holds and receives, which bounds each index in a quick loop.
    """
    plan, box = space.plan[0], lane.box
    size = ring.sizes[box]
    lane.size = lane.peak = size
    lane.due = ring.due[box]
    lane.key = key_within(plan.key, box)
    lane.arrival = lane.arrivals
    lane.departure = lane.departures
    # Only differences of stamps count, so a box that is half-way may resume from the start of the
    # window: `end_visit` took the same amount away.
    done = ring.progress[box] == DONE
    lane.stamp = stamp_of(plan.target, plan.rounder) if done else plan.first_stamp
    most = size + lane.cars
    lane.laid_out = False
    if size > lane.cars + 16:  # most draws would be wasted
        return False
    if most + 2 > min(plan.tabled, plan.capacity) or last_departure(ring.holds, box) >= 0:
        return False
    plain = not plan.mixed or _meets_no_feature(ring, plan, box, most)
    if not plain and not ring.steps.size:
        return False
    lane.laid_out = True
    key, draw, first = lane.key, ring.departures[box] + 1, lane.departures + 1
    if most > 32:
        fill_exponentials(key, draw, space.times, first, most)
    else:  # too few to pay for a call
        for k in range(most):
            space.times[np.uint64(first + k)] = inlined_exponential(key, draw + k)
    return plain


@inner
def _meets_no_feature(ring: Ring, plan: Record, box: int, departures: int) -> bool:
    """Whether the box's front car and its cell stay plain through so many departures."""
    car, cell = front_of(ring, plan, box, 0)
    zone = entry_of(ring.zones, ring.cell_zones, cell)
    if zone.factor != 1 or zone.lit:
        return False
    return departures < min(ring.plain_cars[car], cell - zone.start)


@inner
def end_visit(ring: Ring, space: Workspace, lane: Record, extras: Extras) -> bool:
    """Measure, store the box, and move the lane on. False if a log is full."""
    plan, box = space.plan[0], lane.box
    left = lane.departure - lane.departures
    space.times[lane.departure] = math.inf
    count_samples(ring, space, lane, left)
    for index in range(plan.watched):
        watch = space.watches[index]
        if lane.peak < watch.size:
            break
        if not log_crossings(
            plan, space.times, space.crossings, lane, watch, ring.sizes[box], left
        ):
            return False
    if extras is not None:
        if ring.detectors.size and not log_detectors(ring, space, lane, left):
            return False
        if space.left.size:
            sum_departures(ring, space, lane, left)

    done = lane.horizon >= plan.target
    if done:
        ring.progress[box] = DONE
    last = stamp_of(plan.target, plan.rounder) if done else plan.first_stamp
    space.rows[row_of(lane.size)].ticks += last - lane.stamp
    ring.sizes[box] = lane.size
    ring.due[box] = lane.due
    ring.departures[box] += left
    lane.hops += left
    plan.hops += left
    plan.longest_list = max(plan.longest_list, left)

    lane.pace += plan.pace_step
    lane.horizon = min(plan.target, max(lane.horizon, min(safe_horizon(lane), lane.pace)))
    pass_on(lane, left)
    return True


@inner
def safe_horizon(lane: Record) -> float:
    """Before this, no further car leaves the box, whatever arrives."""
    # The last factor, and the margin within `caution`, outweigh any rounding of the due time.
    return (lane.horizon + (lane.due - lane.horizon) * lane.caution) * (1 - 2.0**-46)


@inner
def pass_on(lane: Record, left: int) -> None:
    """The box's departures become the next box's arrivals."""
    lane.arrivals, lane.departures = lane.departures, lane.arrivals
    lane.counts_in, lane.counts_out = lane.counts_out, lane.counts_in
    lane.cars = left
    lane.box += 1
