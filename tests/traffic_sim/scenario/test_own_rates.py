import math
from pathlib import Path

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim import Scenario, Simulation, load_scenario
from traffic_sim.scenario import Step, parse_scenario, scenario_text
from zrp_core import InputError, RateLaw, RateTable, theory

TAILED = RateTable([2, 9, 0.7, 3], w_inf=1, b=4, sigma=1)


@pytest.mark.parametrize(
    ("given", "rates"),
    [
        (RateLaw(b=2), RateLaw(b=2)),
        (TAILED, TAILED),
        ([3, 2], RateTable([3, 2])),
        (lambda n: 1 + 5 / n, RateLaw(w1=6, b=5, sigma=1)),
        (lambda n: 2 * (1 + 3 / math.sqrt(n)), RateLaw(w1=8, w_inf=2, b=3, sigma=0.5)),
        (lambda n: 1, RateTable([1])),
        (lambda n: min(n, 3), RateTable([1, 2, 3])),
        (lambda n: [2, 9, 0.7, 3][n - 1] if n < 5 else 1 + 4 / n, TAILED),
        (lambda n: n, RateTable(range(1, 10_001))),
    ],
)
def test_rates_are_stored_as_data_that_reads_back(given, rates):
    for scenario in (load_scenario("hysteresis", rates=given), Scenario(rates=given)):
        assert parse_scenario(scenario_text(scenario.resolved())).rate_law == rates


@pytest.mark.parametrize(
    "function",
    [
        lambda n: 1 + 5 / (n + 1),
        lambda n: math.pi * (1 + math.e / n ** (1 / 3)),
        lambda n: 1 + 4 / n + 3 / n**2,
        lambda n: 1 + math.exp(-n),
    ],
)
def test_a_function_is_exact_in_the_table_and_close_beyond(function):
    rates = load_scenario(rates=function).rate_law
    for sizes, error in ((range(1, 10_001), 1e-12), ((10_001, 54_321, 10**9), 1e-7)):
        wanted = list(map(function, sizes))
        assert [rates.rate(n) for n in sizes] == pytest.approx(wanted, rel=error)
        assert rates(sizes) == pytest.approx(wanted, rel=error)


def test_a_function_with_no_tail_warns_where_a_cluster_could_outgrow_it():
    with pytest.warns(UserWarning, match="10,000 cars"):
        load_scenario(rates=lambda n: n, cells=30_000, density=0.5)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"rates": lambda n: 3 - n}, "at 3 it gave 0"),
        ({"rates": lambda n: math.nan}, "at 1 it gave nan"),
        ({"rates": lambda n: [2, 1][n]}, "at 2 it failed with IndexError"),
        ({"rates": RateLaw}, "a function of n"),
        ({"rates": "fast"}, "a function of n"),
        ({"rates": {"table": [2], "b": 3}}, "all of w_inf, b and sigma"),
        ({"rates": TAILED, "w1": 3}, "no such parameter"),
        ({"w1": "lore"}, "w1 must be a number"),
        ({"w1": "law", "b": -1.2}, "w1 must be a positive"),
    ],
)
def test_bad_rates_get_a_message(given, words):
    with pytest.raises(InputError, match=words):
        load_scenario(**given)


def test_a_table_with_a_tail_condenses():
    sizes = np.arange(1, 2_000_001)
    weights = np.append(1, np.cumprod(1 / np.append(TAILED.table, 1 + 4 / sizes[4:])))
    mean = weights[1:] @ sizes / weights.sum()
    assert theory.critical_density(TAILED) == pytest.approx(mean / (1 + mean), rel=1e-9)
    assert theory.critical_density(RateTable(TAILED.table)) is None
    assert theory.finite_ring(TAILED, 30, 20).flux == pytest.approx(
        plain.ring_flux(np.append(0, TAILED(sizes[:100])), 30, 20)
    )


@pytest.mark.parametrize("listed", [1, 7, 400])
def test_a_law_that_is_partly_listed_has_the_same_theory_and_runs(listed):
    law = RateLaw()
    table = RateTable(map(law.rate, range(1, listed + 1)), w_inf=1, b=3, sigma=0.5)
    one, other = (traffic_sim.run(rates=each, time=50, seed=1).summary for each in (law, table))
    for key in ("state_sha256", "flux", "jam_size", "status"):
        assert one[key] == other[key]
    assert other["theory"]["metastable"] == pytest.approx(one["theory"]["metastable"], rel=1e-7)


def test_the_critical_size_lies_where_the_rates_fall():
    state = theory.metastable_state(TAILED, theory.branch_end_density(TAILED) - 1e-3)
    size = state.critical_size
    assert size >= 4 and TAILED.rate(size + 1) <= state.mean_rate <= TAILED.rate(size)


def test_the_tail_holds_for_huge_clusters_on_both_engines():
    road = {"cells": 17_020, "cars": 17_000, "start": "jam", "time": 30, "seed": 1}
    rates = RateTable([5, 4], w_inf=1, b=300, sigma=0.5)
    kernel, agents = (traffic_sim.run(rates=rates, engine=e, **road) for e in ("kernel", "agents"))
    assert kernel.series.equals(agents.series)


def test_w1_can_follow_the_law_through_flags_and_steps():
    evans = load_scenario(w1="Law", b=5, sigma=1, cells=20).resolved()
    assert "format = 2" in scenario_text(evans)
    assert load_scenario(parse_scenario(scenario_text(evans)), b=3).rate_law.w1 == 4
    simulation = Simulation(evans)
    for change, w1 in (({"b": 2}, 3), ({"w1": 9}, 9), ({"b": 4}, 9)):
        simulation.intervene(Step(set=change))
        assert simulation.rates.w1 == w1


def test_the_stored_file_still_says_the_same():
    scenario = load_scenario(Path(__file__).parent / "format-2-research.toml")
    assert scenario.rate_law == RateTable([5, 4], w_inf=1, b=5, sigma=1)
    assert (scenario.class_names, scenario.engine) == (("Patient",), "agents")
    assert load_scenario(scenario, b=3).rate_law.rate(3) == 2
