"""What each caption says must happen: for the file's seed, and for most others.

ZRP_TRAFFIC_SEEDS=200 tries that many seeds for every scenario, and `pytest -s` prints the shares.
ZRP_TRAFFIC_LONG_TESTS=1 adds the whole of paper-run, which takes minutes for each seed.
"""

import os
from dataclasses import dataclass

import numpy as np
import pytest

from traffic_sim.scenario import Step, bundled_scenarios, load_scenario
from traffic_sim.simulation import Cars, Simulation
from traffic_sim.simulation.pairing import paired_roads_of
from zrp_core import theory
from zrp_core.recording import Probes, Recording
from zrp_core.road import Road
from zrp_core.theory.landscape import landscape

MOST = 0.75  # the share of seeds for which each claim must hold


@dataclass
class Moment:
    step: Step
    time: float
    second: float  # on the screen, at the scripted speeds
    hops: int
    status: str
    road: Road
    cars: Cars

    @property
    def largest(self):
        return self.road.largest_cluster

    @property
    def jams(self):
        return np.count_nonzero(self.road.boxes >= 40)


class Show:
    """A whole run. `moments` has one entry for each step that fired, and one for the end."""

    def __init__(self, scenario):
        scenario, *self.others = paired_roads_of(scenario)
        self.scenario, self.moments, self.clearings = scenario, [], []
        simulation, parts = Simulation(scenario), []
        speed, second = scenario.view.speed, 0.0
        while simulation.time < scenario.end_time:
            report = simulation.advance(scenario.end_time, stop_at_events=True)
            parts.append(report.recording)
            second += (report.end - report.start) / speed
            self.clearings += [event.time for event in report.events if event.kind == "clear"]
            steps = [event.step for event in report.events if event.step]
            for step in steps + [Step()] * (simulation.time == scenario.end_time):
                state = simulation.hops, simulation.status, simulation.road, simulation.cars()
                self.moments.append(Moment(step, simulation.time, second, *state))
                speed = step.speed or speed
                second += step.wait * reading_seconds(step)
        self.samples = Recording.joined(parts).samples
        self.jam_size = simulation.jam_size
        self.end = self.moments[-1]

    def beside(self, *moments):
        """The cars of the second road at each of these moments, and its status."""
        simulation = Simulation(self.others[0])
        for moment in moments:
            simulation.advance(moment.time)
            yield simulation.cars(), simulation.status

    def between(self, first, last):
        times = self.samples["time"]
        return self.samples[(first <= times) & (times <= last)]

    def largest(self, first, last):
        return self.between(first, last)["largest"]

    def flux(self, first, last):
        one, other = self.between(first, last)[[0, -1]]
        return (other["hops"] - one["hops"]) / (other["time"] - one["time"]) / one["cells"]


def reading_seconds(step):
    """At 18 letters a second, the pace of film subtitles."""
    return len(step.caption or "") / 18


