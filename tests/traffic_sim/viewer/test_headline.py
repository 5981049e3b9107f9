"""The plain headline is held against the cars that are drawn, in every picture of a show.

ZRP_TRAFFIC_VISITS=10 plays so many seeds and visits, and `pytest -s` prints what changed how often.
"""

import itertools
import os
import random

import numpy as np
import pytest
from controls import tap
from replay import clusters

from traffic_sim.scenario import Scenario, Step, bundled_scenarios, load_scenario
from traffic_sim.viewer import tools
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.words.wording import Words

VISITS = int(os.environ.get("ZRP_TRAFFIC_VISITS", 1))
TICK = 0.1  # seconds
WORDS = Words(True, 7.5, 2)
SHOWS = [name for name in bundled_scenarios() if name != "paper-run"]


def title_of(player):
    return narration.status(player.frame(), WORDS)[0]


def assert_agrees(title, frame, queues):
    """`queues` has the longest queue of each picture so far, counted on the road."""
    queue, cars, recent = queues[-1], frame.lookup.cars, queues[-round(6 / TICK) :]
    speed, amber = frame.mean_speed / frame.rates.rate(1), frame.jam_since is not None
    assert not speed > 1.0001 or frame.scenario.rates.table
    agrees = {
        "Flowing": not amber and queue < max(0.4 * cars, 8) and not speed < 0.15,
        "Crawling": not amber and not speed > 0.45,
        "Jammed": amber,
        "Long queue": queue >= 3,
        "Queue growing": queue >= 3 and queue > min(recent),
        "Queue melting": 2 <= queue < max(recent),
        "Stop and go": max(recent) > min(recent) + 1,
        "Held up": frame.roster.held.any(),
    }
    assert agrees[title], (title, frame.time, speed, recent)


def watch(player, seconds, visitor=lambda: False):
    """Check each picture. Returns how long each headline lasted, unless a visitor cut it."""
    queues, stays, since, shown = [], [], None, None
    for picture in range(round(seconds / TICK)):
        if player.frame().waiting:
            player.transport.toggle()
        player.tick(TICK)
        touched = visitor()
        frame, title = player.frame(), title_of(player)
        queues.append(max(clusters(frame.lookup.road.pattern())))
        assert_agrees(title, frame, queues)
        if title != shown and since is not None and not touched:
            stays.append((shown, (picture - since) * TICK))
        if title != shown or touched:
            since, shown = None if touched or shown is None else picture, title
    return stays


def assert_steady(stays):
    """A headline that the road belies within a second is followed by one that lasts."""
    for first, second in itertools.pairwise(stays):
        assert first[1] + second[1] > 0.95, stays


@pytest.mark.parametrize("name", SHOWS)
def test_words_and_picture_agree_through_each_show(name):
    stays = []
    for visit in range(VISITS):
        player = Player(load_scenario(name, **{"seed": visit} if visit else {}))
        stays.append(watch(player, min(player.scenario.end_time / player.pacing.speed, 60)))
        assert_steady(stays[-1])
    every = [stay for show in stays for stay in show]
    blinks = sum(seconds < 0.95 for _, seconds in every)
    vague = sum(seconds for title, seconds in every if title == "Stop and go")
    print(
        f"\n{name}: {len(every) / VISITS:.1f} changes, {blinks / VISITS:.1f} within a second, ",
        end="",
    )
    print(f"stop and go for {vague / VISITS:.0f} s")


@pytest.mark.parametrize("visit", range(3 * VISITS))
def test_words_and_picture_agree_whatever_a_visitor_does(visit):
    dice = random.Random(visit)
    player = Player(
        load_scenario(dice.choice(["first-jam", "roadworks", "hysteresis"]), seed=visit)
    )

    def visitor():
        if dice.random() > 0.02:
            return False
        frame = player.frame()
        place = {"cell": dice.randrange(100), "label": dice.randrange(frame.lookup.cars)}
        steps = [tap(tool, frame, **place) for tool in tools.TOOLS if tool.lasting]
        steps += [Step(plant=dice.randint(1, frame.lookup.cars)), Step(dissolve=True)]
        steps += [Step(set={"cars": dice.randint(2, 90)}), Step(hold=2, cell=place["cell"])]
        player.intervene(dice.choice(steps))
        return True

    watch(player, 60, visitor)


def test_it_does_not_flicker_at_any_speed():
    player = Player(load_scenario("first-jam", cars=36))
    player.pacing.set_speed(100)  # a jam comes and goes several times a second
    titles = [(player.tick(0.02), title_of(player))[1] for _ in range(500)]
    assert titles.count("Stop and go") > 400 and len(list(itertools.groupby(titles))) < 8


def test_a_crawling_road_and_a_planted_queue_are_called_so():
    light = {"cell": 100, "green": 10, "red": 30}
    player = Player(Scenario(seed=1, light=[light], run={"jam_size": 240}))
    player.seek(2400)
    player.tick(0)
    assert title_of(player) == "Crawling"
    player = Player(load_scenario("first-jam"))
    player.intervene(Step(plant=19))
    assert title_of(player) == "Long queue" and player.frame().status == "metastable"


def test_two_cars_never_pass_their_top_speed():
    player = Player(load_scenario("first-jam", cars=2))
    player.follow(0)
    speeds = []
    for _ in range(300):
        player.tick(TICK)
        speeds.append((player.frame().mean_speed, player.frame().followed.speed))
    assert np.nanmax(speeds) == 20 and np.nanmean(speeds) > 18


def test_the_jam_has_not_gone_while_its_queue_stands(stage):
    user = stage("clear-the-jam", **{"step.0.plant": 20})
    for label in range(0, 40, 4):
        user.app.controller.intervene(tap(tools.attentive, user.frame, label=label))
    seen = set()
    for seed in range(6):
        user.go_to(0.1)
        user.app.controller.intervene(Step(reseed=seed))
        for time in np.arange(0.5, 12, 0.5):
            user.session.ask(lambda player, time=time: player.play_to(time, 0.8))
            frame = user.frame
            if frame.attempt.calm_since and not frame.attempt.verdict:
                gone = "gone" in narration.verdicts.countdown(frame.attempt, frame, WORDS, ()).text
                assert not gone or frame.lookup.largest < 15
                seen.add(gone)
    assert seen == {True, False}
