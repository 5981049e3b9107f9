import itertools
from collections import Counter

import independent as plain
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from zrp_core import InputError, RateLaw, starting_road, theory

LAW = RateLaw()


def road(start, cells, cars, seed=0):
    return starting_road(start, cells=cells, cars=cars, rates=LAW, seed=seed)


@given(
    st.sampled_from(["even", "random", "poisson", "jam", "stationary"]),
    st.integers(1, 60),
    st.floats(0, 1),
)
def test_every_start_has_the_exact_counts_and_numbers_its_cars_from_cell_0(start, cells, density):
    cars = round(cells * density)
    ring = road(start, cells, cars)
    assert ring.cells == cells
    assert ring.car_positions().tolist() == np.flatnonzero(ring.occupied()).tolist()
    assert ring.occupied().sum() == cars


def test_even_and_jam():
    assert road("even", 9, 3).pattern() == "#..#..#.."
    assert road("even", 10, 6).pattern() == "##.#.##.#."
    assert road("jam", 6, 4).pattern() == "####.."


def test_random_makes_all_arrangements_equally_likely():
    counts = Counter(road("random", 6, 3, seed).pattern() for seed in range(4000))
    assert len(counts) == 20
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize(
    ("start", "chances"),
    [
        ("poisson", stats.poisson(1.5).pmf(range(8))),
        ("random", 0.4 * 0.6 ** np.arange(8)),
        ("metastable", theory.metastable_state(LAW, 0.6).distribution[:8]),
    ],
)
def test_boxes_of_a_large_ring_have_the_stated_distribution(start, chances):
    ring = road(start, 1_000_000, 600_000)
    expected = np.array(chances) * ring.vacancies
    assert np.all(abs(np.bincount(ring.boxes)[:8] - expected) < 4 * np.sqrt(expected))


def test_a_small_metastable_ring_has_the_distribution_given_its_number_of_cars():
    chances = theory.metastable_state(LAW, 0.6).distribution
    rings = [road("metastable", 10, 6, seed).boxes for seed in range(3000)]
    others = np.convolve(np.convolve(chances, chances), chances)
    expected = np.array([chances[n] * others[6 - n] for n in range(7)])
    counts = np.bincount([boxes[0] for boxes in rings], minlength=7)
    assert stats.chisquare(counts, expected / expected.sum() * 3000).pvalue > 1e-3


def stationary_patterns(w, cells, cars):
    """From the generator of the road itself, cell by cell."""
    roads = ["".join(p) for p in itertools.product("#.", repeat=cells) if p.count("#") == cars]
    rates = np.zeros((len(roads),) * 2)
    for (k, pattern), cell in itertools.product(enumerate(roads), range(cells)):
        turned = pattern[cell:] + pattern[:cell]
        if turned[0] + turned[-1] == ".#":
            moved = "#" + turned[1:-1] + "."
            size = len(turned) - len(turned.rstrip("#"))
            rates[k, roads.index(moved[-cell:] + moved[:-cell])] = w[size]
    return roads, plain.stationary(rates - np.diag(rates.sum(axis=1)))


def test_the_stationary_start_against_the_full_generator():
    counts = Counter(road("stationary", 9, 4, seed).pattern() for seed in range(12_000))
    for w1, fits in ((5, True), (6, False)):
        roads, chances = stationary_patterns(plain.rates(w1=w1), 9, 4)
        test = stats.chisquare([counts[each] for each in roads], 12_000 * chances)
        assert (test.pvalue > 1e-3) == fits


def test_the_stationary_start_has_its_jams_already():
    sizes = [road("stationary", 400, 216, seed).largest_cluster for seed in range(2000)]
    assert abs(np.mean(sizes) - 59.78455) < 3 * stats.sem(sizes)


def test_the_stationary_start_needs_the_exact_ring():
    with pytest.raises(InputError, match="at most 10,000 cells"):
        road("stationary", 10_001, 10)


def test_metastable_needs_such_a_state():
    with pytest.raises(InputError, match="no metastable state"):
        road("metastable", 100, 10)
