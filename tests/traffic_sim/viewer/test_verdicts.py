"""What the window says of a change, against long runs of the road before and after it."""

import re
import threading

import independent as plain
import pygame
import pytest
from controls import caption_of, tap

import traffic_sim
from traffic_sim.agents import Car
from traffic_sim.scenario import Step, load_scenario
from traffic_sim.viewer import tools
from traffic_sim.viewer.playback.changes import Fate
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.surveyor import Surveyor
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.words.wording import Words

WORDS = Words(True, 7.5, 5.4)  # a cell in a unit of time is 5 km/h


def unscripted(name, **overrides):
    return load_scenario(name, **overrides).model_copy(update={"steps": ()})


# A shorter road than first-jam's is measured sooner.
ROAD = unscripted("first-jam", cells=40, cars=14, b=30)


def long_run(scenario):
    """The km/h of a headless run that starts with the scenario's steps."""
    summary = traffic_sim.run(scenario, warmup=50, time=30_000).summary
    assert 5 * summary["mean_speed_error"] < 0.25
    return 5 * summary["mean_speed"]


def numbers(text):
    return [int(found) for found in re.findall(r"(?:, |: | or |about )(\d+)", text)]


@pytest.mark.parametrize(
    ("tool", "added", "removed"),
    [
        (tools.roadworks, ("With your roadworks", "Without them"), "Without the roadworks"),
        (tools.light, ("With your light", "Without it"), "Without the light"),
        (tools.lorry, ("With your lorry", "Without it"), "Without the lorry"),
        (tools.attentive, ("With this attentive driver", "Without"), "Without that attentive"),
    ],
)
def test_each_tools_verdict_is_that_of_a_long_run(tool, added, removed):
    player, surveyor = Player(ROAD), Surveyor(threaded=False, give_way=lambda: None)
    player.intervene(tap(tool, player.frame(), cell=9))
    text, bars, _ = caption_of(player.frame(), WORDS, surveyor)
    before = 5 * plain.ring_flux(plain.rates(20, 1, 30, 1.1), 40, 14) * 40 / 14
    after = long_run(player.simulation.scenario)
    # Half a km/h of rounding, and three errors of the run.
    assert numbers(text) == pytest.approx([after, before], abs=1.25) and abs(after - before) > 1
    assert text.startswith(added[0]) and [bar.label for bar in bars] == list(added[::-1])
    assert bars[1].shares[0] / bars[0].shares[0] == pytest.approx(after / before, rel=0.03)
    player.intervene(tap(tool, player.frame(), cell=9))
    undone = caption_of(player.frame(), WORDS, surveyor).text
    assert undone.startswith(removed) and numbers(undone) == numbers(text)[::-1]


def test_the_verdict_on_many_taps_is_about_all_of_them():
    player = Player(ROAD)
    for label in (0, 2, 4, 6, 8, 10, 10):  # the last one is taken back
        player.intervene(tap(tools.attentive, player.frame(), label=label))
    text = caption_of(player.frame(), WORDS).text
    assert re.match(r"5 attentive drivers, .* No attentive driver, ", text)
    expected = [long_run(player.simulation.scenario), long_run(ROAD)]
    assert numbers(text) == pytest.approx(expected, abs=1.25)


@pytest.mark.parametrize("tool", [tools.roadworks, tools.light, tools.lorry])
def test_where_a_jam_hides_a_tool_the_advice_to_use_fewer_cars_is_good(tool):
    for cars, hidden in ((39, True), (24, False)):
        player = Player(unscripted("first-jam", cars=cars))
        player.intervene(tap(tool, player.frame(), cell=9))
        text, (before, after), _ = caption_of(player.frame(), WORDS)
        assert text.endswith("Try it with fewer cars.") == hidden
        cost = int(before.value) - int(after.value)
        assert abs(cost) <= 2 if hidden else cost >= 5


def test_the_verdict_beside_two_roads_is_that_of_their_long_runs(stage, written):
    user = stage(ROAD)
    user.key(pygame.K_s)
    assert "both roads are equally fast" in user.afresh(written).text
    user.app.controller.intervene(tap(tools.roadworks, user.frame, cell=9))
    user.wait(1)
    said = re.search(r"A is faster: (\d+) km/h against (\d+)", user.afresh(written).text)
    expected = [long_run(head.simulation.scenario) for head in user.session._player.heads]
    assert [int(said[1]), int(said[2])] == pytest.approx(expected, abs=1.25)


def exact(cars, b=60, cells=120):
    return round(5 * plain.ring_flux(plain.rates(20, 1, b, 1.1), cells, cars) * cells / cars)


def test_a_drag_of_a_slider_is_one_change(stage):
    user = stage()
    user.click("ShowDock:sliders")
    user.slide("density", 0.3, 0.25, 0.2)
    user.wait(0.6)
    assert user.caption == (
        f"With 24 cars, {exact(24)} km/h in the long run. "
        f"With 39 cars, {exact(39)} km/h in the long run."
    )
    user.slide("b", 0.4)
    user.wait(0.6)
    assert numbers(user.caption) == [exact(24, user.frame.rates.b), exact(24)]
    user.wait(2)
    user.app.controller.intervene(Step(set={"cells": 60}))
    user.turn()
    assert re.fullmatch(r"On 450 m, .* On 900 m, \d+ km/h in the long run\.", user.caption)


