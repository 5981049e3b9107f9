import math

import independent as plain
import numpy as np
import pytest

from zrp_core import RateLaw, RateTable, theory
from zrp_core.theory.waiting import clearing_time


def ring(boxes, density):
    cars = round(boxes * density / (1 - density))
    return boxes + cars, cars


@pytest.mark.parametrize(
    ("boxes", "density", "simulated", "mean_field"),
    [(10**4, 0.47, 1211, 900), (10**5, 0.45, 1044, 722)],
)
def test_the_prediction_against_a_separate_simulation(boxes, density, simulated, mean_field):
    alone = theory.waiting_time(RateLaw(), *ring(boxes, density), correlated=False)
    full = theory.waiting_time(RateLaw(), *ring(boxes, density))
    # The separate integration lets absorbed cars leave the ring, which slows a small one a little.
    assert alone.mean == pytest.approx(mean_field, rel=500 / boxes)
    assert 1.08 * alone.mean < full.mean
    assert simulated / 1.3 < full.mean < simulated
    times = np.linspace(0, 30 * full.mean, 20_001)
    assert np.trapezoid(full.survival(times), times) == pytest.approx(full.mean, rel=1e-3)


def test_a_metastable_start_of_a_large_ring_needs_no_correction():
    alone, full = (
        theory.waiting_time(RateLaw(), *ring(10**5, 0.45), start="metastable", correlated=flag)
        for flag in (False, True)
    )
    assert full.mean == pytest.approx(alone.mean, rel=0.02)


def test_a_very_long_wait_is_that_of_one_box_over_the_number_of_boxes():
    cells, cars = ring(10**8, 0.33)
    wait = theory.waiting_time(RateLaw(), cells, cars)
    one_box = theory.first_passage_time(RateLaw(), cars / cells, wait.threshold)
    assert wait.mean > 1e9
    assert wait.mean == pytest.approx(one_box / 10**8, rel=0.01)


def test_a_tiny_ring_against_its_full_generator():
    states, generator = plain.generator(plain.rates(), 6, 6)
    times = plain.times_to(generator, states.max(axis=1) == 6)
    exact = times[states.max(axis=1) == 1].item()
    alone, full = (
        theory.waiting_time(RateLaw(), 12, 6, threshold=6, start="even", correlated=flag).mean
        for flag in (False, True)
    )
    assert alone < exact < full < 1.5 * exact
    from_stationary = theory.waiting_time(RateLaw(), 12, 6, threshold=6, start="stationary")
    chances = plain.stationary(generator)
    assert 1 / 1.5 < from_stationary.mean / (chances @ times) < 1.5
    assert from_stationary.survival(0) == pytest.approx(chances[times > 0].sum())


def test_with_two_boxes_the_chain_is_the_ring_itself():
    states, generator = plain.generator(plain.rates(), 2, 12)
    largest = states.max(axis=1)
    goal = largest <= 7
    times = plain.times_to(generator, goal)
    second = np.linalg.solve(generator[~goal][:, ~goal], -2 * times[~goal])[0]
    wait = clearing_time(RateLaw(), 14, 12, 7, 12)
    assert wait.mean == pytest.approx(times[0])
    at = np.linspace(0, 40 * wait.mean, 40_001)
    assert np.trapezoid(wait.survival(at), at) == pytest.approx(times[0], rel=1e-5)
    assert np.trapezoid(2 * at * wait.survival(at), at) == pytest.approx(second, rel=1e-5)


@pytest.mark.parametrize(
    ("cells", "cars", "threshold", "measured"),
    [
        (400, 208, 82, 4719),
        (1000, 500, 140, 3019),
        (1000, 480, 130, 7997),
        (400, 184, 60, 44_872),
        (400, 160, 70, 1.075e8),
        (400, 120, 60, 1.883e13),
    ],
)
def test_small_rings_against_a_separate_simulation(cells, cars, threshold, measured):
    wait = theory.waiting_time(RateLaw(), cells, cars, threshold=threshold, start="metastable")
    assert 1 / 1.5 < wait.mean / measured < 1.5


def test_the_default_threshold_is_within_the_ring():
    thresholds = [theory.waiting_time(RateLaw(), 400, cars).threshold for cars in (120, 160, 240)]
    assert thresholds == [60, 80, 62]


def test_answers_that_need_no_integration():
    rates = RateLaw()
    assert theory.waiting_time(rates, 400, 240, start="jam").mean == 0
    assert theory.waiting_time(rates, 400, 240, threshold=2).mean == 0
    assert theory.waiting_time(rates, 10**6, 600_000, threshold=8).survival(0) == 0
    assert theory.waiting_time(rates, 400, 240, threshold=241).mean == math.inf
    assert theory.waiting_time(rates, 400, 240, threshold=241).survival(1e9) == 1
    assert theory.waiting_time(rates, 400, 80) is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rates", "cells", "cars", "start"),
    [
        (RateLaw(), 400, 80, "poisson"),
        (RateLaw(), 400, 200, "even"),
        (RateLaw(b=-0.5), 100, 50, "random"),
        (RateTable((3, 0.1, 1)), 10**6, 10**5, "even"),
        (RateLaw(), 22, 20, "even"),
    ],
)
def test_a_higher_threshold_takes_longer_on_any_road(rates, cells, cars, start):
    low, high = (
        theory.waiting_time(rates, cells, cars, threshold=size, start=start).mean
        for size in (12, 16)
    )
    assert 0 < low < high < math.inf


def test_a_threshold_near_the_full_grown_jam_stays_near_the_mean_field():
    alone, full = (
        theory.waiting_time(RateLaw(), 400, 240, threshold=120, correlated=flag).mean
        for flag in (False, True)
    )
    assert full == pytest.approx(alone, rel=0.3)


def test_a_distribution_serves_as_a_start_and_time_scales_with_the_rates():
    start = theory.start_distribution(RateLaw(), 0.6, "random", 200)
    named = theory.waiting_time(RateLaw(), 400, 240, threshold=25)
    faster = theory.waiting_time(RateLaw(w1=50, w_inf=10), 400, 240, threshold=25, start=start)
    assert faster.mean == pytest.approx(named.mean / 10, rel=1e-6)
