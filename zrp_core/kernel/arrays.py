"""The arrays that the compiled code works on."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zrp_core.recording import EXACT_SIZES

LANES = 4  # a thread's lanes; more would not fit in the sixteen integer registers of x86-64
LIST_CAPACITY = 1 << 14  # of a list of times
DONE = 2**31 - 1  # the progress of a box that has reached the end of the window
LARGE_BINS = 17 * 512  # bins of `recording.size_bin` from EXACT_SIZES up to 2^31
assert EXACT_SIZES << 17 == 2**31

# Why `run_lanes` returned.
FINISHED, BUDGET_SPENT, ROUND_OVER, OVERFLOW = range(4)

Record = Any  # one element of a structured array, whose fields numba offers as attributes
# None unless there are lights, detectors or a profile. Numba drops the branches that an argument of
# None rules out, so most roads never compile the code for these.
Extras = Literal[True] | None

# Row n describes a box of n cars on a plain road. It fills one cache line.
ROW = np.dtype(
    [
        ("wait", "f8"),  # 1 / w(n - 1): the mean wait after a departure
        ("slowdown", "f8"),  # w(n) / w(n + 1): how an arrival stretches the remaining wait
        ("caution", "f8"),  # as in RATE
        ("ticks", "i8"),  # box time, measured; it wraps round on the way and is right at the end
        ("lane_ticks", "i8", LANES),  # more of it: lanes that shared a sum would wait
    ]
)

# A size under one rate law. `caution` is the share of the remaining wait that no arrival can take.
RATE = np.dtype([("rate", "f8"), ("caution", "f8")])
# The first two fields of ROW, for one kind of driver in one zone.
STEP = np.dtype([("wait", "f8"), ("slowdown", "f8")])
# A kind of driver: its first row of RATE, its factor, and its law for sizes beyond the table.
KIND = np.dtype([("first", "i8"), *((name, "f8") for name in ("factor", "w_inf", "b", "sigma"))])
# Neighbouring cells that are alike, from the cell `start` on. `first` is their first row of STEP.
# The times are those of a light.
ZONE = np.dtype(
    [(name, "i8") for name in ("start", "first", "lit")]
    + [(name, "f8") for name in ("factor", "green", "red", "offset")]
)
# Some box is known to hold at least `size` cars from the window's start until `covered`.
WATCH = np.dtype([("size", "i8"), ("covered", "f8")])
# A box reaches a watched size, or falls below it.
CROSSING = np.dtype([("time", "f8"), ("size", "i4"), ("change", "i4")])

LANE = np.dtype(
    [
        # The visit under way.
        ("due", "f8"),
        ("stamp", "i8"),  # the last event's time as a count of ticks, plus a constant
        ("horizon", "f8"),
        ("arrival", "i8"),  # index into `times` of the next arrival
        ("departure", "i8"),  # and of the next departure
        ("size", "i8"),
        ("peak", "i8"),  # no size so far was larger
        ("key", "i8"),
        ("caution", "f8"),
        ("laid_out", "i8"),  # 1 if its draws wait in the list of departures
        ("visiting", "i8"),  # 1 while the plain road's loops have it
        # The lane has two lists in `times`, and two rows in `counts`. They swap at each box.
        ("arrivals", "i8"),  # where the list of arrivals starts; an infinity ends it
        ("departures", "i8"),
        ("cars", "i8"),  # the length of the list of arrivals
        ("counts_in", "i8"),
        ("counts_out", "i8"),
        ("counted", "i8"),  # the sample up to which the row of arrivals is filled in
        # The way round the ring.
        ("box", "i8"),
        ("stop", "i8"),
        ("sector", "i8"),
        ("pace", "f8"),  # the horizon stays below this, so that the lanes remain evenly spaced
        ("hops", "i8"),  # since the last check for a stall
        ("unused", "i8", 10),  # keeps threads off each other's cache lines
    ]
)

# One for each thread.
PLAN = np.dtype(
    [
        ("target", "f8"),  # the end of the window; lowered to a first passage when one is found
        ("rounder", "f8"),  # adding this to a time leaves its count of ticks in the last bits
        ("first_stamp", "i8"),  # the stamp of the start of the window
        ("zero_stamp", "i8"),  # and that of time 0
        ("pace_step", "f8"),
        ("key", "i8"),  # of the epoch's streams
        ("cells", "i8"),
        ("mixed", "i8"),
        ("tabled", "i8"),  # sizes below this have a row; larger ones follow the formula
        ("capacity", "i8"),  # of one list of times
        ("sample_scale", "f8"),  # samples a unit of time
        ("sample_slack", "f8"),  # more than the rounding error of a time multiplied by that
        ("samples", "i8"),
        ("jam_size", "i8"),
        ("stop_at_size", "i8"),
        ("watched", "i8"),  # how many sizes
        ("rounds", "i8"),  # results from here on
        ("passages", "i8"),
        ("crossings", "i8"),
        ("longest_list", "i8"),
        ("hops", "i8"),
    ],
    align=True,
)


class Ring(NamedTuple):
    """What all threads share."""

    sizes: NDArray[np.int32]
    due: NDArray[np.float64]
    departures: NDArray[np.int64]
    progress: NDArray[np.int32]  # samples of this window that the box has been counted in, or DONE
    anchors: NDArray[np.int64]  # see `ProcessState.anchors`; empty where nothing needs them
    detectors: NDArray[np.int64]
    holds: NDArray[np.int64]  # pairs of a box and the count of departures at which it stops
    rates: NDArray[np.void]
    steps: NDArray[np.void]  # [zone.first + size × kinds + kind]; empty if there were too many
    kinds: NDArray[np.void]
    zones: NDArray[np.void]
    car_kinds: NDArray[np.int8]  # by label; empty if all are of kind 0
    plain_cars: NDArray[np.int16]  # by label: the plain cars in a row, from this one backwards
    cell_zones: NDArray[np.int16]  # by cell; empty if all are in zone 0


class Workspace(NamedTuple):
    """What one thread has to itself."""

    plan: NDArray[np.void]
    rows: NDArray[np.void]
    times: NDArray[np.float64]
    time_bits: NDArray[np.int64]  # the same memory
    counts: NDArray[np.int32]  # [row, s]: the cars of a list that had passed by sample s
    bins: NDArray[np.int32]
    sample_times: NDArray[np.float64]
    sample_hops: NDArray[np.int64]
    sample_largest: NDArray[np.int32]
    sample_boxes: NDArray[np.int64]  # the first that holds the largest cluster
    sample_departures: NDArray[np.int64]  # of that box, in all
    sample_clusters: NDArray[np.int32]
    sample_jams: NDArray[np.int64]  # 2^32 for each jam, plus its cars
    passages: NDArray[np.void]
    watches: NDArray[np.void]
    crossings: NDArray[np.void]
    # For each cell, from the last to the first: the sum of the ticks at which cars left it in this
    # window. It is empty unless a profile is measured.
    left: NDArray[np.int64]
