import independent as plain
import numpy as np
import pytest

from traffic_sim import Simulation, load_scenario
from zrp_core import RateLaw, RateTable, theory
from zrp_core.theory.landscape import landscape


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
        (RateLaw(), 10, 9, (5, 2, True)),  # one vacancy: all cars stand in one queue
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


@pytest.mark.parametrize(("density", "size", "simulated"), [(0.6, 37, 0.37), (0.55, 38, 0.23)])
def test_the_chance_on_a_ring_against_a_separate_simulation(density, size, simulated):
    assert theory.jam_chance(RateLaw(), density, size, cells=400) == pytest.approx(
        simulated, abs=0.03
    )


@pytest.mark.parametrize(
    ("density", "size", "simulated"),
    [(0.5, 50, 0.19), (0.8, 22, 0.50)],  # only passing jams; no metastable state
)
def test_the_chance_at_both_ends_against_the_benchmarks_simulation(density, size, simulated):
    chance = theory.jam_chance(RateLaw(), density, size, cells=400)
    assert chance == pytest.approx(simulated, abs=0.1)


def test_the_chance_on_a_huge_ring_is_the_infinite_rings():
    on_ring = theory.jam_chance(RateLaw(), 0.35, 240, cells=10**8)
    assert on_ring == pytest.approx(theory.jam_chance(RateLaw(), 0.35, 240), abs=0.01)


@pytest.mark.parametrize(
    ("road", "status"),
    [
        ({"sigma": 1.05, "b": 4, "density": 0.7}, "jammed"),
        ({"sigma": 1, "b": 2.1, "density": 0.95}, "jammed"),
        ({"sigma": 2, "b": 30, "w1": 14, "density": 0.5}, "jammed"),
        ({"sigma": 1.01, "b": 6, "w1": 7, "density": 0.6, "cells": 3000}, "jammed"),
        ({"table": RateLaw()(range(1, 60)).tolist(), "density": 0.8}, "jammed"),
        ({"b": 0, "density": 0.95}, "congested"),
        ({"density": 0.45}, "congested"),
        ({"density": 0.3}, "free flow"),
    ],
)
def test_the_status_is_what_happens_on_the_road(road, status):
    simulation = Simulation(load_scenario(start="jam", seed=1, **road))
    simulation.advance(3000)
    statuses, shares = [], []
    for time in range(3100, 5100, 100):
        simulation.advance(time)
        statuses.append(simulation.status)
        shares.append(simulation.largest_cluster / simulation.car_count)
    assert set(statuses) == {status}
    assert (np.median(shares) > 0.5) == (status == "jammed")


@pytest.mark.parametrize("rates", [RateLaw(), RateLaw(b=0), RateLaw(b=3, sigma=2)])
def test_congestion_begins_at_the_peak_of_the_rings_own_flux(rates):
    fluxes = [plain.ring_flux(rates(plain.SIZES), 60, cars) for cars in range(1, 40)]
    peak = 1 + int(np.argmax(fluxes))
    statuses = [theory.jam_scale(rates, 60, cars).calm_status for cars in range(1, peak + 3)]
    assert statuses == ["free flow"] * peak + ["congested"] * 2


@pytest.mark.parametrize(
    "rates", [RateLaw(), RateLaw(b=6, w1=7, sigma=1), RateLaw(b=4, sigma=1.05)]
)
def test_a_ring_is_metastable_if_it_has_a_well_for_a_jam_or_is_often_jammed(rates):
    for cars in range(20, 200, 10):
        scale = theory.jam_scale(rates, 200, cars)
        chances = np.exp(theory.log_largest_cluster_distribution(rates, 200, cars))
        jammed, second_well = chances[scale.size :].sum(), landscape(rates, 200, cars).ridge
        assert (scale.calm_status == "metastable") == (jammed > 0.02 or second_well is not None)


@pytest.mark.parametrize(("b", "w1"), [(6, 7), (3, 5), (2.1, 5)])
@pytest.mark.parametrize("cells", [400, 3000])
def test_nothing_jumps_when_sigma_passes_one(b, w1, cells):
    for density in (0.2, 0.4, 0.6, 0.8, 0.95):
        below, at, above = (
            theory.jam_scale(RateLaw(b=b, w1=w1, sigma=sigma), cells, round(cells * density))
            for sigma in (0.9999, 1, 1.0001)
        )
        assert below.calm_status == at.calm_status == above.calm_status
        assert [below.size, above.size] == pytest.approx([at.size] * 2, rel=0.02, abs=1)
