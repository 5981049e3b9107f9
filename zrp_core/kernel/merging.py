"""Merging a box's arrivals with its departures, up to the lane's horizon.

`_merge_carefully` is `twin.PlainProcess._depart` and `_arrive` in a loop, and handles every case.
`merge_quickly` is the same for an ordinary box that meets no feature, and `lockstep` for four.
`_merge_within_zone` is the quick loop for a box that meets a feature of a mixed road.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import inner
from zrp_core.intrinsics import if_below, rarely
from zrp_core.kernel.arrays import Extras, Record, Ring, Workspace
from zrp_core.lights import after_green, green_between
from zrp_core.recording import EXACT_SIZES
from zrp_core.state import IDLE
from zrp_core.streams import inlined_exponential


@inner
def bits_of(number: float) -> int:
    """The 64 bits of a float, as an integer."""
    return np.float64(number).view(np.int64)  # type: ignore[return-value]


@inner
def stamp_of(time: float, rounder: float) -> int:
    """A time as a count of ticks, plus a constant."""
    return bits_of(time + rounder)


@inner
def row_of(size: int) -> int:
    """The row in which a size's box time is counted; see `recording.size_bin`."""
    if not rarely(size >= EXACT_SIZES):
        return size
    row = EXACT_SIZES - 512
    size //= EXACT_SIZES // 512
    while size >= 1024:
        size >>= 1
        row += 512
    return row + size


@inner
def last_departure(holds: NDArray[np.int64], box: int) -> int:
    for index in range(0, holds.size, 2):
        if holds[index] == box:
            return holds[index + 1]
    return -1


@inner
def front_of(ring: Ring, plan: Record, box: int, gone: int) -> tuple[int, int]:
    """The label of the box's front car, and its cell, once `gone` more cars have left."""
    if not plan.mixed:
        return 0, 0
    place = ring.anchors[box] - ring.departures[box] - gone - 1
    return place % max(ring.car_kinds.size, 1), (place + box) % plan.cells


@inner
def row_at(rows: NDArray[np.integer], index: int) -> int:
    """The number of a car's kind or of a cell's zone. Without `rows`, all have the first."""
    return rows[np.uint64(index)] if rows.size else 0


@inner
def entry_of(table: NDArray[np.void], rows: NDArray[np.integer], index: int) -> Record:
    """A car's kind or a cell's zone."""
    return table[np.uint64(row_at(rows, index))]


@inner
def rate_of(rates: NDArray[np.void], tabled: int, size: int, kind: Record, zone: Record) -> float:
    if rarely(size > tabled):
        rate = kind.w_inf * (1.0 + kind.b * math.pow(float(size), -kind.sigma))
    else:
        rate = rates[np.uint64(kind.first + size)].rate
    return if_below(0.0, float(size), rate * kind.factor * zone.factor, 1 / IDLE)


@inner
def after(time: float, wait: float, size: int, zone: Record, extras: Extras) -> float:
    if extras is not None and rarely(zone.lit != 0) and size:
        return after_green(time, wait, zone.green, zone.red, zone.offset)
    return time + wait


@inner
def merge(ring: Ring, space: Workspace, lane: Record, extras: Extras) -> bool:
    """Merge in any box. Returns False if the list of departures is full."""
    while True:
        last = lane.departures + space.plan[0].capacity - 1
        if lane.laid_out:
            _merge_within_zone(ring, space, lane)
            last = lane.departure + 1  # the departure that leads out of the zone
        if _merge_carefully(ring, space, lane, last, extras):
            return True
        if not lane.laid_out:
            return False


