import math

import numpy as np
import pytest
from scipy import linalg, signal, stats

from zrp_core.statistics import drifts, estimate, pooled, student_factor


def correlated(seed, memory, count=1000, series=400):
    """Stationary AR(1) series of unit variance."""
    noise = np.random.default_rng(seed).normal(size=(series, count + 500))
    return signal.lfilter([math.sqrt(1 - memory**2)], [1, -memory], noise)[:, 500:]


def coverage(errors, series):
    return np.mean(np.abs(series.mean(axis=1)) < 1.96 * np.array(errors))


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.9])
def test_the_interval_covers_the_true_mean(memory):
    series = correlated(1, memory)
    estimates = [estimate(each) for each in series]
    # 400 series know a coverage of 95% to 1.1%.
    assert 0.92 <= coverage([each.error for each in estimates], series) <= 0.985
    times = [each.correlation_time for each in estimates]
    assert np.median(times) == pytest.approx((1 + memory) / (1 - memory), rel=0.15)


def test_an_error_that_ignores_correlation_fails_that_test():
    series = correlated(1, 0.5)
    assert coverage(series.std(axis=1) / math.sqrt(1000), series) < 0.85


def test_a_slow_signal_under_noise_is_found():
    series = correlated(2, 0.0) + 0.3 * correlated(3, 0.95)
    assert coverage([estimate(each, least_window=39).error for each in series], series) >= 0.91


def test_a_tail_that_outlasts_the_series_is_allowed_for():
    """Fractional noise, whose sums grow in variance as the power 4/3, like a current's."""
    powers = np.abs(np.arange(-1.0, 501)) ** (4 / 3)
    covariance = linalg.toeplitz(np.diff(powers, 2) / 2)
    series = np.random.default_rng(5).normal(size=(400, 500)) @ linalg.cholesky(covariance)
    assert coverage([estimate(each).error for each in series], series) < 0.85
    assert 0.9 <= coverage([estimate(each, tail=1e4).error for each in series], series) <= 0.99


def test_too_few_or_equal_values():
    assert estimate([1, 2, 3]) is None
    assert estimate([2.5] * 20).error == 0
    assert estimate([0, 1] * 10).error > 0


@pytest.mark.parametrize("freedom", [1, 2.37, 2, 3, 5, 30, 1000, 10**5])
def test_student_factor(freedom):
    exact = stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975)
    assert student_factor(freedom) == pytest.approx(exact, rel=1e-9)


def test_a_step_or_a_slope_is_drift_and_fluctuation_is_not():
    series = correlated(4, 0.8, series=200)
    assert sum(map(drifts, series)) <= 2
    assert all(map(drifts, series + 3 * (np.arange(1000) > 500)))
    assert sum(map(drifts, series + np.linspace(0, 4, 1000))) >= 195


def test_pooled_runs():
    assert pooled([1.0], [0.1]) == (1.0, 0.1)
    assert pooled([1.0, 1.0], [0.3, 0.4]) == (1.0, 0.25)  # agreeing by chance is not precision
    assert pooled([1.0, 3.0], [0.3, 0.4]) == pytest.approx((2.0, 1.0))
    many = np.arange(100.0)
    assert pooled(many, many * math.nan)[1] == pytest.approx(stats.sem(many), rel=0.02)
    assert all(map(math.isnan, pooled([], [])))
