"""Opening and closing a window. Compiled, since a small ring's window may hold few hops."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled
from zrp_core.kernel.arrays import LANES, Ring, Workspace
from zrp_core.kernel.merging import after, front_of, kind_of, rate_of, stamp_of, zone_of
from zrp_core.streams import epoch_key, exponential, key_within


@compiled
def open_window(
    ring: Ring,
    space: Workspace,
    lanes: NDArray[np.void],
    first_lane: int,
    all_lanes: int,
    start: float,
) -> None:
    """Put one thread's lanes, empty, just before their sectors, and clear its sums."""
    plan, rows = space.plan[0], space.rows
    plan.rounds = plan.passages = plan.crossings = plan.longest_list = plan.hops = 0
    for index in range(plan.watched):
        space.watches[index].covered = -math.inf
    plan.first_stamp = stamp_of(start, plan.rounder)
    # Left alone, the horizons would wander until some lanes had nothing to do. So they are held
    # to a common pace, a little below their mean rise.
    rise, looked = 0.0, 0
    for box in range(0, ring.sizes.size, ring.sizes.size // 256 + 1):
        size = min(ring.sizes[box], plan.tabled - 2)
        rise += rows[size].caution * rows[size + 1].wait
        looked += 1
    plan.pace_step = 0.85 * rise / looked if all_lanes > 1 and not plan.mixed else math.inf

    spacing = space.times.size // (2 * lanes.size)
    for index in range(lanes.size):
        lane = lanes[index]
        lane.counts_in, lane.counts_out = 2 * index, 2 * index + 1
        lane.arrivals, lane.departures = lane.counts_in * spacing, lane.counts_out * spacing
        lane.visiting = lane.cars = lane.counted = lane.hops = 0
        lane.horizon = lane.pace = start
        lane.sector = first_lane + index - 1
        space.times[lane.arrivals] = math.inf
    for s in range(plan.samples):
        space.sample_hops[s] = space.sample_largest[s] = space.sample_clusters[s] = 0
        space.sample_jams[s] = 0
    for index in range(rows.size):
        rows[index].ticks = 0
        for k in range(LANES):
            rows[index].lane_ticks[k] = 0


@compiled
def close_window(space: Workspace, samples: NDArray[np.void], ticks: NDArray[np.int64]) -> None:
    """Add one thread's sums to the totals."""
    for s in range(samples.size):
        sample = samples[s]
        sample.hops += space.sample_hops[s]
        sample.clusters += space.sample_clusters[s]
        sample.jams += space.sample_jams[s] >> 32
        sample.cars_in_jams += space.sample_jams[s] % 2**32
        sample.largest = max(sample.largest, space.sample_largest[s])
    for index in range(ticks.size):
        ticks[index] += space.rows[index].ticks
        for k in range(LANES):
            ticks[index] += space.rows[index].lane_ticks[k]


@compiled
def open_epoch(plans: NDArray[np.void], seed: int, epoch: int) -> None:
    plans[0].key = epoch_key(seed, epoch)


@compiled
def start_clocks(ring: Ring, plans: NDArray[np.void], time: float, first: int, last: int) -> None:
    """Set these boxes to work on draw 0 of their streams."""
    plan = plans[0]
    for box in range(first, min(last, ring.sizes.size)):
        size = int(ring.sizes[box])
        car, cell = front_of(ring, plan, box)
        kind, zone = kind_of(ring, car), zone_of(ring, cell)
        rate = rate_of(ring, plan.tabled, size, kind, zone)
        ring.due[box] = after(
            time, exponential(key_within(plan.key, box), 0) * (1 / rate), size, zone
        )
