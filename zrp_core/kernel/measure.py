"""Measurements read off a finished visit's two lists of times, so no window is cut for them."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import inner
from zrp_core.kernel.arrays import Record, Ring, Workspace
from zrp_core.kernel.merging import stamp_of

Floats = NDArray[np.float64]
Counts = NDArray[np.int32]


@inner
def _count_gone(
    plan: Record, times: Floats, left: int, moments: Floats, gone: Counts, count: int, bins: Counts
) -> None:
    """How many of the `left` departures in `times` had happened by each of `count` moments."""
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
    # too late. Only every second one is noted, since scattered stores are slow. The last loop puts
    # both right.
    scale = plan.sample_scale
    offset = 1.0 + plan.sample_slack - moments[0] * scale
    for k in range(left):
        bins[k] = min(np.uint32(np.int32(times[k] * scale + offset)), np.uint32(count))
    for s in range(count):
        gone[s] = 0
    for pair in range(1, left // 2 + 1):
        gone[np.uint32(bins[np.uint64(2 * pair - 1)])] = 2 * pair
    least = 0
    for s in range(count):
        least, moment = max(least, gone[s]), moments[s]
        passed = least + (times[np.uint64(least)] <= moment)
        while times[np.uint64(passed)] <= moment:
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
    times, moments = space.times[lane.departures :], space.sample_times[low:]
    _count_gone(plan, times, left, moments, gone, count, space.bins)

    before, earlier = ring.sizes[box], ring.departures[box]
    hops, largest = space.sample_hops[low:], space.sample_largest[low:]
    clusters = space.sample_clusters[low:]
    top, leads = np.int32(0), False
    for s in range(count):
        size = np.int32(before + come[s] - gone[s])
        top = max(top, size)
        leads |= size >= largest[s]
        clusters[s] += size > 0
    if leads:
        boxes, departures = space.sample_boxes[low:], space.sample_departures[low:]
        for s in range(count):
            size = np.int32(before + come[s] - gone[s])
            if size > largest[s] or (size == largest[s] and box < boxes[s]):
                largest[s], boxes[s], departures[s] = size, box, earlier + gone[s]
    for s in range(count):
        hops[s] += earlier + gone[s]
    if top >= plan.jam_size:
        jams, least = space.sample_jams[low:], plan.jam_size
        for s in range(count):
            cars = before + come[s] - gone[s]
            jams[s] += (cars >= least) * (cars + 2**32)


@inner
def next_rise(times: Floats, lane: Record, arrival: int, gap: int, left: int, stride: int) -> int:
    """The first arrival from this one on that fills a box which began `gap` cars short."""
    while arrival < lane.cars:
        time = times[np.uint64(lane.arrivals + arrival)]
        needed = arrival + 1 - gap  # this departure must come first to prevent it
        if needed + stride < left and times[np.uint64(lane.departures + needed + stride)] <= time:
            arrival += stride  # the box is far from full, and stays so for that many arrivals
        elif needed >= left or times[np.uint64(lane.departures + needed)] > time:
            break
        arrival += 1
    return arrival


@inner
def _next_fall(times: Floats, lane: Record, departure: int, gap: int, left: int) -> int:
    """The first departure from this one on that leaves the box short again."""
    while departure < min(left, lane.cars - gap):
        coming = times[np.uint64(lane.arrivals + departure + gap)]
        if coming >= times[np.uint64(lane.departures + departure)]:
            break
        departure += 1
    return departure


@inner
def log_crossings(
    plan: Record,
    times: Floats,
    log: NDArray[np.void],
    lane: Record,
    watch: Record,
    before: int,
    left: int,
) -> bool:
    """Note when the box rose to the watched size or fell below it. False if the log is full.

    While another box is known to be that large, it makes no difference to the largest cluster. So
    the log stays short, however many boxes cross.
    """
    if lane.horizon < watch.covered:
        return True
    gap = watch.size - before
    high = gap <= 0
    covering = high and plan.rounds == 0  # it has been so since `watch.covered` or earlier
    arrival, departure = gap - 1, -gap
    while True:
        if high:
            departure = _next_fall(times, lane, departure, gap, left)
            time = times[lane.departures + min(departure, left)]
            if covering:
                watch.covered = max(watch.covered, min(time, np.nextafter(lane.horizon, math.inf)))
            arrival = departure + gap
        else:
            arrival = next_rise(times, lane, arrival, gap, left, watch.size // 2)
            time = times[lane.arrivals + min(arrival, lane.cars)]
            covering = time <= watch.covered
            departure = arrival + 1 - gap
        if time == math.inf:
            return True
        high = not high
        if high and watch.size == plan.stop_at_size:
            plan.target = min(plan.target, time)
        if time >= watch.covered:
            if plan.crossings == log.size:
                return False
            crossing = log[plan.crossings]
            crossing.time, crossing.size, crossing.change = time, watch.size, 2 * high - 1
            plan.crossings += 1


@inner
def log_detectors(ring: Ring, space: Workspace, lane: Record, left: int) -> bool:
    """Departure k enters the cell k behind where the vacancy began, and leaves the one before."""
    plan = space.plan[0]
    vacancy = (ring.anchors[lane.box] - ring.departures[lane.box] + lane.box) % plan.cells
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


@inner
def sum_departures(ring: Ring, space: Workspace, lane: Record, left: int) -> None:
    """Add each departure's tick to the cell that it left. These follow each other upstream."""
    plan = space.plan[0]
    rounder, zero, cells = plan.rounder, plan.zero_stamp, plan.cells
    place = (ring.departures[lane.box] - ring.anchors[lane.box] - lane.box) % cells
    done = 0
    while done < left:
        count = min(left - done, cells - place)
        times, sums = space.times[lane.departures + done :], space.left[place:]
        for k in range(count):
            sums[np.uint64(k)] += stamp_of(times[np.uint64(k)], rounder) - zero
        done, place = done + count, 0
