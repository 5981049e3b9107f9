import math

import independent as plain
import numpy as np
import pytest
from scipy import stats

from zrp_core import RateLaw
from zrp_core.shooting import Passage, Shooter, Tally
from zrp_core.theory.landscape import landscape

LAW = {"b": 12, "sigma": 1, "w1": 9}


def measured(shooter, passage, seed, hits):
    tally = Tally()
    while tally.hits < hits:
        tally.add(shooter.shoot(seed, tally.shots))
    mean = math.exp(tally.log_wait(passage))
    return mean, mean * tally.precision


def tiny(well, goal):
    """Nine cars in five boxes."""
    passage = Passage.over(landscape(RateLaw(**LAW), 14, 9), well, goal)
    return Shooter(RateLaw(**LAW), 14, 9, passage), passage


def exact(well, goal, **law):
    states, generator = plain.generator(plain.rates(**LAW | law), 5, 9)
    largest = states.max(axis=1) * np.sign(goal - well)
    ends = np.sign(goal - well) * np.array([well, goal])
    return plain.wait_from_well(generator, largest <= ends[0], largest >= ends[1])


@pytest.mark.parametrize(("well", "goal"), [(3, 9), (2, 5), (3, 4), (8, 3), (9, 2), (9, 6)])
def test_a_tiny_ring_against_its_full_generator(well, goal):
    mean, error = measured(*tiny(well, goal), seed=1, hits=6000)
    assert abs(mean - exact(well, goal)) < 3 * error < 0.05 * mean


def test_a_slightly_wrong_rate_would_show():
    mean, error = measured(*tiny(9, 2), seed=1, hits=6000)
    assert abs(mean - exact(9, 2, b=13)) > 3 * error


@pytest.mark.parametrize(("well", "goal"), [(3, 9), (8, 3)])
def test_95_percent_intervals_cover_95_percent(well, goal):
    shooter, truth = tiny(well, goal), exact(well, goal)
    results = np.array([measured(*shooter, seed=seed, hits=100) for seed in range(200)])
    covered = np.count_nonzero(abs(results[:, 0] - truth) < 1.96 * results[:, 1])
    assert stats.binomtest(covered, 200, 0.95).pvalue > 1e-3


@pytest.mark.parametrize(
    ("cars", "threshold", "wait", "wait_error"),
    [(184, 60, 44_872, 1403), (160, 70, 1.075e8, 1.5e6), (120, 60, 1.883e13, 2.7e11)],
)
def test_long_waits_against_a_separate_implementation(cars, threshold, wait, wait_error):
    found = landscape(RateLaw(), 400, cars)
    passage = Passage.over(found, found.wells[0], threshold)
    mean, error = measured(Shooter(RateLaw(), 400, cars, passage), passage, seed=2, hits=400)
    assert abs(mean - wait) < 3 * math.hypot(error, wait_error)
