"""Roads that no theory covers, checked against the full generator matrix of a tiny ring."""

import itertools
from copy import deepcopy

import numpy as np
import pytest
from scipy import linalg, stats

from traffic_sim.agents import Car, RingRoad
from traffic_sim.agents.engine import AgentEngine
from zrp_core import RateLaw
from zrp_core.mixture import Kind, Light, Mixture, Stretch
from zrp_core.process import ZeroRangeProcess
from zrp_core.recording import Probes
from zrp_core.road import Road
from zrp_core.state import ProcessState

CELLS, START, LAW = 6, (0, 1, 3), RateLaw(w1=3, b=1.5)
ATTENTIVE = RateLaw(w1=4, w_inf=4.5, b=0)
# Each car's cell. Cars never overtake, so their order round the ring is fixed.
STATES = [
    cells[turn:] + cells[:turn]
    for cells in itertools.combinations(range(CELLS), 3)
    for turn in range(3)
]


def run_length(cells, cell, direction):
    """How many cars stand in a row from `cell` on."""
    return next(n for n in range(CELLS) if (cell + direction * n) % CELLS not in cells)


def generator(rate):
    matrix = np.zeros((len(STATES), len(STATES)))
    for row, cells in enumerate(STATES):
        for car, cell in enumerate(cells):
            if (ahead := (cell + 1) % CELLS) not in cells:
                after = (*cells[:car], ahead, *cells[car + 1 :])
                matrix[row, STATES.index(after)] = rate(cells, car)
    return matrix - np.diag(matrix.sum(axis=1))


def mixed(lorry=0.4, works=0.5):
    def rate(cells, car):
        cell = cells[car]
        road = (works if cell in (5, 0, 1) else 1) * (1.5 if cell in (1, 2) else 1)
        law = (LAW, LAW, ATTENTIVE)[car]
        return law.rate(run_length(cells, cell, -1)) * (lorry, 1, 1)[car] * road

    return rate


def mixed_engine(seed, build=AgentEngine, lights=()):
    mixture = Mixture(
        (Kind(), Kind(None, 0.4), Kind(ATTENTIVE)),
        np.array([1, 0, 2], np.int8),
        (Stretch(5, 3, 0.5), Stretch(1, 2, 1.5)),
        lights,
    )
    return build(ProcessState(Road.from_pattern("##.#.."), seed), LAW, mixture)


def kernel(state, law, mixture):
    return ZeroRangeProcess(state, law, _mixture=mixture)


def cells_of(road):
    return tuple((road.car_positions() % CELLS).tolist())


def p_value(seen, chances):
    """Pearson's test, with the states expected fewer than ten times pooled."""
    counts = np.bincount([STATES.index(cells) for cells in seen], minlength=len(STATES))
    expected = chances / chances.sum() * len(seen)
    rare = expected < 10
    if rare.any():
        counts, expected = (np.append(x[~rare], x[rare].sum()) for x in (counts, expected))
    return stats.chisquare(counts, expected).pvalue


def ends(runs, time, **given):
    for seed in range(runs):
        engine = mixed_engine(seed, **given)
        engine.advance(time, Probes())
        yield cells_of(engine.road)


@pytest.mark.parametrize("build", [kernel, AgentEngine])
def test_mixed_drivers_and_stretches_follow_the_exact_distribution_in_time(build):
    seen = list(ends(1000, 1.5, build=build))

    def fit(rate):
        return p_value(seen, linalg.expm(1.5 * generator(rate))[STATES.index(START)])

    assert fit(mixed()) > 1e-3
    assert fit(mixed(lorry=0.7)) < 1e-3


def test_a_light_follows_the_exact_distribution_in_time():
    """Green until 0.3, red until 0.9, green until 1.3, then red."""
    light = Light(cell=3, green=0.4, red=0.6, offset=-0.1)
    seen = list(ends(4000, 1.5, build=kernel, lights=(light,)))
    green = generator(mixed())
    red = generator(lambda cells, car: mixed()(cells, car) * (cells[car] != light.cell))

    def fit(*phases):
        steps = [
            linalg.expm(span * rates) for span, rates in zip(phases, [green, red] * 2, strict=True)
        ]
        return p_value(seen, np.linalg.multi_dot(steps)[STATES.index(START)])

    assert fit(0.3, 0.6, 0.4, 0.2) > 1e-3
    assert fit(0.4, 0.6, 0.4, 0.1) < 1e-3


