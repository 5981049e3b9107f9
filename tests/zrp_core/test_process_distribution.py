"""The engine's statistics against the full generator matrix of a tiny ring."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy import linalg, stats

from zrp_core import Probes, ProcessState, RateLaw, Road, ZeroRangeProcess, starting_road, theory
from zrp_core.recording import TIME_UNIT

CELLS, CARS = 6, 3
LAW = RateLaw(w1=2, b=1)
SLIGHTLY_WRONG = RateLaw(w1=2.4, b=1)
PATTERNS = [
    "".join("#" if cell in cars else "." for cell in range(CELLS))
    for cars in combinations(range(CELLS), CARS)
]


def generator(rates):
    """Built on the road itself, with no use of boxes."""
    matrix = np.zeros((len(PATTERNS), len(PATTERNS)))
    for row, pattern in enumerate(PATTERNS):
        for cell in range(CELLS):
            ahead = (cell + 1) % CELLS
            if pattern[cell] + pattern[ahead] == "#.":
                size = next(n for n in range(CELLS) if pattern[cell - n] == ".")
                after = list(pattern)
                after[cell], after[ahead] = ".", "#"
                matrix[row, PATTERNS.index("".join(after))] += rates.rate(size)
    return matrix - np.diag(matrix.sum(axis=1))


def chance_of(counts, chances):
    observed = np.array([counts[pattern] for pattern in PATTERNS])
    return stats.chisquare(observed, chances / chances.sum() * observed.sum()).pvalue


def test_the_distribution_at_a_given_time():
    counts = Counter()
    for seed in range(5000):
        process = ZeroRangeProcess(ProcessState(Road.from_pattern("###..."), seed), LAW)
        process.advance(2.5)
        counts[process.road.pattern()] += 1
    start = PATTERNS.index("###...")
    assert chance_of(counts, linalg.expm(2.5 * generator(LAW))[start]) > 1e-3
    assert chance_of(counts, linalg.expm(2.5 * generator(SLIGHTLY_WRONG))[start]) < 1e-3


def test_the_stationary_distribution():
    process = ZeroRangeProcess(ProcessState(Road.from_pattern("###..."), 1), LAW)
    counts = Counter()
    for _ in range(8000):
        process.advance(process.time + 20)  # over ten relaxation times
        counts[process.road.pattern()] += 1
    assert chance_of(counts, linalg.null_space(generator(LAW).T)[:, 0]) > 1e-3
    assert chance_of(counts, linalg.null_space(generator(SLIGHTLY_WRONG).T)[:, 0]) < 1e-3


def test_the_vector_path_gives_the_exact_flux_and_cluster_sizes():
    rates, batches, length = RateLaw(), 40, 10_000
    road = starting_road("random", cells=300, cars=120, rates=rates, seed=1)
    process = ZeroRangeProcess(ProcessState(road, 1), rates)
    process.advance(1000)
    rows = []
    for _ in range(batches):
        hops = process.hops
        box_time = process.advance(process.time + length, Probes()).box_time
        shares = [box_time[n] * TIME_UNIT / length / 180 for n in range(6)]
        rows.append([(process.hops - hops) / length / 300, *shares])
    error = stats.sem(rows)
    exact, wrong = (theory.finite_ring(law, 300, 120) for law in (rates, RateLaw(b=3.03)))
    assert np.all(abs(np.mean(rows, axis=0) - [exact.flux, *exact.distribution[:6]]) < 4 * error)
    assert np.mean(rows, axis=0)[0] != pytest.approx(wrong.flux, abs=4 * error[0])
