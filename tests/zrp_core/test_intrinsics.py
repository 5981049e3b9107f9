import math

import numba
import numpy as np
import pytest

from zrp_core.intrinsics import greater, lesser

BOTH = numba.njit(lambda one, other: (lesser(one, other), greater(one, other)))


@pytest.mark.parametrize(
    "pair",
    [(np.int32(-5), 2**40), (np.uint32(2**31), np.uint32(7)), (-0.5, math.inf), (3, 2.5)],
    ids=str,
)
def test_lesser_and_greater_are_min_and_max(pair):
    assert BOTH(*pair) == BOTH(*reversed(pair)) == (min(pair), max(pair))