def test_a_video_does_not_measure_each_step_of_a_drag():
    player, videos, known = Player(ROAD), Surveyor(threaded=False, give_way=lambda: None), []
    for clock, cars in ((0, 12), (0.1, 11), (0.2, 10), (0.8, None)):
        if cars:
            player.intervene(Step(set={"cars": cars}))
        videos.watch(player.frame().roster.ring)
        change = player.frame().change
        known.append(videos.speeds((change.before, change.after), clock) is not None)
    assert known == [True, False, False, True]


def test_a_change_that_makes_no_difference_says_so():
    player = Player(ROAD)
    player.intervene(Step(stretch={"start": 0, "length": 1, "factor": 0.9999}))
    text = caption_of(player.frame(), WORDS).text
    assert text.startswith("No clear difference")
    assert numbers(text) == pytest.approx([long_run(ROAD)], abs=1.25)


@pytest.mark.parametrize("more", [{}, {"driver": {"count": 1, "factor": 0.99}}])
def test_two_lasting_states_are_both_given(more):
    road = load_scenario(ROAD, cars=11, **{"rates.table": [20] * 7 + [0.01]}, **more)
    road = load_scenario(road, cells=400, cars=12)
    player = Player(road)
    player.intervene(Step(add_cars=1))
    text = caption_of(player.frame(), WORDS).text
    assert text.startswith("With 13 cars, two lasting states: ")
    runs = (traffic_sim.run(road, cars=13, start=start, time=3000) for start in ("even", "jam"))
    speeds = [5 * run.summary["mean_speed"] for run in runs]
    assert numbers(text)[:2] == pytest.approx(speeds, abs=1)


def test_a_road_that_cannot_be_measured_gets_no_number():
    class Patient(Car):
        pass

    long = load_scenario(cells=9000, stretch={"start": 0, "length": 1, "factor": 0.5})
    for road in (long, load_scenario(cells=30, drivers={Patient: 1})):
        player = Player(road)
        player.intervene(Step(add_cars=1))
        assert caption_of(player.frame(), WORDS) == (
            "The long run of this road cannot be measured quickly enough.",
            (),
            "",
        )


def test_a_live_window_says_that_it_measures_and_then_the_same():
    player, go_on, done = Player(ROAD), threading.Event(), threading.Event()
    player.intervene(tap(tools.lorry, player.frame()))
    live, frame = Surveyor(threaded=True, give_way=go_on.wait), player.frame()
    assert caption_of(frame, WORDS, live).text.startswith("Measuring")
    go_on.set()
    live.worker.submit(done.set)
    done.wait()
    assert caption_of(frame, WORDS, live) == caption_of(frame, WORDS)
    live.worker.close(1)


@pytest.mark.parametrize(
    ("name", "step", "fates"),
    [
        ("planted-jam", {"plant": 5, "cell": 30}, {Fate.CLEARED}),
        ("planted-jam", {"plant": 10, "cell": 30}, {Fate.CLEARED, Fate.TOOK_HOLD}),
        ("planted-jam", {"hold": 3, "car": 4}, {Fate.TOOK_HOLD}),
        ("never-jam", {"plant": 36}, {Fate.CLEARED}),
        ("free-flow", {"hold": 12, "cell": 50}, {Fate.CLEARED}),
    ],
)
def test_a_queue_is_said_to_clear_or_take_hold_as_it_does(name, step, fates):
    seen = set()
    for seed in range(6):
        player = Player(unscripted(name, seed=seed))
        player.intervene(Step(**step))
        while player.frame().change.fate is Fate.OPEN:
            player.tick(0.1)
        text, fate = caption_of(player.frame(), WORDS).text, player.frame().change.fate
        alone = traffic_sim.Simulation(player.simulation.scenario)
        alone.advance(player.time)
        if fate is Fate.TOOK_HOLD:
            later = alone.advance(player.time + 10 * player.pacing.speed).recording.samples
            assert "took hold" in text and later["largest"].min() > 10
        else:
            assert "has cleared" in text and alone.largest_cluster <= 8
        seen.add(fate)
    assert seen == fates


def test_a_rewind_takes_the_verdict_back_and_says_what_it_is(stage):
    user = stage()

    def badge():
        found = narration.playback(user.scene.context)
        return found and found[1]

    user.wait(4)
    user.key(pygame.K_p)
    assert badge() is None and user.caption == "Will that queue clear, or take hold?"
    user.wait(0.5)
    user.key(pygame.K_LEFT)
    assert badge() == "Rewound" and user.caption.startswith("39 cars")
    user.wait(1.6)
    assert badge() == "Replay"
    user.key(pygame.K_SPACE)
    assert badge() == "Paused"
    user.key(pygame.K_SPACE)
    user.wait(user.frame.span / 3 / user.frame.speed - 1.5)  # the rest of the leap
    assert badge() is None and user.frame.change is not None


def test_a_script_that_waits_after_a_change_shows_its_verdict_and_its_button(desk, written):
    step = Step(at=1, stretch={"start": 9, "length": 4, "factor": 0.3}, wait=True)
    user = desk(ROAD.model_copy(update={"steps": (step,)}))
    user.wait(2)
    bars = narration.caption(user.scene.context).bars
    assert user.frame.waiting and len(bars) == 2
    shown = user.afresh(written)
    assert {"Go on", *(bar.value for bar in bars)} <= {words for words, _, _ in shown}
    shown.assert_tidy()
