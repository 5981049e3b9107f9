"""Starting the clocks of an epoch, and opening and closing a window."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from zrp_core.compiling import compiled
from zrp_core.kernel.arrays import Extras, Ring, Workspace
from zrp_core.kernel.merging import after, entry_of, front_of, rate_of
from zrp_core.streams import exponential, key_within


def give_lists(space: Workspace, lanes: NDArray[np.void]) -> None:
    """Give each of a thread's lanes its two lists of times and its two rows of counts."""
    rows, spacing = np.arange(2 * lanes.size), space.times.size // (2 * lanes.size)
    lanes["counts_in"], lanes["counts_out"] = rows[::2], rows[1::2]
    lanes["arrivals"], lanes["departures"] = spacing * rows[::2], spacing * rows[1::2]


def pace_step(sizes: NDArray[np.int32], rows: NDArray[np.void], tabled: int) -> float:
    """How far a horizon may rise from box to box. Left alone, the horizons would wander until some
    lanes had nothing to do. So they are held to a common pace, a little below their mean rise."""
    some = np.minimum(sizes[:: sizes.size // 256 + 1], tabled - 2)
    return 0.85 * float(rows["caution"][some] @ rows["wait"][some + 1]) / some.size


def open_window(
    space: Workspace, lanes: NDArray[np.void], first_sector: int, start: float, samples: int
) -> None:
    """Put one thread's lanes, empty, just before their sectors, and clear its sums."""
    for index in range(lanes.size):
        lane = lanes[index]
        lane["visiting"] = lane["cars"] = lane["counted"] = lane["hops"] = 0
        lane["horizon"] = lane["pace"] = start
        lane["sector"] = first_sector + index - 1
        space.times[lane["arrivals"]] = math.inf
    space.watches["covered"] = -math.inf
    if samples:
        space.sample_hops[:samples] = space.sample_largest[:samples] = 0
        space.sample_clusters[:samples] = space.sample_jams[:samples] = 0
    space.rows["ticks"] = 0
    if lanes.size > 1:
        space.rows["lane_ticks"] = 0
    space.left.fill(0)


def close_window(
    space: Workspace, lanes: int, samples: NDArray[np.void], ticks: NDArray[np.int64]
) -> None:
    """Add one thread's sums to the totals."""
    ticks += space.rows["ticks"]
    if lanes > 1:
        ticks += space.rows["lane_ticks"].sum(axis=1)
    if count := samples.size:
        samples["hops"] += space.sample_hops[:count]
        samples["clusters"] += space.sample_clusters[:count]
        samples["jams"] += space.sample_jams[:count] >> 32
        samples["cars_in_jams"] += space.sample_jams[:count] % 2**32


def locate_largest(
    spaces: list[Workspace], ring: Ring, last_anchor: int, samples: NDArray[np.void]
) -> None:
    """Fill in the size of each sample's largest cluster, and the cell of its front car.

    A plain ring saves the memory of `ProcessState.anchors`. The few that are needed here follow
    from that of the last box, and from the cars in between.
    """
    count = samples.size
    sizes, boxes, departures = np.stack(
        [
            (each.sample_largest[:count], each.sample_boxes[:count], each.sample_departures[:count])
            for each in spaces
        ],
        axis=1,
    )
    winner = np.lexsort((boxes, -sizes), axis=0)[0], np.arange(count)
    box = boxes[winner]
    found, place = np.unique(box, return_inverse=True)
    between = np.add.reduceat(ring.sizes, found, dtype=np.int32)  # a wider type would copy them all
    from_each_on = between[::-1].cumsum()[::-1]
    cars_ahead = from_each_on[place] - ring.sizes[box]
    anchors = last_anchor - cars_ahead + ring.departures[box] - ring.departures[-1]
    samples["largest"] = sizes[winner]
    samples["front"] = (anchors - departures[winner] - 1 + box) % samples["cells"]


@compiled
def start_clocks(
    ring: Ring, plans: NDArray[np.void], time: float, first: int, last: int, extras: Extras
) -> None:
    """Set these boxes to work on the first draw of their streams."""
    plan = plans[0]
    for box in range(first, min(last, ring.sizes.size)):
        size = ring.sizes[box]
        car, cell = front_of(ring, plan, box, 0)
        kind = entry_of(ring.kinds, ring.car_kinds, car)
        zone = entry_of(ring.zones, ring.cell_zones, cell)
        rate = rate_of(ring.rates, plan.tabled, size, kind, zone)
        work = exponential(key_within(plan.key, box), ring.departures[box])
        ring.due[box] = after(time, work * (1 / rate), size, zone, extras)
