"""The one way to measure a mixed road: a walk from one start, for a number of hops."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic_sim.settling.efforts import Effort
from traffic_sim.settling.ring import Ring
from zrp_core.process import ZeroRangeProcess
from zrp_core.recording import SAMPLE, Probes, joined_tables
from zrp_core.starts import starting_road
from zrp_core.state import LONGEST_RUN, ProcessState

# Called about every million hops. It may wait, or raise an exception to end the walk.
Pause = Callable[[], object]

_MOST_BLOCKS = 1024
_FEWEST_SAMPLES, _MOST_SAMPLES = 1 << 8, 1 << 16
_FEWEST_SAMPLES_A_BLOCK = 16
_HOPS_A_SAMPLE = 4  # of each box; then the samples cost a few per cent
_FEWEST_CYCLES = 16  # of the slowest light


class Trace(NamedTuple):
    """What a walk measured, in equal blocks of time.

    Attributes:
        fluxes: The flux in each block.
        block: The time that one lasts.
        largest: The largest cluster at evenly spaced moments, with a row for each block.
        laps: The hops of all blocks, in laps. It is infinite if the road has stopped for good,
            and 0 if the blocks miss parts of a light's cycle.
    """

    fluxes: NDArray[np.float64]
    block: float
    largest: NDArray[np.int64]
    laps: float


def _no_pause() -> None:
    """The `Pause` of a walk that nobody interrupts."""


def walk(ring: Ring, start: str, effort: Effort, seed: int = 0, pause: Pause = _no_pause) -> Trace:
    """Warm up from a start and then measure, each for about the hops of the effort."""
    warmup, hops = effort
    road = starting_road(start, cells=ring.cells, cars=ring.cars, rates=ring.rates, seed=seed)
    # The epoch gives each start random numbers of its own.
    state = ProcessState(road, seed, epoch=int(start == "jam"))
    process = ZeroRangeProcess(state, ring.rates, threads=1, _mixture=ring.mixture)
    longest = (
        LONGEST_RUN / ring.mixture.fastest(ring.rates, ring.cells) / 4
    )  # for each part of the walk
    _warm_up(process, warmup, longest, pause)
    began, first = process.time, process.hops
    if process.next_hop_time() == math.inf:
        largest = np.full((_MOST_BLOCKS, 1), process.largest_cluster)
        return Trace(np.zeros(_MOST_BLOCKS), began, largest, math.inf)

    span = min(hops * began / max(first, 1), longest)
    wanted = min(max(hops / (_HOPS_A_SAMPLE * road.vacancies), _FEWEST_SAMPLES), _MOST_SAMPLES)
    block = span / min(wanted // _FEWEST_SAMPLES_A_BLOCK, _MOST_BLOCKS)
    # Blocks of whole cycles keep the beat of a light out of the error.
    cycle = max((light.green + light.red for light in ring.mixture.lights), default=0.0)
    cycles = math.ceil(block / cycle) if 0 < cycle <= span / _FEWEST_CYCLES else 0
    block = cycles * cycle or block
    each = math.ceil(wanted * block / span)
    while cycles and math.gcd(each, cycles) > 1:  # or the samples would miss some of its phases
        each += 1

    end = began + (round(span / block) + 0.5 / each) * block
    samples = _advance(process, end, Probes(block / each, began), first + 2 * hops, pause)
    if samples.size < each:  # the road has become far quicker than it was in the warm-up
        time = process.time - began
        flux = (process.hops - first) / (time * ring.cells)
        return Trace(np.array([flux]), time, np.array([[process.largest_cluster]]), 0.0)
    samples = samples[: samples.size // each * each].reshape(-1, each)
    made = np.diff(samples["hops"][:, -1], prepend=first)
    laps = made.sum() / ring.lap if cycles or not cycle else 0.0
    return Trace(made / (block * ring.cells), block, samples["largest"], laps)


def _warm_up(process: ZeroRangeProcess, hops: float, longest: float, pause: Pause) -> None:
    """Each stride doubles the time, or less if the hops are nearly made."""
    shortest_wait = 4 * longest / LONGEST_RUN
    stride = shortest_wait * hops / min(process.road.cars, process.road.vacancies)
    while process.hops < hops and process.time < longest and process.next_hop_time() < math.inf:
        before = process.hops
        _advance(process, min(process.time + stride, longest), Probes(), hops, pause)
        needed = (hops - process.hops) / (process.hops - before + 1)
        stride = min(process.time, stride * (1.1 * needed + 1 / 16))


def _advance(
    process: ZeroRangeProcess, until: float, probes: Probes, most_hops: float, pause: Pause
) -> NDArray[np.void]:
    """The samples up to `until`, or up to the first of the kernel's stops after `most_hops`.

    With no seconds to spend, the kernel returns at each stop. So the clock decides nothing.
    """
    samples = [np.zeros(0, SAMPLE)]
    while process.time < until and process.hops < most_hops:
        pause()
        samples.append(process.advance(until, probes, seconds=-1.0).samples)
    return joined_tables(samples)
