import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from zrp_core import InputError, RateLaw, RateTable, theory

LAWS = [
    RateLaw(),
    RateLaw(b=1),
    RateLaw(sigma=1),
    RateLaw(sigma=1.5, b=1),
    RateLaw(b=-0.8, w1=0.3),
    RateLaw(sigma=0, w_inf=2),
    RateTable((5, 0.2, 3, 1)),
]
ANY_LAW = st.builds(
    RateLaw,
    w1=st.sampled_from([1e-12, 0.5, 5, 1e12]),
    b=st.sampled_from([-0.9, 0, 1e-9, 0.5, 2.001, 3, 1e6]),
    sigma=st.sampled_from([0, 1e-9, 0.05, 0.5, 0.9, 0.999999, 1, 3, 2000]),
)


@pytest.mark.parametrize("rates", LAWS)
@pytest.mark.parametrize("density", [1e-9, 0.05, 0.25])
def test_the_distribution_holds_the_density_and_the_mean_rate(rates, density):
    chances = theory.cluster_distribution(rates, density, 3000)
    sizes = np.arange(chances.size)
    assert chances.sum() == pytest.approx(1, rel=1e-10)
    assert chances @ sizes == pytest.approx(density / (1 - density), rel=1e-9)
    assert chances @ rates(sizes) == pytest.approx(theory.mean_rate(rates, density), rel=1e-9)


@pytest.mark.parametrize("rates", LAWS[3:])
def test_tails_are_summed_right_on_a_nearly_full_road(rates):
    chances = theory.cluster_distribution(rates, 0.9995, 300_000)
    assert chances @ np.arange(chances.size) == pytest.approx(1999, rel=1e-6)


@pytest.mark.parametrize("density", [0, 1e-6, 0.3, 0.999999, 1])
def test_equal_rates_give_the_exclusion_process(density):
    assert theory.flux(RateTable((2,)), density) == pytest.approx(2 * density * (1 - density))


@pytest.mark.parametrize("b", [2.0001, 2.2, 3, 12])
def test_the_closed_form_agrees_with_the_sums(b):
    rates = RateLaw(sigma=1, b=b, w1=3, w_inf=0.4)
    closed = theory.critical_density_closed_form(rates)
    assert theory.critical_density(rates) == pytest.approx(closed, rel=1e-8)
    assert theory.critical_density_closed_form(RateLaw(b=b)) is None


@pytest.mark.parametrize(("rates", "density"), [(RateLaw(b=1), 0.6), (RateLaw(sigma=1), 0.4618)])
def test_large_critical_sizes_solve_both_equations_term_by_term(rates, density):
    state = theory.metastable_state(rates, density)
    sizes = np.arange(state.critical_size + 1)
    logs = np.append(0, np.cumsum(np.log(state.mean_rate / rates(sizes[1:]))))
    chances = np.exp(logs - logsumexp(logs))
    assert state.critical_size > 1000
    assert rates.rate(state.critical_size + 1) <= state.mean_rate <= rates.rate(state.critical_size)
    assert chances @ sizes == pytest.approx(density / (1 - density), rel=1e-8)
    np.testing.assert_allclose(state.distribution, chances, rtol=1e-6)
    time = (np.cumsum(chances) / chances).sum() / state.mean_rate
    assert state.single_box_time == pytest.approx(time, rel=1e-6)


def test_the_branch_runs_from_the_critical_density_to_its_end():
    rates = RateLaw()
    critical, end = theory.critical_density(rates), theory.branch_end_density(rates)
    assert theory.metastable_state(rates, critical) is None
    assert theory.metastable_state(rates, end + 1e-9) is None
    assert theory.metastable_state(rates, end).critical_size < 15
    assert theory.metastable_state(rates, critical + 1e-9).single_box_time == math.inf


