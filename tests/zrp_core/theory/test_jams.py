import numpy as np
import pytest

from zrp_core import RateLaw, RateTable, theory


@pytest.mark.parametrize(
    ("rates", "cells", "cars", "expected"),
    [
        (RateLaw(), 31, 22, (11, 5, True)),
        (RateLaw(), 300, 165, (69, 34, True)),
        (RateLaw(), 400, 80, (26, 11, False)),
        (RateLaw(), 400, 160, (80, 27, False)),
        (RateLaw(), 400, 240, (102, 37, True)),
        (RateLaw(), 400, 320, (37, 13, True)),
        (RateLaw(), 100_000, 45_000, (134, 67, True)),
        (RateLaw(), 10**9, 3 * 10**8, (2904, 1452, True)),
        (RateLaw(), 10, 9, (10, 9, False)),
        (RateTable((1,)), 10, 0, (2, 1, False)),
    ],
)
def test_jam_scales_stay_as_they_are_because_scenarios_replay_through_them(
    rates, cells, cars, expected
):
    assert theory.jam_scale(rates, cells, cars) == theory.JamScale(*expected)


@pytest.mark.parametrize(("rates", "cars"), [(RateLaw(), 80), (RateLaw(b=0), 240)])
def test_ordinary_traffic_stays_far_below_the_jam_size(rates, cars):
    scale, exact = theory.jam_scale(rates, 400, cars), theory.finite_ring(rates, 400, cars)
    assert not scale.can_hold
    assert 1e-12 < (400 - cars) * exact.distribution[scale.size :].sum() < 1e-7


def test_the_jam_size_lies_between_the_two_peaks_of_the_exact_ring():
    chances = theory.finite_ring(RateLaw(), 400, 240).distribution
    valley, peak = chances[:100].argmin(), 100 + chances[100:].argmax()
    scale = theory.jam_scale(RateLaw(), 400, 240)
    assert scale.release < valley < scale.size < peak


def test_the_chance_of_a_jam_solves_the_backward_equation():
    rates, density = RateLaw(), 0.5
    inflow = theory.metastable_state(rates, density).mean_rate
    chance = np.array([theory.jam_chance(rates, density, size) for size in range(400)])
    out = rates(np.arange(1, 399))
    average = (inflow * chance[2:] + out * chance[:-2]) / (inflow + out)
    assert chance[1:-1] == pytest.approx(average, rel=1e-9)
    assert (chance[0], chance[-1]) == (0, pytest.approx(1))


def test_the_chance_at_a_huge_critical_size_is_one_half():
    size = theory.metastable_state(RateLaw(), 0.272).critical_size
    assert theory.jam_chance(RateLaw(), 0.272, size) == pytest.approx(0.5, abs=0.02)


def test_the_chance_where_there_is_no_metastable_state_or_little_room():
    rates = RateLaw()
    assert theory.jam_chance(rates, 0.2, 1000) == 0
    assert theory.jam_chance(rates, 0.9, 30) is None
    assert theory.jam_chance(rates, 0.4, 100, cells=400) == 0
    assert theory.jam_chance(rates, 0.6, 31, cells=400) < 0.7 * theory.jam_chance(rates, 0.6, 31)
