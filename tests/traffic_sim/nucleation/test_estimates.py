import numpy as np
import pytest

from traffic_sim.nucleation.estimates import censored_mean, survival


def test_without_censoring_it_is_the_plain_mean():
    assert censored_mean([1, 2, 6], [True] * 3) == pytest.approx((3, np.sqrt(7 / 3)))
    assert censored_mean([4], [True]) == (4, None)


def test_what_cannot_be_estimated_is_missing():
    assert censored_mean([9, 9], [False, False]) == (None, None)
    assert censored_mean([0, 9], [True, False]) == (None, None)


def test_one_event_gives_all_the_time_waited():
    assert censored_mean([4, 10, 10], [True, False, False]).value == pytest.approx(24)


@pytest.mark.parametrize("cap", [800, 1200, 3000])
def test_a_lagged_wait_is_recovered_with_honest_errors(cap):
    random = np.random.default_rng(5)
    waits = 500 + random.exponential(700, (400, 200))
    means, errors = np.array([censored_mean(np.minimum(w, cap), w < cap) for w in waits]).T
    assert means.mean() == pytest.approx(1200, rel=0.02)  # a ratio's bias is of order 1 / events
    assert 0.91 < np.mean(np.abs(means - 1200) < 1.96 * errors) < 0.99
    assert waits[waits < cap].mean() < 0.96 * 1200  # as dropping the censored ones would give


def test_survival_counts_the_censored_as_still_waiting():
    share, error = survival([1, 3, 5, 5], [True, True, False, False], np.array([0, 1, 2, 5.0]))
    assert share.tolist() == [1, 0.75, 0.75, 0.5]
    assert error[-1] == 0.25
