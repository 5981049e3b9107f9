"""Two roads side by side: what a visitor can do, and that all which is said of them is true."""

import re

import numpy as np
import pygame
import pytest
from controls import tap

from traffic_sim import Simulation, load_scenario
from traffic_sim.scenario import Step, parse_scenario
from traffic_sim.settling.speeds import Speeds
from traffic_sim.viewer import tools
from traffic_sim.viewer.input.kiosk import Kiosk
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.playback.saving import session_text
from traffic_sim.viewer.sentences import two_roads
from traffic_sim.viewer.words import languages
from traffic_sim.viewer.words.wording import Words

LIGHT_TRAFFIC = {"cars": 24, "step": []}
WORDS = Words(True, 7.5, 5.4)


def go(player, time):
    player.seek(time)
    player.tick(0)
    return [head.simulation.road.pattern() for head in player.heads]


def split(name="first-jam", at=3, **overrides):
    player = Player(load_scenario(name, **overrides))
    go(player, at)
    player.split()
    player.aimed = 1
    return player


def names(user):
    return [two_roads.name(user.frame.pair, road, WORDS) for road in (0, 1)]


def tap_road(user, road, cell):
    user.click(user.scene.stage.layout.courses[road].track.point((cell + 0.5) / user.road.cells))


@pytest.mark.parametrize("name", ["first-jam", "hysteresis", "attentive-drivers"])
def test_a_split_alone_changes_nothing(name):
    alone = Simulation(load_scenario(name))
    alone.advance(30)
    player = split(name)
    assert go(player, 30) == [alone.road.pattern()] * 2
    assert two_roads.score(player.frame().pair, WORDS) == "Neck and neck"


def test_a_visitor_splits_the_road_changes_one_and_goes_back(stage, written):
    user = stage(**LIGHT_TRAFFIC)
    user.wait(2)
    user.click("what_if")
    at_split = user.frame.hops
    assert names(user) == ["Unchanged"] * 2 and "Pick a tool" in user.caption
    user.click("roadworks")
    tap_road(user, 1, 30)
    assert names(user) == ["Unchanged", "Roadworks"]
    user.wait(15)
    first, second = (side.frame for side in user.frame.pair.sides)
    assert not first.roster.features.stretches and second.roster.features.stretches[0].start == 27
    metres = [round((frame.hops - at_split) * 7.5 / 24) for frame in (first, second)]
    text = user.afresh(written).text
    assert f"A is {metres[0] - metres[1]} m ahead" in text and f"{metres[0] / 1000:.2f} km" in text
    user.click("lorry")
    tap_road(user, 0, first.lookup.cell_of(0) % 120)
    assert names(user) == ["No roadworks · A lorry", "Roadworks · No lorry"]
    user.click("what_if")
    assert user.frame.pair is None and user.road.pattern() == first.lookup.road.pattern()


def test_the_marks_are_on_the_cars_that_differ_and_spread_from_the_cause():
    player, counts = split(**LIGHT_TRAFFIC), []
    player.brake(5)
    for time in (3, 3.5, 12):
        go(player, time)
        own, other = (head.simulation.cars() for head in reversed(player.heads))
        leads = player.frame().pair.marked.leads
        assert leads.tolist() == np.sign(own.distance - other.distance).tolist()
        assert not (own.cell != other.cell)[leads == 0].any()
        counts.append(np.count_nonzero(leads))
    assert counts[0] == 0 and 0 < counts[1] < 8 and counts[2] > 16


def test_the_luck_stays_shared_through_changes_that_do_nothing():
    player = split("hysteresis")
    for time, road in ((4, 1), (4, 1), (4, 0), (9, 0)):
        go(player, time)
        player.aimed = road
        player.intervene(Step(stretch={"start": round(time), "length": 1, "factor": 1}))
    player.intervene(Step(reseed=7))
    first, second = go(player, 40)
    assert first == second


