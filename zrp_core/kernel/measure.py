"""Measurements read off a finished visit's two lists of times, so no window is cut for them."""

from __future__ import annotations

import math

import numpy as np

from zrp_core.compiling import inner
from zrp_core.kernel.arrays import Record, Ring, Workspace


@inner
def _count_gone(space: Workspace, lane: Record, left: int, low: int, count: int) -> None:
    """For `count` samples from `low` on, how many of the lane's departures had happened by then."""
    plan, bins = space.plan[0], space.bins
    times, moments = space.times[lane.departures :], space.sample_times[low:]
    gone = space.counts[lane.counts_out, low:]
    if count * 16 < left:  # few samples: search for each
        for s in range(count):
            passed, span = 0, left
            while span > 1:
                half = span >> 1
                passed += half * (times[np.uint64(passed + half - 1)] <= moments[s])
                span -= half
            gone[s] = passed + (times[np.uint64(passed)] <= moments[s])
        return
    # Many samples: each departure computes the first that sees it. Rounding can only make that
    # too late, which the last loop puts right.
    scale = plan.sample_scale
    offset = 1.0 + plan.sample_slack - moments[0] * scale
    for k in range(left):
        bins[k] = min(np.uint32(np.int32(times[k] * scale + offset)), np.uint32(count))
    for s in range(count):
        gone[s] = 0
    for k in range(left):
        gone[np.uint32(bins[k])] = k + 1
    passed = 0
    for s in range(count):
        passed = max(passed, gone[s])
        while times[np.uint64(passed)] <= moments[s]:
            passed += 1
        gone[s] = passed


@inner
def count_samples(ring: Ring, space: Workspace, lane: Record, left: int) -> None:
    """Add the box to each sample that its horizon has passed since it was last visited.

    Its size at a sample is its size before, plus the cars that had come by then, less those that
    had gone. The count of those that had gone serves the next box as the count that had come.
    """
    plan, box = space.plan[0], lane.box
    low = min(ring.progress[box], plan.samples)
    high = max(low, min(lane.counted, plan.samples))  # a lane's horizon only rises
    while high < plan.samples and space.sample_times[high] <= lane.horizon:
        high += 1
    filled, lane.counted = lane.counted, high
    if high == low:
        return
    ring.progress[box] = high
    count = high - low
    come = space.counts[lane.counts_in, low:]
    gone = space.counts[lane.counts_out, low:]
    for s in range(max(filled - low, 0), count):
        come[np.uint64(s)] = lane.cars
    _count_gone(space, lane, left, low, count)

    before, earlier = ring.sizes[box], ring.departures[box]
    hops, largest = space.sample_hops[low:], space.sample_largest[low:]
    clusters = space.sample_clusters[low:]
    for s in range(count):
        size = np.int32(before + come[s] - gone[s])
        largest[s] = max(largest[s], size)
        clusters[s] += size > 0
    for s in range(count):
        hops[s] += earlier + gone[s]


@inner
def find_passage(space: Workspace, lane: Record, before: int, left: int) -> float:
    """The time at which an arrival first brought the box to `stop_at_size`, or infinity."""
    threshold, times = space.plan[0].stop_at_size, space.times
    stride = threshold // 2
    arrival = max(threshold - before - 1, 0)
    while arrival < lane.cars:
        time = times[lane.arrivals + arrival]
        needed = before + arrival + 1 - threshold  # this departure must precede the arrival
        if needed + stride < left and times[lane.departures + needed + stride] <= time:
            arrival += stride  # the box is far from full, and stays so for that many arrivals
        elif needed >= left or times[lane.departures + needed] > time:
            return time
        arrival += 1
    return math.inf


@inner
def log_detectors(ring: Ring, space: Workspace, lane: Record, left: int) -> bool:
    """Departure k enters the cell k behind where the vacancy began, and leaves the one before."""
    plan = space.plan[0]
    vacancy = (ring.anchors[lane.box] - ring.departures[lane.box]) % plan.cells
    for index in range(ring.detectors.size):
        cell = ring.detectors[index]
        for leaves in range(2):
            k = vacancy - cell - leaves
            k += plan.cells * (k < 0)
            while k < left:
                if plan.passages == space.passages.size:
                    return False
                passage = space.passages[plan.passages]
                passage.time = space.times[lane.departures + k]
                passage.cell = cell
                passage.enters = not leaves
                plan.passages += 1
                k += plan.cells
    return True