def drift(one, other):
    """How far the front of the largest cluster moved, the shorter way round."""
    before, after = (m.road.vacancy_cells()[m.road.boxes.argmax()] for m in (one, other))
    return (after - before + one.road.cells // 2) % one.road.cells - one.road.cells // 2


def keeps_its_box(one, other):
    return one.road.boxes.argmax() == other.road.boxes.argmax()


# Each function takes the show and its moments, and gives a verdict on each caption in turn.


def phantom_jam(show, start, calm, jam, creeping, less, stays, end):
    exact = theory.finite_ring(show.scenario.rate_law, 400, 240).flux
    jammed_flux = show.flux(less.time - 200, stays.time + 200)
    yield show.scenario.uniform and show.largest(0, calm.time).max() < 30
    yield calm.status == "metastable" and jam.second - calm.second > 3
    yield jam.status == "jammed" and jam.second < 30
    yield keeps_its_box(jam, creeping) and keeps_its_box(creeping, less)  # vacancies only go back
    yield jammed_flux < 0.95 * show.flux(0, 200) and jammed_flux == pytest.approx(exact, rel=0.07)
    yield not show.clearings and (stays.cars.distance - jam.cars.distance).min() > 400


def first_jam(show, start, jam, why, valley, creeping, halved, end):
    before, after = show.flux(0, jam.time), show.flux(jam.time + 5, end.time)
    yield show.scenario.uniform and start.road.cars == 39 and jam.second > 4
    yield jam.status == "jammed" and jam.second < 45
    yield (np.diff(show.scenario.rate_law(np.arange(2, 40))) < 0).all() and why.second < 55
    yield valley.status == "jammed" and show.largest(valley.time, creeping.time).mean() > 20
    yield keeps_its_box(creeping, halved)  # vacancies only go back
    yield 0.3 < after / before < 0.65


def clear_the_jam(show, start, end):
    yield start.status == "jammed" and not show.clearings


def free_flow(show, start, hold, release, gone, end):
    early = show.between(0, hold.time)
    queue = release.cars.cluster_size[0]
    # At least 2 clusters - cars of the cars are alone.
    yield (2 * early["clusters"] - early["cars"]).mean() > 0.5 * start.road.cars
    yield release.cars.distance[0] == hold.cars.distance[0] and queue >= 0.6 * start.road.cars
    yield show.largest(release.time + 5, release.time + 10).mean() < 0.75 * queue
    yield gone.largest <= 4 and end.status == "free flow"


def planted_jam(show, start, small, cleared, large, grown, end):
    ridge = landscape(show.scenario.rate_law, 120, 33).ridge
    yield ridge == 10 and show.largest(0, small.time).max() < ridge
    planted = np.flatnonzero(small.road.vacancy_cells() == 25)[0]
    yield small.road.boxes[planted] == 6
    yield cleared.road.boxes[planted] < 3 and cleared.status == "metastable"
    yield large.largest == 15 and large.road.cars == start.road.cars
    yield keeps_its_box(large, end) and min(grown.largest, end.largest) > 16


def hysteresis(show, start, rising, full, ebb, falling, empty, end):
    yield start.road.cars < rising.road.cars < full.road.cars
    yield rising.road.cars == 33 and rising.status == "metastable"
    yield full.status == "jammed" and show.flux(28, 32) < 0.5 * show.flux(10, 14)
    yield ebb.status == "jammed" and ebb.road.cars > falling.road.cars > empty.road.cars
    yield (
        falling.road.cars == rising.road.cars
        and falling.status == "jammed"
        and show.flux(48, 52) < 0.5 * show.flux(10, 14)
    )
    yield empty.status == "free flow" and 53 < show.clearings[-1] < empty.time


def coarsening(show, start, several, starving, one, end):
    yield np.count_nonzero(several.road.boxes >= 15) >= 5
    yield np.count_nonzero(several.road.boxes >= 25) >= 3
    yield starving.jams > one.jams and one.largest > 1.5 * starving.largest
    yield one.jams == end.jams == 1


def never_jam(show, start, calm, planted, melted, end):
    yield not theory.condenses(show.scenario.rate_law)
    yield show.largest(0, planted.time).max() < show.jam_size
    yield planted.largest == 34 and planted.status == "jammed"
    yield melted.largest < 17 and np.median(show.largest(melted.time, end.time)) < 10


def road_to_boxes(show, start, boxes, moving, hold, full, last, end):
    yield (start.road.cars, start.road.vacancies, start.largest) == (12, 12, 5)
    yield boxes.road.boxes.tolist() == [len(run) for run in boxes.road.pattern().split(".")[:-1]]
    yield hold.hops >= 8 and hold.road.vacancies == 12
    yield full.cars.distance[4] == hold.cars.distance[4] and full.cars.cluster_size[4] >= 8
    yield full.largest == full.cars.cluster_size[4]
    yield end.hops > last.hops


def paper_run(show, start, critical, jam, end):
    yield critical.time > 1000
    yield critical.largest == 330
    yield keeps_its_box(jam, end) and end.largest > jam.largest


def sugiyama_ring(show, start, jam, backwards, honest, end):
    metres = show.scenario.units.cell_metres
    yield (start.road.cars, start.road.cells * metres) == (22, 230)
    yield show.largest(0, backwards.time).max() >= show.jam_size
    yield 15 < jam_speed(show.scenario, backwards.time, honest.time) * metres * 3.6 < 25
    yield end.hops / 22 / end.time * metres * 3.6 < 24 and show.largest(0, 15).max() >= 4


def jam_speed(scenario, first, last):
    """Cells a second that the longest queue's front moves back, while it stays the longest."""
    simulation = Simulation(scenario)
    simulation.advance(first)
    moves = []
    for time in np.arange(first, last) + 1:
        before = simulation.road
        simulation.advance(time)
        if before.largest_cluster >= 6:
            box = before.boxes.argmax()
            cells = before.vacancy_cells()[box] - simulation.road.vacancy_cells()[box]
            moves.append(cells % before.cells)
    return np.mean(moves or [0])


def slow_lorry(show, start, catching, behind, moving, end):
    [lorry] = np.flatnonzero(start.cars.kind)

    def gap(moment):
        return (moment.cars.cell[(lorry + 1) % 12] - moment.cars.cell[lorry]) % 100

    travelled = end.cars.distance - moving.cars.distance
    yield start.road.cars == 12
    yield gap(start) < gap(catching) < gap(end)
    yield gap(behind) > 60 and gap(end) > 60
    yield travelled[lorry] > 20 and np.ptp(travelled) < 0.5 * travelled[lorry]


def roadworks(show, start, queue, empty, stays, end):
    def density(moment, first, last):
        return moment.road.occupied()[first:last].mean()

    plain = load_scenario(show.scenario, stretch=[])
    yield Simulation(plain).status == "free flow" and show.scenario.stretches[0].length == 10
    yield density(queue, 10, 25) > 0.6
    yield density(empty, 30, 90) < 0.12
    yield density(stays, 10, 25) > 0.6 and density(end, 10, 25) > 0.6


def attentive_drivers(show, start, one, two, three, more, end):
    def size(first, last):
        return show.largest(first.time, last.time).mean()

    shares = [np.mean(moment.cars.kind) for moment in (start, one, two, three)]
    jammed_flux = theory.finite_ring(show.scenario.rate_law, 120, 45).flux
    yield show.largest(0, one.time).min() > 20 and shares == [0, 0.2, 0.4, 0.6]
    yield size(one, two) > 20 and two.status == "jammed"
    yield size(two, three) < size(one, two)
    yield np.median(show.largest(three.time + 10, end.time)) < 10 and end.status != "jammed"
    yield show.flux(more.time - 6, end.time) == pytest.approx(3.25 * jammed_flux, rel=0.15)


def traffic_light(show, start, light, queues, faster, long_red, end):
    jammed_flux = theory.finite_ring(show.scenario.rate_law, 120, 66).flux
    seconds = show.scenario.units.time_seconds
    yield light.largest > 40 and light.status == "jammed"
    yield [round(each * seconds) for each in (light.step.light.green, light.step.light.red)] == [
        20
    ] * 2
    yield show.largest(faster.time - 14, faster.time).mean() < 0.7 * light.largest
    yield show.flux(queues.time, long_red.time) == pytest.approx(jammed_flux, rel=0.15)
    yield show.flux(long_red.time + 9, end.time) < 0.6 * jammed_flux


def one_driver(show, start, change, arrows, ahead, turn, end):
    moments = start, change, arrows, ahead, turn
    cars, statuses = zip(*show.beside(*moments), strict=True)
    leads = [own.distance - moment.cars.distance for own, moment in zip(cars, moments, strict=True)]
    yield start.status == "jammed" and not leads[0].any() and not leads[1].any()
    yield cars[1].kind.sum() == 1 and not change.cars.kind.any() and start.road.cars == 39
    yield leads[2].any()
    yield {ahead.status, turn.status, *statuses[3:]} == {"jammed"} and leads[3].sum() > 0
    yield leads[4].sum() > 0


def roadworks_or_not(show, start, works, behind, half, turn, end):
    (same, _), (later, _), (last, _) = show.beside(works, behind, turn)
    ratio = (last.distance - same.distance).sum() / (turn.cars.distance - works.cars.distance).sum()
    yield start.road.cars == 24 and show.scenario.uniform and (same.cell == works.cars.cell).all()
    yield show.others[0].steps[0].at == works.time
    yield (later.distance < behind.cars.distance).all()
    yield show.others[0].steps[0].stretch.length * 7.5 == 52.5 and 0.3 < ratio < 0.7
    yield end.status != "jammed"  # so that a tool has something to spoil


CLAIMS = {
    "one-driver": (one_driver, 32),
    "roadworks-or-not": (roadworks_or_not, 32),
    "first-jam": (first_jam, 24),
    "clear-the-jam": (clear_the_jam, 16),
    "phantom-jam": (phantom_jam, 16),
    "free-flow": (free_flow, 16),
    "planted-jam": (planted_jam, 32),
    "hysteresis": (hysteresis, 16),
    "coarsening": (coarsening, 8),
    "never-jam": (never_jam, 16),
    "road-to-boxes": (road_to_boxes, 16),
    "paper-run": (paper_run, 4),
    "sugiyama-ring": (sugiyama_ring, 16),
    "slow-lorry": (slow_lorry, 16),
    "roadworks": (roadworks, 16),
    "attentive-drivers": (attentive_drivers, 16),
    "traffic-light": (traffic_light, 16),
}
long = pytest.mark.skipif(
    not os.environ.get("ZRP_TRAFFIC_LONG_TESTS"), reason="takes minutes: ZRP_TRAFFIC_LONG_TESTS=1"
)
every_scenario = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[long] * (name == "paper-run")) for name in CLAIMS]
)