@pytest.mark.parametrize("rates", [*LAWS, RateLaw(sigma=0.05)])
def test_the_curves_pass_through_the_single_values(rates):
    curves = theory.flux_curves(rates)
    for density in np.linspace(0, 1, 23):
        drawn = np.interp(density, curves.densities, curves.fluxes)
        assert drawn == pytest.approx(theory.flux(rates, density), abs=1e-3)
        if state := theory.metastable_state(rates, density):
            drawn = np.interp(density, curves.metastable_densities, curves.metastable_fluxes)
            assert drawn == pytest.approx(state.flux, rel=0.02)  # the critical size is rounded
    assert bool(curves.metastable_densities.size) == theory.condenses(rates)


@pytest.mark.parametrize("rates", [RateLaw(), RateTable((1e-12, 1e12, 1e-12, 3))])
def test_the_finite_ring_equals_a_sum_over_all_arrangements(rates):
    weights = np.zeros(8)
    for boxes in itertools.product(range(8), repeat=4):
        if sum(boxes) == 7:
            factors = (rates.rate(n) for size in boxes for n in range(1, size + 1))
            weights[boxes[0]] += 1 / math.prod(factors)
    exact = weights / weights.sum()
    assert theory.finite_ring(rates, 11, 7).distribution == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("rates", [RateLaw(), RateLaw(b=100, sigma=0.2), RateLaw(w1=1e-3)])
def test_a_large_finite_ring_keeps_its_cars(rates):
    ring = theory.finite_ring(rates, 5000, 3500)
    assert ring.distribution @ np.arange(3501) == pytest.approx(3500 / 1500, rel=1e-8)


@pytest.mark.parametrize("cells", [1, 2, 31, 400])
def test_the_finite_curve_equals_the_single_rings(cells):
    densities, fluxes = theory.finite_ring_curve(RateLaw(), cells)
    single = [theory.finite_ring(RateLaw(), cells, round(c * cells)).flux for c in densities]
    assert fluxes == pytest.approx(single, rel=1e-9)


def test_rings_at_the_edges():
    rates = RateLaw()
    assert theory.finite_ring(rates, 10, 0).flux == theory.finite_ring(rates, 10, 10).flux == 0
    assert theory.finite_ring(rates, 10, 1).flux == pytest.approx(5 / 10)
    assert theory.finite_ring(rates, 10, 9).flux == pytest.approx(rates.rate(9) / 10)
    assert theory.finite_ring(rates, theory.LARGEST_EXACT_RING + 1, 5) is None


@given(ANY_LAW, st.sampled_from([1, 4, 50, 10**9]), st.sampled_from([0, 0.1, 0.6, 0.98, 1]))
@pytest.mark.filterwarnings("error")
def test_any_law_and_ring_gives_sound_values(rates, cells, density):
    cars = round(cells * density)
    scale = theory.jam_scale(rates, cells, cars)
    assert 0 < scale.release < scale.size
    assert not scale.can_hold or scale.size <= cars
    assert 0 <= theory.flux(rates, density) <= rates.fastest
    assert theory.cluster_distribution(rates, density, 20).sum() < 1 + 1e-9
    assert np.isfinite(theory.flux_curves(rates).metastable_fluxes).all()
    state = theory.metastable_state(rates, density)
    assert state is None or state.mean_rate >= rates.limit


@pytest.mark.parametrize(
    "call",
    [
        lambda: theory.flux(RateLaw(), 1.1),
        lambda: theory.metastable_state(RateLaw(), math.nan),
        lambda: theory.finite_ring(RateLaw(), 10, 11),
        lambda: theory.finite_ring(RateLaw(), 10.5, 3),
        lambda: theory.cluster_distribution(RateLaw(), 0.5, -1),
        lambda: theory.waiting_time(RateLaw(), 400, 240, start="evn"),
        lambda: theory.waiting_time(RateLaw(), 400, 240, start=[0.5, 0.5]),
        lambda: theory.master_equation(RateLaw(), [0.5, 0.2], [1]),
        lambda: theory.master_equation(RateLaw(), [1], [-1]),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()
