"""Captions go when they stop being true, and a challenge is judged by the road."""

import re
from dataclasses import replace

import pygame
import pytest
from controls import caption_of, tap

import traffic_sim
from traffic_sim.scenario import Scenario, Step, bundled_scenarios, load_scenario, parse_scenario
from traffic_sim.viewer import tools
from traffic_sim.viewer.input.kiosk import Kiosk
from traffic_sim.viewer.playback.attempt import Attempt, Verdict
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.saving import replay_text
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.words.wording import Words


def said(player, plain=True):
    units = player.scenario.units
    return caption_of(player.frame(), Words(plain, units.cell_metres, units.time_seconds)).text


def go(player, time):
    player.seek(time)
    player.tick(0)
    return said(player)


def test_a_planted_jam_did_not_make_itself():
    player = Player(load_scenario("phantom-jam"))
    player.intervene(Step(plant=150))
    assert go(player, 10) == "Will that queue clear, or take hold?"
    player.intervene(Step(dissolve=True))
    assert said(player) == "A queue was broken up. Traffic is flowing."
    physics = said(player, plain=False)
    assert physics == "A cluster was dissolved. There is no jam now, but one could form."
    replay = Player(parse_scenario(replay_text(player.simulation.scenario, 10)))
    assert go(replay, 10) == said(player)


def test_a_new_future_keeps_the_story_and_a_rewind_brings_it_back():
    player = Player(load_scenario("first-jam"))
    first = said(player)
    player.intervene(Step(reseed=4))
    assert go(player, 1) == first
    player.intervene(Step(add_cars=2))
    assert said(player).startswith("With 41 cars,") and go(player, 0.5) == first


def test_a_jam_that_was_born_on_the_stage_is_no_news_in_the_lab(stage, written):
    user = stage()
    user.go_to(15)
    user.wait(2)
    assert user.frame.births == 1
    user.wait(6)
    user.key(pygame.K_l)
    assert "Jammed" in user.afresh(written).text and "A jam takes hold" not in written.text


def test_a_new_future_ends_the_lead_up_to_the_old_jam():
    player = Player(load_scenario("first-jam"))
    player.skip_to_jam()
    player.tick(0)
    assert player.frame().lead_up
    player.intervene(Step(reseed=4))
    assert not player.frame().lead_up and player.pacing.speed == player.scenario.view.speed


@pytest.mark.parametrize(
    "first", [{"when": "jam"}, {"true_while": {"jammed": True}}, {"true_while": {"min_cluster": 9}}]
)
def test_a_caption_goes_for_good_once_it_is_false(first):
    scenario = Scenario(
        seed=1,
        road={"cells": 400, "cars": 30, "start": "jam"},
        run={"jam_size": 20},
        step=[{**first, "caption": "A jam!"}, {"at": 300, "plant": 30}],
    )
    player = Player(scenario)
    assert [go(player, time) for time in (1, 299)] == ["A jam!", "Traffic is flowing."]
    assert said(player, plain=False) == "The jam has cleared."
    assert go(player, 300) == "Will that queue clear, or take hold?"


@pytest.mark.parametrize("name", [name for name in bundled_scenarios() if name != "paper-run"])
def test_each_bundled_caption_stays_true_for_long_enough_to_be_read(name):
    player = Player(load_scenario(name))
    simulation = traffic_sim.Simulation(player.simulation.scenario)
    for event in simulation.advance(player.scenario.end_time).events:
        if event.step and event.step.caption and not event.step.wait:
            go(player, event.time)
            until = event.time + len(event.step.caption) / 18 * player.pacing.speed
            assert go(player, until) == event.step.caption


def test_readings_on_roads_where_nothing_moves(desk, written):
    user = desk(**{"view.wording": "plain"})
    user.wait(0.5)
    for share, status in ((1, "nothing can move"), (0, "Empty road")):
        user.slide("density", share)
        assert re.search(f"{status}.* time 0 cars an hour", user.afresh(written).text)
    user = desk(Scenario(road={"cells": 30}, light=[{"cell": 0, "green": 0, "red": 1}]))
    user.go_to(3000)
    assert user.frame.flux == 0


def test_a_jam_is_as_old_as_it_is():
    player = Player(Scenario(seed=1, road={"density": 0.5}, step=[{"at": 840, "plant": 190}]))
    go(player, 990)
    assert narration.status(player.frame(), Words(True, 7.5, 2), with_queue=False) == (
        "Jammed",
        "for 5 min 00 s",
    )


def test_page_up_goes_back_one_stage(stage):
    user, captions = stage("road-to-boxes"), []
    for _ in range(3):
        user.wait(0.1)
        captions.append(user.caption)
        user.key(pygame.K_PAGEDOWN)
    for expected in (captions[1], captions[0], captions[0]):
        user.key(pygame.K_PAGEUP)
        assert user.caption == expected and user.frame.waiting
    user.key(pygame.K_PAGEDOWN)
    user.wait(0.1)
    user.key(pygame.K_d)
    assert user.caption not in captions
    user.key(pygame.K_PAGEUP)
    assert user.caption == captions[1] and not user.frame.changes