class Watchful(Car):
    """Hurries into a long gap, and eases off behind a long cluster."""

    def rate(self):
        return super().rate() * self.gap / self.leader.cluster_size


def watchful(cells, car):
    leader = cells[(car + 1) % 3]
    gap = (leader - cells[car] - 1) % CELLS
    return LAW.rate(run_length(cells, cells[car], -1)) * gap / run_length(cells, leader, 1)


def test_every_transition_has_the_exact_rate():
    engine = mixed_engine(1)
    fit = transition_fit(engine._model)
    assert fit(mixed()) > 1e-3
    assert fit(mixed(lorry=0.44)) < 1e-3
    assert fit(mixed(works=0.55)) < 1e-3


def test_a_driver_who_looks_ahead_has_the_exact_rates():
    fit = transition_fit(RingRoad(pattern="##.#..", w1=3, b=1.5, drivers={Watchful: 1.0}, rng=1))
    assert fit(watchful) > 1e-3
    assert fit(lambda cells, car: 1.07 * watchful(cells, car)) < 1e-3


# What a driver may look at, each as a whole number.
SIGHTS = {
    "the gap behind": lambda car: car.follower.gap,
    "the cluster behind": lambda car: car.follower.follower.cluster_size,
    "the third gap ahead": lambda car: car.leader.leader.gap,
    "a far cluster": lambda car: car.leader.leader.leader.cluster_size,
    "a far car's cell": lambda car: car.leader.leader.leader.position,
    "a follower's distance": lambda car: car.follower.distance,
    "a cell ahead": lambda car: car.cell.ahead.ahead.ahead.ahead.ahead.is_empty,
    "the same by its other name": lambda car: car.cell.ahead.ahead.ahead.ahead.ahead.empty,
    "a cell behind": lambda car: len(car.cell.connections[(-1,)].connections[(-1,)].agents),
    "cells all round": lambda car: len(list(car.cell.get_neighborhood(4).agents)),
    "the neighbours' neighbours": lambda car: sum(
        len(list(cell.neighborhood.agents)) for cell in car.cell.neighborhood
    ),
}


@pytest.mark.parametrize("sight", SIGHTS)
def test_a_driver_is_asked_again_whatever_it_looks_at(sight):
    """A clock that runs at its driver's present rate after every hop is exact."""

    class Looking(Car):
        def rate(self):
            return 1 + SIGHTS[sight](self) % 3

    model = RingRoad(cells=30, cars=14, drivers={Looking: 1.0}, rng=1)
    for hop in range(600):
        model.hop()
        if hop == 300:
            model = deepcopy(model)
        clusters = [cluster for cluster in model._queue.clusters if cluster.size]
        assert [each.rate for each in clusters] == [each.front.rate() for each in clusters]


def test_a_driver_who_looks_behind_has_the_exact_rates():
    class Hurried(Car):
        def rate(self):
            return super().rate() / (1 + self.follower.gap)

    def hurried(cells, car):
        gap_behind = (cells[car] - cells[car - 1] - 1) % CELLS
        return LAW.rate(run_length(cells, cells[car], -1)) / (1 + gap_behind)

    fit = transition_fit(RingRoad(pattern="##.#..", w1=3, b=1.5, drivers={Hurried: 1.0}, rng=1))
    assert fit(hurried) > 1e-3
    assert fit(lambda cells, car: 1.07 * hurried(cells, car)) < 1e-3


def transition_fit(model):
    """Compare the hops out of each state with the time spent there times the generator's entry."""
    numbers = {cells: number for number, cells in enumerate(STATES)}
    stays, hops = np.zeros(len(STATES)), np.zeros((len(STATES), len(STATES)))
    cars, state = list(model.agents), numbers[START]
    for _ in range(30_000):
        before, since = state, model.clock
        model.hop()
        state = numbers[tuple(car.position for car in cars)]
        stays[before] += model.clock - since
        hops[before, state] += 1

    def fit(rate):
        expected = stays[:, None] * generator(rate)
        possible = expected > 0
        assert hops[possible].sum() == hops.sum()
        misfit = (hops - expected)[possible] ** 2 / expected[possible]
        return stats.chi2.sf(misfit.sum(), misfit.size)

    return fit