def verdicts(name, show):
    """By caption. If a step never fired, the whole show has failed."""
    captions = [step.caption for step in show.scenario.steps]
    if len(show.moments) <= len(captions):
        return dict.fromkeys(captions, False)
    return dict(zip(captions, CLAIMS[name][0](show, *show.moments), strict=True))


def test_every_bundled_scenario_is_checked():
    assert set(CLAIMS) == set(bundled_scenarios())


@every_scenario
def test_each_caption_is_true_and_stays_long_enough_to_be_read(name):
    show = Show(load_scenario(name))
    assert [caption for caption, true in verdicts(name, show).items() if not true] == []
    for moment, following in zip(show.moments, show.moments[1:], strict=False):
        assert following.second - moment.second > reading_seconds(moment.step) - 1e-9, moment.step
    assert 20 < show.end.second <= 180


@every_scenario
def test_each_caption_is_true_for_most_seeds(name):
    seeds = range(1000, 1000 + int(os.environ.get("ZRP_TRAFFIC_SEEDS", CLAIMS[name][1])))
    runs = [verdicts(name, Show(load_scenario(name, seed=seed))) for seed in seeds]
    shares = {caption: np.mean([run[caption] for run in runs]) for caption in runs[0]}
    print(f"\n{name}: all true for {sum(all(run.values()) for run in runs)} of {len(runs)} seeds")
    print(*(f"  {share:4.0%}  {caption}" for caption, share in shares.items()), sep="\n")
    assert min(shares.values()) >= MOST, shares


