import independent as plain
import numpy as np
import pytest

from zrp_core import RateLaw, RateTable, theory
from zrp_core.theory import _largest
from zrp_core.theory.landscape import landscape

STEEP = RateLaw(b=40, sigma=1, w1=25)


@pytest.mark.parametrize(
    ("rates", "cells", "cars", "mean", "logs"),
    [
        (RateLaw(), 400, 240, 141.5719755, {10: -16.6195397, 102: -5.9873420, 200: -11.8105439}),
        (RateLaw(), 400, 216, 59.78455242, {8: -8.5294611, 18: -3.9831953, 90: -4.7545071}),
        (RateLaw(), 1000, 480, 150.0760894, {17: -4.7163102, 70: -7.0075737, 300: -13.3228011}),
        (STEEP, 120, 36, 24.65219509, {3: -6.6060872, 10: -5.2731864, 27: -2.3743808}),
    ],
)
def test_against_a_separate_implementation(rates, cells, cars, mean, logs):
    found = theory.log_largest_cluster_distribution(rates, cells, cars)
    assert found[list(logs)] == pytest.approx(list(logs.values()), abs=1e-6)
    assert np.exp(found) @ np.arange(cars + 1) == pytest.approx(mean)


@pytest.mark.parametrize("rates", [RateLaw(), RateTable((0.5, 7, 0.1, 2))])
def test_a_tiny_ring_against_its_full_generator(rates):
    states, generator = plain.generator(rates(plain.SIZES), 4, 8)
    chances, largest = plain.stationary(generator), states.max(axis=1)
    found = landscape(rates, 12, 8)
    assert np.exp(found.log_chances) == pytest.approx(np.bincount(largest, chances))
    alone = (states == largest[:, None]).sum(axis=1) == 1
    steps = np.bincount(largest, chances * alone) * rates(np.arange(9))
    assert np.exp(found.log_steps) == pytest.approx(steps)


@pytest.mark.parametrize("boxes", [2, 3, 41, 450, 5000])
@pytest.mark.parametrize(
    "rates",
    [
        RateLaw(),
        STEEP,
        RateLaw(b=-0.9),
        RateTable((1e9, 1e-9, 1e9, 1e-9, 1)),
        RateTable((1e-6, 1e6)),
    ],
)
def test_the_transform_agrees_with_the_recursion_even_for_awkward_rates(rates, boxes, monkeypatch):
    one_box = -np.append(0, np.cumsum(np.log(rates(np.arange(1, 452)))))
    with_transform = _largest.largest_weights(one_box, boxes)
    monkeypatch.setattr(_largest, "_FEW_CARS", 1000)
    np.testing.assert_allclose(with_transform, _largest.largest_weights(one_box, boxes), 0, 1e-7)


def test_a_cluster_with_most_of_the_cars_is_the_largest():
    logs = theory.log_largest_cluster_distribution(RateLaw(), 3000, 1800)
    shares = theory.finite_ring(RateLaw(), 3000, 1800).distribution
    assert logs[901:] == pytest.approx(np.log(1200 * shares[901:]), abs=1e-8)


def test_rings_without_a_choice_and_beyond_the_limit():
    def chances(cells, cars):
        return np.exp(theory.log_largest_cluster_distribution(RateLaw(), cells, cars)).tolist()

    assert chances(5, 0) == [1] and chances(5, 1) == [0, 1]
    assert chances(3, 2) == chances(2, 2) == [0, 0, 1]
    assert theory.log_largest_cluster_distribution(RateLaw(), 10_001, 5) is None


def test_the_number_of_wells():
    rings = ((1000, 480), (1000, 500), (400, 216), (400, 224), (400, 200), (400, 240), (10, 9))
    assert [len(landscape(RateLaw(), *ring).wells) for ring in rings] == [2, 2, 2, 2, 1, 1, 1]