@pytest.mark.parametrize("name", ["first-jam", "hysteresis", "one-driver"])
def test_a_rewind_and_a_saved_session_repeat_both_roads(name):
    player = split(name) if name != "one-driver" else Player(load_scenario(name))
    for time, road in ((4, 1), (6, 0)):
        go(player, time)
        player.aimed = road
        player.brake(3)
        player.intervene(tap(tools.light, player.frame(), cell=9))
    end = go(player, 20)
    saved = Player(parse_scenario(session_text(player)))
    assert end[0] != end[1] and go(saved, 20) == end
    early = go(player, 1)
    assert early[0] == early[1] and go(player, 20) == end
    player.join()
    later = go(player, 25)
    alone = Simulation(parse_scenario(session_text(player)))
    alone.advance(25)
    assert [alone.road.pattern()] == later


def test_a_change_before_the_split_moves_the_split_there():
    player = split(at=10)
    go(player, 5)
    player.intervene(Step(add_cars=2))
    go(player, 8)
    assert all(side.driven > 10 for side in player.frame().pair.sides)
    assert two_roads.name(player.frame().pair, 1, WORDS) == "41 cars"


def test_the_keyboard_alone_is_enough(desk):
    user = desk(load_scenario("first-jam", **LIGHT_TRAFFIC))  # in the lab
    user.key(pygame.K_s)
    assert user.scene.layout is user.scene.stage
    user.key(pygame.K_5)
    for road in (0, 1):
        user.key(pygame.K_TAB)
        user.key(pygame.K_RETURN)
        assert user.frame.pair.sides[road].frame.roster.features.lights
    user.key(pygame.K_SPACE)
    user.wait(1)
    assert [side.frame.time for side in user.frame.pair.sides] == [0, 0]
    user.key(pygame.K_s)
    assert user.scene.layout is user.scene.lab


@pytest.mark.parametrize(
    ("speeds", "leading", "said"),
    [
        ([Speeds((6.0,), 0.1), Speeds((5.0,))], 0, "^In .* A is faster: 30 km/h against 25."),
        ([Speeds((6.0,), 0.1), Speeds((5.0,))], 1, "But in the long run, A is faster"),
        ([Speeds((6.0,), 0.9), Speeds((5.0,))], 0, "No clear difference.*may be luck"),
        ([Speeds((6.0, 1.0)), Speeds((5.0,))], 0, "two lasting states. A: 30 km/h / 5 km/h"),
    ],
)  # fmt: skip
def test_a_lead_is_not_passed_off_as_an_effect(speeds, leading, said):
    assert re.search(said, two_roads._compared(speeds, leading, WORDS))


@pytest.mark.parametrize("code", ["en", "de"])
@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080), (1024, 768), (720, 1280)])
def test_all_is_readable_after_every_tool(stage, written, size, code):
    user = stage(size=size, view={"language": languages.language(code)}, **LIGHT_TRAFFIC)
    user.key(pygame.K_s)
    for tool in (tools.roadworks, tools.lorry, tools.attentive):
        step = tap(tool, user.app.controller.frame, cell=9, label=len(tool.name))
        user.app.controller.intervene(step)
        user.wait(1)
        user.afresh(written).assert_tidy()
        assert min(line.size for line, _ in written.lines) >= 0.022 * size[1]


def test_a_challenge_is_not_split(stage):
    user = stage("clear-the-jam")
    user.key(pygame.K_s)
    assert user.frame.pair is None and "one road" in user.view.notices.notice.text


def test_the_kiosk_invites_to_the_tools_where_they_matter(stage, written):
    user = stage(kiosk=Kiosk([load_scenario("roadworks-or-not")], 60))
    assert "Touch to try the tools" in user.afresh(written).text and user.frame.pair


def test_two_files_are_shown_and_filmed(command, tmp_path, monkeypatch, written):
    monkeypatch.chdir(tmp_path)
    for name, cars in (("few", 10), ("many", 30)):
        text = f'[road]\ncells = 60\ncars = {cars}\n[[step]]\ncaption = "Only of one road"'
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    files = ["few.toml", "many.toml", "--time", "20"]
    assert command("view", *files, "--screenshot", "a.png")[0] == 0
    assert re.search("A few .* B many .* A is .* ahead", written.text)
    assert "Only of one road" not in written.text
    assert command("video", *files, "--seconds", "0.3", "--out", "a.gif")[0] == 0
    assert (tmp_path / "a.gif").stat().st_size > 10_000