def test_a_challenge_is_won_by_attentive_drivers_and_says_how(stage):
    user = stage("clear-the-jam")
    user.go_to(5)
    before = user.frame.hops / 40 / 5
    for refused in (pygame.K_d, pygame.K_MINUS):
        user.key(refused)
        assert "Not in this challenge" in user.view.notices.notice.text and not user.frame.changes
    for label in range(0, 40, 2):
        user.app.controller.intervene(tap(tools.attentive, user.frame, label=label))
    user.turn()
    assert user.caption.startswith("Get the longest queue below 10 cars!")
    assert narration.caption(user.scene.context).countdown == "90 s"  # 72 units, at 0.8 a second
    user.wait(3)
    assert narration.caption(user.scene.context).countdown == "87 s"
    user.go_to(100)
    alone = traffic_sim.Simulation(user.session._player.simulation.scenario)
    cleared = next(event.time for event in alone.advance(100).events if event.kind == "clear")
    attempt = user.frame.attempt
    assert (attempt.took, attempt.speed_before) == pytest.approx(((cleared - 5) / 0.8, before))
    units, calm = user.frame.scenario.units, user.frame.scenario.challenge.calm
    alone = traffic_sim.Simulation(alone.scenario)
    alone.advance(cleared)
    after = alone.advance(cleared + calm).hops / 40 / calm
    slow, fast = (round(3.6 * v * units.cell_metres / units.time_seconds) for v in (before, after))
    user.go_to(attempt.ended)
    text, bars, _ = narration.caption(user.scene.context)
    assert fast > 1.2 * slow and [bar.value for bar in bars] == [str(slow), str(fast)]
    assert text == (
        f"You won in {round((cleared - 5) / 0.8)} s, with 20 moves. Your road is now mostly free "
        "of jams. Next, try it with fewer moves."
    )
    user.go_to(cleared + 0.3 * calm)
    assert re.match("(Jam gone|Still a queue).* below 20", user.caption)
    assert narration.caption(user.scene.context).countdown == "9 s"  # 7 units of time
    user.go_to(4)
    assert user.caption.startswith("Can you clear")


@pytest.mark.parametrize(
    ("verdict", "share", "after", "why", "advice"),
    [
        (Verdict.WON, 0.1, 2.4, "mostly free of jams", "another tool"),
        (Verdict.WON, 0.1, 2.2, "traffic is no faster", "more attentive drivers"),
        (Verdict.WON, 0.9, 2.4, "That was luck", "more attentive drivers"),
        (Verdict.LOST, 0.9, 0, "A jam still lasts", "more attentive drivers"),
        (Verdict.LOST, 0.5, 0, "jams come and go", "more attentive drivers"),
        (Verdict.LOST, 0.1, 0, "mostly free of jams", "those moves again, early on"),
    ],
)
def test_the_end_says_why_and_what_to_try(verdict, share, after, why, advice):
    frame = Player(Scenario(road={"density": 0.1}, challenge={"time": 9, "calm": 9})).frame()
    end = Attempt(frame.scenario.challenge, 0, 1, None, verdict, 50, 40, share, 2.0, after)
    said = caption_of(replace(frame, attempt=end), Words(True, 7.5, 2)).text
    assert why in said and said.endswith(f"{advice}.")


def test_the_challenge_shows_its_line_its_clock_and_its_end(stage, written):
    user = stage("clear-the-jam", kiosk=Kiosk([load_scenario("clear-the-jam")], 60))
    user.click(user.on_ring(60))
    assert {"90 s", "jam ends below 10"} <= {words for words, _, _ in user.afresh(written)}
    user.wait(100)  # nobody touches the kiosk, for longer than it lets anybody be idle
    assert user.frame.waiting and user.frame.time == user.frame.attempt.ended
    assert "Time is up" in user.afresh(written).text and not user.view.unattended
    user.wait(60)
    assert user.view.unattended


def test_a_jam_that_outlasts_dissolve_is_explained():
    player = Player(load_scenario(pattern="#" * 20 + "." + "#" * 14 + "." * 60, jam_size=17))
    player.intervene(Step(dissolve=True))
    assert said(player) == "One queue was broken up, but another is still long."
    assert player.frame().jam_line == 9 <= player.frame().lookup.largest


def test_a_challenge_is_lost_when_its_time_is_up(stage):
    user = stage("clear-the-jam")
    user.click(user.on_ring(60))
    user.go_to(71.9)
    assert user.frame.attempt.verdict is None
    user.go_to(72)
    assert "Time ran out. A jam still lasts" in user.caption and user.frame.status == "jammed"
    later = traffic_sim.run(user.session._player.simulation.scenario, warmup=72, time=20_000)
    assert user.frame.attempt.jammed_share == pytest.approx(later.summary["jammed_share"], abs=0.06)