def test_first_jam_comes_within_45_seconds_stays_and_about_halves_the_speed():
    count = int(os.environ.get("ZRP_TRAFFIC_SEEDS", 1000))
    seconds, stayed, before, after = [], [], [], []
    for seed in range(count):
        simulation = Simulation(load_scenario("first-jam", seed=seed))
        speed, simulation.probes = simulation.scenario.view.speed, Probes()
        calm = simulation.advance(1e4, stop_at_size=simulation.jam_size)
        jam = simulation.advance(calm.end + 60 * speed)
        seconds.append(calm.end / speed)
        stayed.append(not any(event.kind == "clear" for event in jam.events))
        before.append((calm.hops, calm.end))
        after.append((jam.hops, jam.end - jam.start))
    soon = np.mean(np.array(seconds) <= 45)
    ratio = np.divide(*np.sum(after, axis=0)) / np.divide(*np.sum(before, axis=0))
    print(f"\nin 45 s {soon:.1%}, stays a minute {np.mean(stayed):.1%}, speed ratio {ratio:.2f}")
    assert min(soon, np.mean(stayed)) >= 0.9 and 0.4 < ratio < 0.6


def test_paper_run_starts_on_the_metastable_branch_that_it_quotes():
    scenario = load_scenario("paper-run")
    law, simulation = scenario.rate_law, Simulation(scenario)
    state = theory.metastable_state(law, 0.66)
    assert (scenario.cars, round(scenario.cells * 7.5, -5)) == (194_118, 2_200_000)
    assert (round(theory.critical_density(law), 2), round(state.critical_size, -1)) == (0.56, 330)
    assert round(theory.nucleation_time(law, 0.66, 100_000), -2) == 10_700
    simulation.advance(500)
    report = simulation.advance(550)
    assert simulation.status == "metastable"
    # Still settling from above, and already far from the stationary flux, which is 5% lower.
    assert state.flux < report.hops / report.cell_time < 1.03 * state.flux


@pytest.mark.parametrize("name", CLAIMS)
def test_each_is_ready_for_the_public(name):
    scenario = load_scenario(name)
    assert scenario.seed is not None and scenario.view.speed and scenario.description
    assert len(scenario.things_to_notice) >= 2 and len(scenario.things_to_try) >= 2
    plain = [scenario.title, scenario.description, *scenario.things_to_notice]
    plain += [*scenario.things_to_try, *(step.caption for step in scenario.steps)]
    assert all(text.isascii() for text in plain)
    assert all(step.physics_caption for step in scenario.steps)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("phantom-jam", {"b": 0}),
        ("free-flow", {"density": 0.6}),
        ("one-driver", {"second.step.1.driver.w_inf": 0.5}),
        ("roadworks-or-not", {"second.step.0.stretch.factor": 0.9}),
        ("roadworks", {"stretch.0.factor": 1}),
        ("attentive-drivers", {"step.3.driver.w_inf": 1.2}),
        ("traffic-light", {"step.4.light.red": 0.1}),
    ],
)
def test_the_captions_would_be_false_on_another_road(name, change):
    assert not all(verdicts(name, Show(load_scenario(name, **change))).values())
