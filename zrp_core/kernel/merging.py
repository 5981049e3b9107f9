"""Merging a box's arrivals with its departures, up to the lane's horizon.

`merge` is `twin.PlainProcess._depart` and `_arrive` in a loop, and handles every case.
`merge_quickly` is the same for an ordinary box of a plain road, and `lockstep` for four at once.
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
def front_of(ring: Ring, plan: Record, box: int) -> tuple[int, int]:
    """The label of the car that is the box's next to leave, and the cell that it will leave."""
    if not plan.mixed:
        return 0, 0
    place = ring.anchors[box] - ring.departures[box] - 1
    return place % max(ring.car_kinds.size, 1), (place + box) % plan.cells


@inner
def entry_of(table: NDArray[np.void], rows: NDArray[np.integer], index: int) -> Record:
    """A car's kind or a cell's zone. Without `rows`, all have the first."""
    return table[np.uint64(rows[np.uint64(index)] if rows.size else 0)]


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
    """False if the list of departures is full."""
    plan, rows, times = space.plan[0], space.rows, space.times
    tabled, rounder, horizon, key = plan.tabled, plan.rounder, lane.horizon, lane.key
    due, size, stamp = lane.due, lane.size, lane.stamp
    arrival, departure = lane.arrival, lane.departure
    full = lane.departures + plan.capacity - 1
    draw, last_draw = ring.departures[lane.box], last_departure(ring.holds, lane.box)
    car, cell = front_of(ring, plan, lane.box)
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
        elif rarely(departure == full):
            return False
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
    return True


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
