import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from traffic_sim.scenario import Scenario, Step, limits, load_scenario, parse_scenario
from traffic_sim.simulation import Simulation
from traffic_sim.viewer.playback import gauges, timeline
from traffic_sim.viewer.playback.futures import Futures
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.saving import replay_text
from zrp_core import theory
from zrp_core.errors import InputError

SCRIPTED = Scenario(
    seed=5,
    road={"cells": 40, "density": 0.6},
    run={"time": 400, "warmup": 0.7, "jam_size": 9},
    view={"speed": 4},
    step=[
        {"at": 1, "caption": "one", "wait": True},
        {"ramp": {"density": 0.7}, "over": 60},
        {"when": "jam", "caption": "jam", "add_cars": 1},
    ],
)
ACTS = [
    Step(hold=3, cell=7),
    Step(plant=10, cell=3),
    Step(dissolve=True),
    Step(add_cars=2),
    Step(set={"b": 1.5}),
    Step(set={"cells": 33}),
    Step(reseed=11),
]


def go(player, time):
    player.seek(time)
    player.tick(0)
    assert player.time == time
    return player.simulation.road.sha256(), player.simulation.hops


def straight(scenario, time):
    simulation = Simulation(scenario)
    simulation.advance(time)
    return simulation.road.sha256(), simulation.hops


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_playing_on_after_a_rewind_repeats_the_interventions(engine):
    player = Player(load_scenario(SCRIPTED, engine=engine))
    for time, act in enumerate(ACTS, start=1):
        go(player, 2.5 * time)
        player.intervene(act)
    end, record = go(player, 25), player.simulation.scenario
    for time in (0, 3, 7.5, 20):
        assert go(player, time) == straight(record, time)
        assert go(player, 25) == end
    assert player.simulation.scenario == record


def test_an_intervention_after_a_rewind_forgets_the_old_future():
    player = Player(SCRIPTED)
    go(player, 20)
    player.intervene(Step(set={"b": 0}))
    go(player, 30)
    go(player, 10)
    player.intervene(Step(reseed=1))
    assert player.frame().changes == (10,)
    assert player.frame().outline[-1, gauges.TIME] == 10
    assert go(player, 30) == straight(player.simulation.scenario, 30)
    assert player.simulation.rates.b == 3


@settings(max_examples=25)
@given(st.lists(st.one_of(st.sampled_from([*ACTS, "hop", "play", "birth"]), st.floats(0, 6))))
def test_whatever_is_done_the_saved_file_replays_it(doings):
    player = Player(SCRIPTED)
    for doing in doings[:14]:
        if isinstance(doing, Step):
            player.intervene(doing)
        elif isinstance(doing, float):
            go(player, doing)
        elif doing == "hop":
            player.hop()
        elif doing == "play":
            player.transport.toggle()
            player.tick(0.3)
        elif player.frame().jam_in_sight:
            player.go_to_birth()
            player.tick(0)
    saved = parse_scenario(replay_text(player.simulation.scenario, player.time))
    assert saved.end_time == player.time
    now = player.simulation.road.sha256(), player.simulation.hops
    assert straight(saved, saved.end_time) == now


def test_a_session_that_outgrows_its_measurements_is_still_saved():
    scenario = load_scenario(SCRIPTED, **{"measure.snapshot_every": 1}).resolved()
    assert parse_scenario(replay_text(scenario, 1e9)).end_time == 1e9