@inner
def _merge_carefully(ring: Ring, space: Workspace, lane: Record, last: int, extras: Extras) -> bool:
    """Returns False if it stopped short of the horizon, with the list filled up to `last`."""
    plan, rows, times = space.plan[0], space.rows, space.times
    tabled, rounder, horizon, key = plan.tabled, plan.rounder, lane.horizon, lane.key
    due, size, stamp = lane.due, lane.size, lane.stamp
    arrival, departure = lane.arrival, lane.departure
    gone = departure - lane.departures
    draw, last_draw = ring.departures[lane.box] + gone, last_departure(ring.holds, lane.box)
    car, cell = front_of(ring, plan, lane.box, gone)
    kind = entry_of(ring.kinds, ring.car_kinds, car)
    zone = entry_of(ring.zones, ring.cell_zones, cell)
    rate = rate_of(ring.rates, tabled, size, kind, zone)
    work = inlined_exponential(key, draw + 1)  # one ahead, so that no departure waits for it
    while True:
        time = min(times[np.uint64(arrival)], due)
        if time > horizon:
            break
        rows[np.uint64(row_of(size))].ticks += stamp_of(time, rounder) - stamp
        stamp = stamp_of(time, rounder)
        if time < due:
            left = due - time
            if extras is not None and rarely(zone.lit != 0) and size:
                left = green_between(time, due, zone.green, zone.red, zone.offset)
            arrival += 1
            size += 1
            lane.peak = max(lane.peak, size)
            old_rate, rate = rate, rate_of(ring.rates, tabled, size, kind, zone)
            due = after(time, left * (old_rate / rate), size, zone, extras)
        elif rarely(departure == last):
            break
        else:
            times[np.uint64(departure)] = time
            departure += 1
            size -= 1
            draw += 1
            car, cell = (car or ring.car_kinds.size) - 1, (cell or plan.cells) - 1
            kind = entry_of(ring.kinds, ring.car_kinds, car)
            zone = entry_of(ring.zones, ring.cell_zones, cell)
            rate = rate_of(ring.rates, tabled, size, kind, zone)
            due = after(time, work * (1 / rate), size, zone, extras)
            work = inlined_exponential(key, draw + 1)
            if rarely(draw == last_draw):
                due = math.inf
    lane.due, lane.size, lane.stamp = due, size, stamp
    lane.arrival, lane.departure = arrival, departure
    lane.caution = ring.rates[kind.first + min(size, tabled - 1)].caution
    if not size:  # its factors are not yet in its due time
        lane.caution /= kind.factor * zone.factor
    elif zone.lit and due < math.inf:  # a quicker car might get through before the red
        lane.caution = 0.0
    return time > horizon


@inner
def merge_quickly(space: Workspace, lane: Record) -> None:
    """Both outcomes of each event are worked out and one is kept, so there is no branch to miss.

    The draws wait in the list of departures, one place ahead, and times replace them.
    """
    rows, times, rounder, horizon = space.rows, space.times, space.plan[0].rounder, lane.horizon
    due, size, stamp, peak = lane.due, lane.size, lane.stamp, lane.peak
    arrival, departure = lane.arrival, lane.departure
    while True:
        coming = times[np.uint64(arrival)]
        time = min(coming, due)
        if time > horizon:
            break
        # -1 for an arrival, or else 0. Positive floats are in the order of their bits.
        step = (space.time_bits[np.uint64(arrival)] - bits_of(due)) >> 63
        row = rows[np.uint64(size)]
        row.ticks += stamp_of(time, rounder) - stamp
        stamp = stamp_of(time, rounder)
        work = times[np.uint64(departure + 1)]
        times[np.uint64(departure)] = time
        due = if_below(coming, due, coming + (due - coming) * row.slowdown, due + work * row.wait)
        arrival -= step
        departure += 1 + step
        size -= 1 + 2 * step
        peak = max(peak, size)
    lane.due, lane.size, lane.stamp, lane.peak = due, size, stamp, peak
    lane.arrival, lane.departure = arrival, departure
    lane.caution = rows[np.uint64(size)].caution


@inner
def _merge_within_zone(ring: Ring, space: Workspace, lane: Record) -> None:
    """Merge as `merge_quickly` does, with the rows of each front car's kind.

    It stops once the front car is in the first cell of its zone, or has the label 0. A light is a
    zone of one cell, and so is never met here.
    """
    plan, rows, times, steps = space.plan[0], space.rows, space.times, ring.steps
    rounder, horizon = plan.rounder, lane.horizon
    due, size, stamp, peak = lane.due, lane.size, lane.stamp, lane.peak
    arrival, departure = lane.arrival, lane.departure
    car, cell = front_of(ring, plan, lane.box, departure - lane.departures)
    zone = entry_of(ring.zones, ring.cell_zones, cell)
    first, last = zone.first, departure + cell - zone.start
    if ring.car_kinds.size:
        last = min(last, departure + car)
    while departure < last:
        coming = times[np.uint64(arrival)]
        time = min(coming, due)
        if time > horizon:
            break
        step = (space.time_bits[np.uint64(arrival)] - bits_of(due)) >> 63
        rows[np.uint64(size)].ticks += stamp_of(time, rounder) - stamp
        stamp = stamp_of(time, rounder)
        of_size = first + size * ring.kinds.size
        slowdown = steps[np.uint64(of_size + row_at(ring.car_kinds, car))].slowdown
        wait = steps[np.uint64(of_size + row_at(ring.car_kinds, car - 1))].wait
        work = times[np.uint64(departure + 1)]
        times[np.uint64(departure)] = time
        due = if_below(coming, due, coming + (due - coming) * slowdown, due + work * wait)
        arrival -= step
        departure += 1 + step
        car -= 1 + step
        size -= 1 + 2 * step
        peak = max(peak, size)
    lane.due, lane.size, lane.stamp, lane.peak = due, size, stamp, peak
    lane.arrival, lane.departure = arrival, departure
