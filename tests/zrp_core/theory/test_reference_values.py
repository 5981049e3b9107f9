"""Values from a separate implementation, which are good to about 1e-8."""

import pytest

from zrp_core import RateLaw, theory


def close(value):
    return None if value is None else pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("rates", "density"),
    [
        (RateLaw(sigma=0.5, b=1), 0.5593830161),
        (RateLaw(sigma=0.5, b=3), 0.2691796059),
        (RateLaw(sigma=1, b=3), 0.4615384615),
        (RateLaw(sigma=1, b=2.2), 0.7927927928),
        (RateLaw(sigma=0.25, b=1), 0.4365961627),
        (RateLaw(sigma=0.9, b=1), 0.9799715575),
        (RateLaw(sigma=0.9, b=0.5), 0.9999700645),
        (RateLaw(sigma=0.5, b=3, w1=2.5, w_inf=0.5), 0.2691796059),
        (RateLaw(sigma=1, b=2), None),
        (RateLaw(sigma=1.5, b=1), None),
    ],
)
def test_critical_density(rates, density):
    assert theory.critical_density(rates) == close(density)
    assert theory.condenses(rates) == (density is not None)


@pytest.mark.parametrize(
    ("rates", "density", "mean_rate", "flux"),
    [
        (RateLaw(sigma=0.5, b=1), 0.1, 0.3676931594, 0.3309238435),
        (RateLaw(sigma=0.5, b=1), 0.3, 0.7494248954, 0.5245974268),
        (RateLaw(sigma=0.5, b=1), 0.55, 0.9936904664, 0.4471607099),
        (RateLaw(sigma=0.5, b=1), 0.7, 1, 0.3),
        (RateLaw(sigma=0.5, b=3), 0.2, 0.799470415, 0.639576332),
        (RateLaw(sigma=1, b=3), 0.4, 0.9713720389, 0.5828232233),
        (RateLaw(sigma=1.5, b=1), 0.8, 0.9070366516, 0.1814073303),
        (RateLaw(sigma=1, b=0, w1=1), 0.3, 0.3, 0.21),
    ],
)
def test_stationary_state(rates, density, mean_rate, flux):
    assert theory.mean_rate(rates, density) == close(mean_rate)
    assert theory.flux(rates, density) == close(flux)


@pytest.mark.parametrize(
    ("rates", "density", "end", "expected"),
    [
        (RateLaw(sigma=0.5, b=1), 0.66, 0.8447729949, (329, 1.055127963, 1071124735)),
        (RateLaw(sigma=0.5, b=1), 0.84, 0.8447729949, (48, 1.142984193, 9669.522237)),
        (RateLaw(sigma=0.5, b=1), 0.86, 0.8447729949, None),
        (RateLaw(sigma=1, b=3), 0.61, 0.631741375, (35, 1.083448703, 17419.15252)),
        (RateLaw(sigma=0.5, b=3), 0.3, 0.7115780482, (1452, 1.078708306, 3.509448181e41)),
        (RateLaw(sigma=0.5, b=3), 0.45, 0.7115780482, (67, 1.366251236, 4830730.705)),
        (RateLaw(sigma=0.5, b=3), 0.6, 0.7115780482, (31, 1.533945632, 13798.76007)),
    ],
)
def test_metastable_state(rates, density, end, expected):
    state = theory.metastable_state(rates, density)
    assert theory.branch_end_density(rates) == close(end)
    assert (state and (state.critical_size, state.mean_rate, state.single_box_time)) == close(
        expected
    )
    assert state is None or state.flux == close((1 - density) * expected[1])


@pytest.mark.parametrize(
    ("rates", "cells", "cars", "mean_rate", "flux"),
    [
        (RateLaw(sigma=0.5, b=1), 10, 6, 1.202439973, 0.4809759891),
        (RateLaw(sigma=0.5, b=3), 100, 50, 1.469125137, 0.7345625686),
        (RateLaw(sigma=0.5, b=3), 400, 200, 1.428261661, 0.7141308305),
        (RateLaw(sigma=0.5, b=3), 400, 240, 1.254186388, 0.5016745553),
        (RateLaw(sigma=1, b=3), 1000, 700, 1.007094846, 0.3021284537),
    ],
)
def test_finite_ring(rates, cells, cars, mean_rate, flux):
    ring = theory.finite_ring(rates, cells, cars)
    assert (ring.mean_rate, ring.flux) == close((mean_rate, flux))
