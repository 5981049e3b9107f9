import math

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.interpolate import PchipInterpolator
from scipy.linalg import expm
from scipy.stats import kstest

from zrp_core import RateLaw, RateTable, theory

CASES = [(RateLaw(b=1), 0.84), (RateLaw(sigma=1), 0.61)]


@pytest.mark.parametrize("start", ["even", "random", "poisson"])
def test_the_master_equation_conserves_and_relaxes(start):
    rates, density = RateLaw(b=1), 0.45
    first = theory.start_distribution(rates, density, start, 60)
    found = theory.master_equation(rates, first, [0, 1, 30, 20_000])
    sizes = np.arange(found.distributions.shape[1])
    assert found.distributions.sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert found.distributions @ sizes == pytest.approx(density / (1 - density), rel=1e-8)
    stationary = theory.cluster_distribution(rates, density, sizes[-1])
    assert found.distributions[-1] == pytest.approx(stationary, abs=1e-8)
    assert found.mean_rates[-1] == pytest.approx(theory.mean_rate(rates, density))


def test_independent_cars_follow_the_known_solution():
    # With w(n) = n and one car in each box, that car stays with the chance exp(-t), and the
    # arrivals that are still there are a Poisson number.
    found = theory.master_equation(RateTable(tuple(range(1, 41))), [0, 1], [0.7])
    stays = math.exp(-0.7)
    poisson = [(1 - stays) ** n * math.exp(stays - 1) / math.factorial(n) for n in range(10)]
    expected = np.convolve([1 - stays, stays], poisson)[:10]
    assert found.distributions[0, :10] == pytest.approx(expected, abs=1e-7)


def test_a_largest_size_loses_no_cars_and_is_raised_when_clusters_grow():
    start = theory.start_distribution(RateLaw(), 0.6, "even", 2)
    for max_size in (12, None):
        chances = theory.master_equation(RateLaw(), start, [300], max_size=max_size)
        chances = chances.distributions[0]
        assert chances @ np.arange(chances.size) == pytest.approx(1.5, rel=1e-7)
    assert chances.size > 200 and chances[-1] < 1e-10


def test_clusters_shrink_below_the_critical_size_and_grow_above_it():
    rates = RateLaw()
    state = theory.metastable_state(rates, 0.5)
    below, above = (
        theory.cluster_growth(rates, state.mean_rate, state.critical_size + change, [0, 5000])
        for change in (-1, 2)
    )
    assert below[-1] == 0 and above[-1] > 10 * above[0]
    assert theory.cluster_growth(RateTable((1,)), 0.75, 10, [8, 0]) == pytest.approx([8, 10])


@pytest.mark.parametrize(("rates", "density"), CASES)
def test_first_passages_agree_with_the_generator_matrix(rates, density):
    state = theory.metastable_state(rates, density)
    out, inflow = rates(np.arange(state.critical_size + 1)), state.mean_rate
    generator = np.diag(-inflow - out) + np.diag(out[1:], -1) + inflow * np.eye(out.size, k=1)
    mean = np.linalg.solve(generator, -np.ones(out.size))[0]
    assert theory.first_passage_time(rates, density) == pytest.approx(mean)
    assert theory.first_passage_time(rates, density, out.size) == pytest.approx(mean)
    assert theory.nucleation_time(rates, density, 1000) == pytest.approx(mean / 1000)
    times = [40, 300, 5000, 100_000]
    exact = [inflow * expm(generator * time)[0, -1] for time in times]
    found = theory.nucleation_time_density(rates, density, 1, times, lag=True)
    assert found == pytest.approx(exact, rel=1e-4)

    passages = theory.simulate_first_passages(rates, density, 20_000, seed=1)
    grid = np.geomspace(1, 3e5, 60)
    passed = [1 - expm(generator * time)[0].sum() for time in grid]
    fine = np.geomspace(1, 3e5, 2000)
    curve = PchipInterpolator(grid, passed)(fine)
    assert kstest(passages, lambda t: np.interp(t, fine, curve)).pvalue > 0.01
    assert kstest(passages * 1.08, lambda t: np.interp(t, fine, curve)).pvalue < 0.001


@pytest.mark.parametrize("lag", [False, True])
def test_the_density_for_many_boxes_is_normalised_and_lags(lag):
    times = np.linspace(0, 400, 8001)
    density = theory.nucleation_time_density(*CASES[0], 10_000, times, lag=lag)
    assert simpson(density, x=times) == pytest.approx(1, rel=1e-4)
    mean = simpson(times * density, x=times)
    paper = theory.nucleation_time(*CASES[0], 10_000)
    assert mean > 50 * paper if lag else mean == pytest.approx(paper, rel=1e-4)


def test_the_lags_and_the_equilibration_time_are_the_papers():
    first, second = (theory.passage_timescales(*case) for case in CASES)
    found = (first.lag, second.lag, first.equilibration_time)
    assert found == pytest.approx((60, 30, 500), rel=0.15)
    passages = theory.simulate_first_passages(*CASES[1], 200_000, seed=2)
    simulated = theory.passage_timescales(*CASES[1], passages)
    assert simulated.lag == pytest.approx(second.lag, rel=0.3)  # it rests on a handful of passages
    # The densities meet at a shallow angle, so noise of a few percent crosses first.
    assert 0.5 < simulated.equilibration_time / second.equilibration_time < 1.2


@pytest.mark.parametrize("sigma", [1, 0.8, 0.5, 0.4, 1 / 3, 0.3, 0.25, 0.2, 1 / 7])
def test_the_tail_differs_from_the_exact_distribution_by_the_first_neglected_term(sigma):
    rates = RateLaw(sigma=sigma, b=3 if sigma == 1 else 0.7)
    low, high, k = 100_000, 1_000_000, math.floor(1 / sigma + 1e-9) + 1
    exact = -np.log(rates(np.arange(low + 1, high + 1))).sum()  # ln P(high) - ln P(low)
    tail = np.diff(theory.log_critical_tail(rates, [low, high]))[0]
    power = 1 - k * sigma
    neglected = (-rates.b) ** k / k * (high**power - low**power) / power
    summed = (math.log(rates.rate(low)) - math.log(rates.rate(high))) / 2  # sum, not integral
    assert exact - tail - summed == pytest.approx(neglected, rel=0.2)


def test_the_tail_is_the_slope_of_the_critical_distribution():
    rates = RateLaw(b=1)
    chances = theory.cluster_distribution(rates, theory.critical_density(rates), 40_000)
    sizes = np.array([10_000, 20_000, 40_000])
    assert np.ptp(np.log(chances[sizes]) - theory.log_critical_tail(rates, sizes)) < 0.002
    assert theory.log_critical_tail(RateTable((2, 1)), sizes) is None
