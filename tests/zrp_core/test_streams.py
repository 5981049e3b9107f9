import math

import numba
import numpy as np
import pytest
from scipy import stats

from zrp_core import streams
from zrp_core.streams import exponential, fill_exponentials, stream_key, uniforms


@numba.njit
def draws(key, count):
    out = np.empty(count + 3)
    fill_exponentials(key, 0, out, 0, count)
    return out[:count]


def test_the_layers_have_equal_areas_and_end_at_the_top():
    areas = streams._WIDTHS[:-1] * np.diff(streams._FLOORS)
    assert areas == pytest.approx(areas[0], rel=1e-9)
    assert np.exp(-streams._WIDTHS[1:]) == pytest.approx(streams._FLOORS[1:], rel=1e-13)


def test_draws_in_bulk_equal_single_draws():
    key = stream_key(1, 0, 0)
    assert draws(key, 5001).tolist() == [exponential(key, k) for k in range(5001)]


def test_plain_python_gives_the_very_same_keys_and_draws():
    within = numba.njit(lambda key, stream: streams.key_within(key, stream))
    of_epoch = numba.njit(lambda seed, epoch: streams.epoch_key(seed, epoch))
    for seed, epoch, stream in ((0, 0, 0), (1, 5, -3), (streams.LARGEST_SEED, 2**40, 10**9)):
        key = stream_key(seed, epoch, stream)
        assert key == within(of_epoch(seed, epoch), stream)
        assert streams.plain_epoch_key(seed, epoch) == of_epoch(seed, epoch)
        compiled = draws(key, 30_000)
        assert compiled.max() > streams._TAIL  # so the rarest branch is among them
        assert compiled.tolist() == [streams.plain_exponential(key, k) for k in range(30_000)]


def test_draws_are_exponential_far_into_the_tail():
    sample = draws(stream_key(2, 0, 0), 8_000_000)
    # More bins than layers, so that a wrong edge of a layer would show.
    counts = np.bincount((np.exp(-sample) * 5000).astype(int), minlength=5000)
    assert stats.chisquare(counts).pvalue > 1e-3
    for level in (8, 10, 12):
        expected = sample.size * math.exp(-level)
        assert abs(np.count_nonzero(sample > level) - expected) < 4 * math.sqrt(expected)
    wrong = np.bincount((np.exp(-sample * 1.01) * 5000).astype(int), minlength=5000)
    assert stats.chisquare(wrong).pvalue < 1e-3


def test_neighbouring_seeds_epochs_boxes_and_draws_are_unrelated():
    count = 100_000
    names = [(seed, epoch, box) for seed in (0, 1, 2) for epoch in (0, 1) for box in (0, 1, 2)]
    rows = [draws(stream_key(*name), count + 1) for name in names]
    correlations = np.corrcoef([row[:-1] for row in rows] + [row[1:] for row in rows])
    np.fill_diagonal(correlations, 0)
    assert np.abs(correlations).max() < 4.5 / math.sqrt(count)  # 630 pairs


def test_first_draws_of_successive_boxes_are_independent_exponentials():
    first = np.array([exponential(stream_key(5, 0, box), 0) for box in range(30_000)])
    assert stats.kstest(first, "expon").pvalue > 1e-3
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 4 / math.sqrt(first.size)


def test_uniforms_are_uniform():
    assert stats.kstest(uniforms(stream_key(3, 0, -1), 100_000), "uniform").pvalue > 1e-3