def test_the_longest_record_fits_in_a_file_and_is_not_exceeded(monkeypatch):
    step = Step(at=123456.78901234567, set={"density": 0.6050000000000001})
    tenth = Scenario(step=[step] * (limits.MOST_STEPS // 10)).resolved()
    assert 10 * len(replay_text(tenth, 2e5).encode()) < limits.MOST_FILE_BYTES
    monkeypatch.setattr(limits, "MOST_STEPS", len(SCRIPTED.steps) + 1)
    player = Player(SCRIPTED)
    player.intervene(ACTS[0])
    with pytest.raises(InputError, match="rewind or restart"):
        player.intervene(ACTS[0])


def test_single_hops_pass_a_recorded_intervention_in_order():
    player = Player(load_scenario(SCRIPTED, **{"step.0.at": 50}))
    go(player, 0.2)
    player.intervene(Step(set={"w1": 2}))
    record = player.simulation.scenario
    go(player, 0)
    for count in range(1, 25):
        player.hop()
        assert player.simulation.hops == count
    assert player.time > 0.2
    assert player.simulation.road.sha256() == straight(record, player.time)[0]


def test_a_wait_holds_the_road_at_its_exact_time_and_a_rewind_restores_the_caption():
    player = Player(SCRIPTED)
    for _ in range(3):
        player.tick(1)
    assert (player.time, player.frame().waiting, player.frame().cues.caption) == (1, True, "one")
    player.transport.toggle()
    player.tick(0.1)
    assert player.time == pytest.approx(1.4)
    go(player, 0.5)
    assert (player.frame().waiting, player.frame().cues.caption) == (False, "")


def test_the_script_sets_the_speed_until_the_user_does():
    player = Player(Scenario(step=[{"at": 1, "speed": 7}, {"at": 9, "speed": 50}]))
    player.tick(1)
    assert (player.time, player.pacing.speed) == (1, 7)
    player.pacing.set_speed(10)
    player.tick(1)
    assert (player.time, player.pacing.speed) == (11, 10)


def test_skipping_shows_the_lead_up_slowly_and_birth_finds_the_very_hop(ring):
    reference = Simulation(ring)
    birth = reference.advance(1e5, stop_at_events=True).end
    player = Player(ring)
    player.skip_to_jam()
    player.tick(0)
    frame = player.frame()
    assert frame.lead_up and frame.time < birth and frame.speed <= 40 and frame.births == 0
    while player.frame().lead_up:
        player.tick(0.5)
    assert (player.frame().jam_since, player.frame().births, player.pacing.speed) == (birth, 1, 80)
    for start in (player.time, birth - 30):
        go(player, start)
        player.go_to_birth()
        player.tick(0)
        assert player.frame().paused and player.time == birth
        assert player.simulation.largest_cluster == reference.jam_size


def test_where_no_jam_can_form_skipping_says_so(ring):
    with pytest.raises(InputError, match="No jam can take hold"):
        Player(load_scenario(ring, density=0.1)).skip_to_jam()


def test_on_a_mixed_road_skipping_finds_the_jam_that_no_theory_foretells():
    light = {"cell": 0, "green": 1, "red": 30}
    player = Player(Scenario(seed=1, road={"density": 0.2}, light=[light], run={"time": 1}))
    player.skip_to_jam()
    player.tick(0)
    while player.frame().lead_up:
        player.tick(0.5)
    assert player.frame().births == 1


def test_memory_is_bounded_however_long_it_runs(monkeypatch):
    monkeypatch.setattr(timeline, "MOST_KEYFRAMES", 12)
    scenario = Scenario(seed=1, road={"cells": 30}, run={"time": 1}, view={"speed": 20})
    player = Player(scenario)
    for _ in range(15):
        player.tick(1)
    assert len(player.timeline.keyframes) == timeline.MOST_KEYFRAMES
    for each in player.timeline.keyframes:
        assert len(each.gauges.series) <= gauges.MOST_POINTS
        assert len(each.gauges.rows) <= gauges.MOST_ROWS
    monkeypatch.setattr(timeline, "MOST_BYTES", player.timeline.nbytes // 5)
    player.tick(2)
    assert player.timeline.nbytes <= timeline.MOST_BYTES
    assert go(player, 33.3) == straight(scenario, 33.3)


def test_the_gauges_agree_with_the_exact_ring():
    scenario = Scenario(seed=2, road={"cells": 1000, "density": 0.3}, view={"speed": 3000})
    player = Player(scenario)
    player.tick(1)
    shown, exact = player.frame().gauges, theory.finite_ring(scenario.rate_law, 1000, 300)
    # Half a million hops in the average; over seeds, both scatter by under 1% and 3%.
    assert shown.flux == pytest.approx(exact.flux, rel=0.02)
    assert shown.size_shares()[:3] == pytest.approx(exact.distribution[1:4], rel=0.08)


def test_a_lone_cars_speed_and_lap_time_are_those_of_w1():
    player = Player(Scenario(seed=1, road={"cells": 2000, "cars": 1}, view={"speed": 1000}))
    player.follow(0)
    assert math.isnan(player.frame().followed.speed)
    player.tick(1)
    car = player.frame().followed
    assert car.speed == pytest.approx(5, rel=4 / math.sqrt(2000))
    assert car.lap_time == pytest.approx(400, rel=4 / math.sqrt(2000))
    player.intervene(Step(remove_cars=1))
    assert player.frame().followed is None


def test_futures_differ_leave_the_present_alone_and_feel_the_critical_size():
    scenario = Scenario(
        seed=1, road={"cells": 300, "density": 0.62}, step=[{"at": 5, "set": {"density": 0.1}}]
    )
    shares = []
    for size in (5, 70):
        simulation = Simulation(scenario)
        simulation.intervene(Step(plant=size))
        before = simulation.road.sha256()
        futures = Futures(simulation)
        futures.run()
        assert simulation.road.sha256() == before
        assert len({future.largest.tobytes() for future in futures.done}) == 100
        shares.append(np.mean([future.jammed for future in futures.done]))
    assert shares[0] < 0.5 < shares[1]
