import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from zrp_core.theory._numerics import rising_root

SHAPES = {
    "straight": lambda x: x,
    "steep": lambda x: math.expm1(9 * x),
    "saturating": lambda x: math.atan(50 * x),
    "flat at its root": lambda x: x**3,
    "infinite at one end": lambda x: math.log1p(x) if x > -1 else -math.inf,
    "a step": lambda x: math.copysign(1, x),
}


@given(st.sampled_from(sorted(SHAPES)), st.floats(-6.9, 41.9))
def test_a_root_is_found_to_the_last_digits(shape, root):
    points = []

    def function(x):
        points.append(x)
        return SHAPES[shape](x - root)

    assert rising_root(function, -7.0, 42.0) == pytest.approx(root, abs=5e-14)
    assert all(-7 <= point <= 42 for point in points)


def test_without_a_root_the_nearer_end_is_taken():
    assert (rising_root(math.exp, 1, 2), rising_root(lambda x: x - 9, 1, 2)) == (1, 2)
