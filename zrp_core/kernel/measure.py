"""Measurements read off a finished visit's two lists of times, so no window is cut for them."""

from __future__ import annotations

import math

import numpy as np

from zrp_core.compiling import inner
from zrp_core.kernel.layout import Desk, Record, Ring


@inner
def _first_sample_from(time: float, origin: float, every: float, first: float) -> int:
    """The first sample at or after `time`, by the very arithmetic that defines the samples."""
    nearest = np.rint((time - origin) * (1.0 / every))
    return np.int32(nearest - first + (1.0 if time > origin + nearest * every else 0.0))  # type: ignore[return-value]


@inner
def count_samples(ring: Ring, desk: Desk, lane: Record, left: int) -> None:
    """Add the box to each sample that its horizon has passed since it was last visited.

    Its size at a sample is its size before, plus the cars that had come by then, less those that
    had gone. The count of those that had gone serves the next box as the count that had come.
    """
    plan, box = desk.plan[0], lane.box
    if not plan.samples:
        return
    origin, every, first = plan.origin, plan.every, plan.first_sample
    low = min(ring.progress[box], plan.samples)
    high = _first_sample_from(lane.horizon, origin, every, first)
    high += origin + (first + high) * every == lane.horizon
    high = max(low, min(high, plan.samples))
    filled, lane.counted = lane.counted, high
    if high == low:
        return
    ring.progress[box] = high
    count = high - low
    come = desk.counts[lane.counts_in, low:]
    gone = desk.counts[lane.counts_out, low:]
    for s in range(max(filled - low, 0), count):
        come[np.uint64(s)] = lane.cars

    times, bins = desk.times[lane.departures :], desk.bins
    if count * 16 < left:
        for s in range(count):
            time = origin + (first + (low + s)) * every
            passed, span = 0, left
            while span > 1:
                half = span >> 1
                passed += half * (times[np.uint64(passed + half - 1)] <= time)
                span -= half
            gone[s] = passed + (times[np.uint64(passed)] <= time)
    else:
        for k in range(left):
            sample = _first_sample_from(times[k], origin, every, first + low)
            bins[k] = min(np.uint32(sample), np.uint32(count))
        for s in range(count):
            gone[s] = 0
        for k in range(left):
            gone[np.uint32(bins[k])] = k + 1
        passed = np.int32(0)
        for s in range(count):
            passed = max(passed, gone[s])
            gone[s] = passed

    before, earlier = ring.sizes[box], ring.departures[box]
    hops, largest = desk.sample_hops[low:], desk.sample_largest[low:]
    clusters = desk.sample_clusters[low:]
    for s in range(count):
        size = np.int32(before + come[s] - gone[s])
        largest[s] = max(largest[s], size)
        clusters[s] += size > 0
    for s in range(count):
        hops[s] += earlier + gone[s]


@inner
def find_passage(desk: Desk, lane: Record, before: int, left: int) -> float:
    """The time at which an arrival first brought the box to `stop_at_size`, or infinity."""
    threshold, times = desk.plan[0].stop_at_size, desk.times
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
def log_detectors(ring: Ring, desk: Desk, lane: Record, left: int) -> bool:
    """Departure k enters the cell k behind where the vacancy began, and leaves the one before."""
    plan = desk.plan[0]
    vacancy = (ring.anchors[lane.box] - ring.departures[lane.box]) % plan.cells
    for index in range(ring.detectors.size):
        cell = ring.detectors[index]
        for leaves in range(2):
            k = vacancy - cell - leaves
            k += plan.cells * (k < 0)
            while k < left:
                if plan.passages == desk.passages.size:
                    return False
                passage = desk.passages[plan.passages]
                passage.time = desk.times[lane.departures + k]
                passage.cell = cell
                passage.enters = not leaves
                plan.passages += 1
                k += plan.cells
    return True
