import math

import numpy as np
import pytest

from zrp_core import InputError, RateLaw, RateTable


def test_the_law_has_its_own_rate_for_a_free_car():
    law = RateLaw(w1=5, w_inf=2, b=3, sigma=0.5)
    assert [law.rate(n) for n in (0, 1, 4, 9)] == pytest.approx([0, 5, 5, 4])
    assert law.limit == 2
    assert law.fastest == pytest.approx(2 + 6 / math.sqrt(2))


def test_the_last_rate_of_a_table_holds_for_larger_clusters():
    table = RateTable((5, 3.1, 2.7))
    assert [table.rate(n) for n in (0, 1, 2, 3, 1000)] == [0, 5, 3.1, 2.7, 2.7]
    assert (table.limit, table.fastest) == (2.7, 5)


@pytest.mark.parametrize(
    "rates", [RateLaw(), RateLaw(b=-1, w1=0.1), RateLaw(sigma=0), RateTable((1, 7, 2))]
)
def test_many_sizes_at_once_agree_with_one_at_a_time(rates):
    sizes = np.arange(200)
    assert rates(sizes) == pytest.approx([rates.rate(int(n)) for n in sizes], rel=1e-14)
    assert rates(sizes).max() <= rates.fastest * (1 + 1e-14)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"w1": 0}, "w1"),
        ({"w_inf": -1}, "w_inf"),
        ({"w1": math.nan}, "w1"),
        ({"w_inf": math.inf}, "w_inf"),
        ({"w1": 1e13}, "unit of time"),
        ({"b": -2}, "b = -2"),
        ({"b": math.nan}, "b = nan"),
        ({"sigma": -0.1}, "sigma"),
    ],
)
def test_an_impossible_law_is_refused_by_name(given, named):
    with pytest.raises(InputError, match=named):
        RateLaw(**given)


@pytest.mark.parametrize("table", [(), (1, 0), (1, math.inf)])
def test_an_impossible_table_is_refused(table):
    with pytest.raises(InputError, match="table"):
        RateTable(table)
