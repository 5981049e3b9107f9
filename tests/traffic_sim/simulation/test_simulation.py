import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from traffic_sim import Simulation, load_scenario
from traffic_sim.scenario import Parameters, Step, parse_scenario, scenario_text
from traffic_sim.simulation import Snapshot
from zrp_core import InputError

SCRIPT = """
seed = 5
road = {cells = 400, density = 0.62, start = "even"}
step = [
    {at = 0, caption = "start", wait = true},
    {hold = 15, cell = 40},
    {at = 30, ramp = {b = 3.5, cells = 440}, over = 20},
    {when = "cluster", size = 25, caption = "growing"},
    {when = "jam", caption = "jam"},
    {after = 40, dissolve = true, set = {density = 0.3}},
    {when = "clear", after = 5, caption = "clear", reseed = 9},
    {after = 10, plant = 30, cell = 7, add_cars = 3},
]
"""
END = 6000


def scripted(**overrides):
    return Simulation(load_scenario(parse_scenario(SCRIPT), **overrides))


def plain(**overrides):
    return Simulation(load_scenario(None, seed=3, **overrides))


def outcome(simulation):
    cars = simulation.cars()
    return (
        simulation.time, simulation.hops, simulation.road.sha256(), simulation.status,
        simulation.rates, cars.number.tolist(), cars.distance.tolist(),
    )  # fmt: skip


@pytest.fixture(scope="module")
def whole():
    simulation = scripted()
    return simulation, simulation.advance(END)


def test_steps_fire_in_order_at_their_moments(whole):
    simulation, report = whole
    fired = [event for event in report.events if event.kind == "step"]
    assert len(fired) == 8
    times = [next(e.time for e in fired if e.step == step) for step in simulation.scenario.steps]
    jam, clear = (next(e.time for e in report.events if e.kind == k) for k in ("jam", "clear"))
    assert times[:3] == [0, 5e-324, 30]
    assert times[3] < jam
    assert times[4:] == [jam, jam + 40, clear + 5, clear + 5 + 10]
    assert (simulation.cells, simulation.car_count, simulation.rates.b) == (440, 135, 3.5)
    assert report.hops == simulation.hops


def test_the_pinned_script(whole):
    """Stored scenarios replay through these edits. A change needs a new stream version."""
    assert (whole[0].hops, whole[0].road.sha256()[:12]) == (2110008, "e7b6b4ea7152")


@settings(max_examples=4)
@given(st.lists(st.floats(0, END), max_size=4), st.floats(1, 500))
def test_cuts_sampling_and_stored_snapshots_change_nothing(whole, cuts, every):
    simulation, events = scripted(sample_every=every), []
    for until in [*sorted([0, 10, 41, *cuts]), END]:
        events += simulation.advance(until).events
        values, arrays = simulation.snapshot().to_data()
        values = json.loads(json.dumps(values, allow_nan=False))
        simulation = Simulation.restore(Snapshot.from_data(simulation.scenario, values, arrays))
    assert outcome(simulation) == outcome(whole[0])
    assert tuple(events) == whole[1].events


def test_stopping_at_every_event_changes_nothing(whole):
    simulation = scripted()
    while simulation.time < END:
        report = simulation.advance(END, stop_at_events=True)
        assert {event.time for event in report.events} <= {report.end}
    assert outcome(simulation) == outcome(whole[0])


def test_a_jam_is_born_at_the_hop_that_reaches_its_size():
    simulation = plain(start="even")
    assert simulation.status == "metastable"
    report = simulation.advance(1e5, stop_at_events=True)
    assert [event.kind for event in report.events] == ["jam"]
    assert (simulation.status, simulation.jam_since) == ("jammed", simulation.time)
    assert simulation.largest_cluster == simulation.jam_size
    earlier = plain(start="even")
    earlier.advance(np.nextafter(simulation.time, 0))
    assert (earlier.hops, earlier.status) == (simulation.hops - 1, "metastable")


@pytest.mark.parametrize(
    ("overrides", "status"),
    [
        ({"density": 0.1}, "free flow"),
        ({"density": 0}, "free flow"),
        ({"density": 1}, "jammed"),
        ({"b": 0}, "congested"),
        ({"start": "jam"}, "jammed"),
        ({"cells": 1, "cars": 0}, "free flow"),
    ],
)
def test_status(overrides, status):
    simulation = plain(**overrides)
    simulation.advance(100)
    assert simulation.status == status


actions = st.one_of(
    st.builds(Step, hold=st.floats(0.1, 9), cell=st.integers(0, 4)),
    st.builds(Step, plant=st.integers(1, 900), cell=st.integers(0, 900)),
    st.builds(Step, dissolve=st.just(True)),
    st.builds(Step, add_cars=st.integers(1, 500)),
    st.builds(Step, remove_cars=st.integers(1, 500)),
    st.builds(Step, reseed=st.integers(0, 99)),
    st.builds(Step, set=st.builds(Parameters, density=st.floats(0, 1))),
    st.builds(Step, set=st.builds(Parameters, cells=st.integers(5, 500))),
    st.builds(Step, set=st.builds(Parameters, b=st.floats(0, 5), w1=st.floats(1, 9))),
)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.sampled_from([0, 0.37, 11.1, 30]), actions), max_size=7))
def test_what_was_done_by_hand_replays_from_the_saved_file(moves):
    live = Simulation(parse_scenario(SCRIPT.replace("b = 3.5, cells = 440", "cars = 252")))
    for pause, step in moves:
        live.advance(live.time + pause)
        if live.car_count or not step.plant:
            live.intervene(step)
    live.advance(live.time + 60)
    replay = Simulation(parse_scenario(scenario_text(live.scenario)))
    replay.advance(live.time)
    assert outcome(replay) == outcome(live)


def test_cars_keep_their_numbers_and_distances_through_edits():
    simulation = plain()
    for step in (Step(plant=50), Step(add_cars=9), Step(dissolve=True)):
        simulation.advance(simulation.time + 20)
        before = simulation.cars()
        simulation.intervene(step)
        after = simulation.cars()
        distances = dict(zip(after.number, after.distance, strict=True))
        assert [distances[car] for car in before.number] == before.distance.tolist()
    assert sorted(after.number) == list(range(249))
    assert after.distance.sum() == simulation.hops


def test_a_held_car_waits_and_then_drives_on():
    simulation = plain(density=0.2)
    simulation.intervene(Step(hold=30, car=11))
    simulation.advance(30)
    cars = simulation.cars()
    assert cars.distance[11] == 0
    assert cars.cluster_size[11] > 10  # about 0.64 cars join it in each unit of time
    simulation.advance(60)
    assert simulation.cars().distance[11] > 30


def test_single_hops():
    simulation = plain()
    assert [simulation.hop().hops for _ in range(20)] == [1] * 20
    assert plain(density=1).hop().hops == 0


def test_resizing_again_and_again_keeps_the_density():
    simulation = plain(density=0.61)
    for cells in (7, 13, 1000):
        simulation.intervene(Step(set=Parameters(cells=cells)))
    assert simulation.car_count == 610


def test_a_refused_intervention_changes_nothing():
    simulation = plain()
    simulation.advance(5)
    before = outcome(simulation)
    with pytest.raises(InputError, match="b = -5"):
        simulation.intervene(Step(set=Parameters(density=0.1, b=-5)))
    assert (outcome(simulation), simulation.scenario.steps) == (before, ())
