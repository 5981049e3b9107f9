import gc
import math
import threading
import weakref

import numpy as np
import pygame
import pytest
from controls import name_of, view_with

import traffic_sim
from traffic_sim.scenario import Scenario, Step, bundled_scenarios, load_scenario
from traffic_sim.viewer.commands import hands_on, playing
from traffic_sim.viewer.drawing.vehicles import Vehicle, turned
from traffic_sim.viewer.input import mouse
from traffic_sim.viewer.input.kiosk import SHORTEST_SHOW, Kiosk
from traffic_sim.viewer.playback import session
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.window import app
from traffic_sim.viewer.window import loop as window
from traffic_sim.viewer.words.syllabus import LESSONS
from zrp_core import RateLaw
from zrp_core.theory import finite_ring


def test_pause_single_hop_and_restart(desk):
    user = desk()
    start = user.road.sha256()
    user.wait(0.5)
    assert user.frame.time == pytest.approx(40)
    user.key(pygame.K_SPACE)
    hops = user.frame.hops
    user.wait(0.5)
    assert user.frame.hops == hops
    user.key(pygame.K_PERIOD)
    user.click("hop")
    assert user.frame.hops == hops + 2
    user.click("restart")
    assert (user.frame.time, user.road.sha256(), user.frame.paused) == (0, start, False)


def test_a_held_key_repeats_a_hop_but_not_a_pause(desk):
    user = desk()
    for key in (pygame.K_SPACE, pygame.K_PERIOD):
        for _ in range(4):
            user.post(pygame.KEYDOWN, key=key, mod=0)
        assert user.frame.paused
    assert user.frame.hops == 4


def test_after_a_stall_it_does_not_race(desk):
    user = desk()
    user.turn(30)
    user.turn(0.01)
    assert user.frame.time == pytest.approx(80 * (app.LONGEST_FRAME + 0.01))


def test_the_speed_runs_from_slow_motion_to_flat_out(desk):
    user = desk()
    user.key(pygame.K_UP)
    assert user.frame.speed == 160
    user.slide("speed", 0)
    assert user.frame.speed == 0.05
    user.slide("speed", 1)
    assert user.frame.speed == math.inf
    user.turn(0.02)
    user.key(pygame.K_DOWN)
    assert user.frame.time > 0 and user.frame.speed == 10_000


def test_sliders_act_on_the_running_road(desk):
    user = desk()
    user.wait(0.2)
    time = user.frame.time
    for name, share in (("density", 0.25), ("b", 0.2), ("sigma", 0.5), ("w1", 1), ("cells", 0.4)):
        user.slide(name, share)
    rates = user.frame.rates
    assert (rates.b, rates.sigma, rates.w1) == (4, 1, 50)
    assert (user.road.cells, user.road.cars, user.frame.time) == (1000, 250, time)
    assert (user.session.theory.rates, user.session.theory.cars) == (rates, 250)
    assert not user.view.pointer.held


def test_a_dragged_slider_records_few_steps_and_ends_where_it_is_left(desk):
    user = desk()
    user.slide("b", *np.linspace(0.1, 0.3, 30))
    assert 3 <= len(user.frame.changes) <= 30 / 60 / mouse.SLIDER_SECONDS + 2
    assert user.frame.rates.b == 9


def test_rates_from_a_table_have_no_sliders(desk):
    user = desk(Scenario(rates={"table": [3, 1]}))
    names = {name_of(control.target) for control in user.scene.context.controls}
    assert "density" in names and not names & {"b", "sigma", "w1"}


def test_a_clicked_car_stands_still_and_is_let_go(desk):
    user = desk(Scenario(seed=1, road={"pattern": "#....#.....#........"}, view={"speed": 2}))
    user.click(user.on_ring(5))
    assert user.frame.roster.held.tolist() == [False, True, False]
    user.wait(3.9)
    assert user.road.occupied()[5] and user.road.largest_cluster > 1
    user.wait(0.2)
    assert not user.frame.roster.any_held


def test_following_a_car_in_the_close_up(desk):
    user = desk(Scenario(seed=1, road={"pattern": "..#" + "." * 27}, view={"speed": 5}))
    user.click("follow")
    area = user.scene.lab.road.close_up.area
    user.click((area.left + area.width * 8.5 / 12, area.centery))
    user.wait(3)
    user.turn(1)
    user.turn(0.0)
    car = user.frame.followed
    assert car.number == 0 and car.lap_time is not None and not user.frame.changes
    assert user.scene.lab.road.close_up.centre == pytest.approx(car.cell + 0.5, abs=0.01)
    user.click("follow")
    assert user.frame.followed is None


def test_plant_dissolve_add_and_remove(desk):
    user = desk()
    user.click("plant")
    user.slide("plant_size", 0.75)
    user.click(user.on_ring(100))
    assert user.frame.lookup.cluster(user.frame.lookup.largest_box) == (101, 180)
    assert user.frame.status == "jammed"
    user.click("dissolve")
    assert user.road.largest_cluster < 30 and user.road.cars == 240
    user.key(pygame.K_1, unicode="+")  # as on a Swiss keyboard
    assert user.road.cars == 250
    user.click("remove_cars")
    user.key(pygame.K_MINUS)
    assert user.road.cars == 230


@pytest.mark.parametrize("pattern", ["....", "####", "#", ".", "#.", "###."])
def test_every_control_copes_with_a_degenerate_road(desk, pattern):
    user = desk(Scenario(seed=1, road={"pattern": pattern}, run={"time": 0}), size=(640, 400))
    hands = hands_on.dissolve, hands_on.plant_now, hands_on.track, hands_on.zoom_out
    for command in (playing.hop, playing.birth, playing.skip, *hands, playing.later):
        command.run(user.app.controller)
        user.turn(0.02)
    for tool in ("brake", "follow", "plant"):
        user.click(tool)
        user.click(user.on_ring(0))
    assert (user.road.cells, user.road.cars) == (len(pattern), pattern.count("#"))


def test_pointing_links_a_cluster_and_its_box(desk):
    user = desk(Scenario(road={"pattern": "#.###..####."}))
    user.point_at(user.on_ring(8))
    assert user.scene.context.lit_box == 3
    area = user.scene.lab.boxes.area
    outside = tuple(map(round, user.scene.lab.road.ring.point(3.5 / 12, 0.5)))
    assert sum(user.surface.get_at(outside)[:3]) < 400
    user.point_at((area.left + area.width * 1.5 / 4, area.centery))
    assert user.scene.context.lit_box == 1
    assert sum(user.surface.get_at(outside)[:3]) > 600
    user.post(pygame.WINDOWLEAVE)
    assert user.scene.context.lit_box is None


def test_zooming_into_a_large_ring(desk):
    user = desk(cells=100_000)
    close_up = user.scene.lab.road.close_up
    user.click(user.on_ring(25_000))
    assert close_up.centre == pytest.approx(25_000, abs=1) and not user.frame.changes
    user.post(pygame.MOUSEWHEEL, y=-9)
    assert close_up.count > 500
    x, y = close_up.area.center
    user.drag((x, y), (x - close_up.area.width / 4, y))
    assert close_up.centre == pytest.approx(25_000 + close_up.count / 4, abs=1)


def test_rewinding_repeats_the_future_until_a_new_one_is_asked_for(desk):
    user = desk()
    user.go_to(600)
    future = user.road.sha256()
    user.slide("timeline", 0.1)
    assert user.frame.time == pytest.approx(300) and user.frame.moving
    user.go_to(600)
    assert user.road.sha256() == future
    user.key(pygame.K_LEFT)
    user.key(pygame.K_n)
    user.go_to(600)
    assert user.road.sha256() != future


def test_skip_birth_and_what_if(desk, written):
    user = desk(Scenario(seed=1, road={"cells": 60, "density": 0.7}, run={"jam_size": 20}))
    user.click("skip")
    assert user.frame.lead_up
    user.click("birth")
    assert user.frame.paused and user.frame.jam_since == user.frame.time > 0
    user.click("futures")
    jams = sum(future.jammed for future in user.session.futures.done)
    text = " ".join(words for words, _, _ in written)
    assert "A jam takes hold" in text
    assert f"{jams}% In {jams} of 100 futures" in text
    user.key(pygame.K_ESCAPE)
    assert user.session.futures is None and user.view.navigation.enlarged is None


def test_run_replays_a_saved_session_bit_for_bit(desk, tmp_path):
    user = desk("phantom-jam")
    user.go_to(100)
    user.click(user.on_ring(50))
    user.slide("density", 0.6, 0.5, 0.7)
    user.wait(0.3)
    user.key(pygame.K_p)
    user.slide("cells", 0.3)
    user.wait(0.3)
    user.key(pygame.K_s, pygame.KMOD_LCTRL)
    user.click("save")
    assert sorted(p.name for p in tmp_path.iterdir()) == [
        "zrp-session-1.toml",
        "zrp-session-2.toml",
    ]
    summary = traffic_sim.run(tmp_path / "zrp-session-1.toml").summary
    assert (summary["state_sha256"], summary["hops"]) == (user.road.sha256(), user.frame.hops)


def test_the_screenshot_key_and_a_folder_that_cannot_be_written(desk, tmp_path):
    user = desk(size=(800, 500))
    user.key(pygame.K_F12)
    assert pygame.image.load(tmp_path / "zrp-screenshot-1.png").get_size() == (800, 500)
    user.app.controller.folder = tmp_path / "zrp-screenshot-1.png"
    user.click("save")
    assert user.view.notices.notice.trouble and user.app.controller.running


def test_a_dropped_file_opens_and_a_bad_one_changes_nothing(desk, tmp_path):
    user = desk()
    user.wait(0.2)
    before = user.frame.time, user.road.sha256()
    path = tmp_path / "é.toml"
    for text, message in (
        ("[road]\ndensty = 0.2", 'Did you mean "density"'),
        ("[road]\ncells = 1e8", "at most 2,000,000 cells"),
    ):
        path.write_text(text)
        user.post(pygame.DROPFILE, file=str(path))
        assert message in user.view.notices.notice.text
        assert (user.frame.time, user.road.sha256()) == before
    path.write_text('title = "Пробка"\n[road]\ncells = 50', encoding="utf-16")
    user.post(pygame.DROPFILE, file=str(path))
    assert (user.frame.scenario.title, user.road.cells) == ("Пробка", 50)


def test_the_menu_shows_what_to_notice_and_starts_a_scenario(desk, written):
    user = desk()
    user.click("menu")
    assert [each.title for each in user.view.navigation.menu] == [
        "Test ring",
        *map(bundled_scenarios().get, LESSONS),
    ]
    user.wait(0.2)
    assert user.frame.time == 0
    user.click("MenuEntry:1")
    user.key(pygame.K_DOWN)
    chosen = user.view.navigation.menu[2]
    text = " ".join(words for words, _, _ in written)
    assert all(note in text for note in (*chosen.things_to_notice, *chosen.things_to_try))
    user.click("start")
    assert user.frame.scenario.title == chosen.title and user.view.navigation.sheet is None


def test_a_clicker_answers_a_wait(desk):
    user = desk(Scenario(step=[{"wait": True}] * 3))
    for key in (pygame.K_PAGEDOWN, pygame.K_RIGHT, pygame.K_SPACE):
        user.wait(0.1)
        assert user.frame.waiting
        user.key(key)
    user.wait(0.1)
    assert user.frame.time > 1


def test_the_kiosk_keeps_nothing_of_past_shows(desk):
    show = Scenario(road={"cells": 20}, run={"time": 0.1}, view={"speed": 0.1})
    user = desk(view=view_with(kiosk=True, public=True), kiosk=Kiosk([show], idle=20))
    first, odd = weakref.ref(user.session._player.head), Vehicle(77, (1, 2, 3))
    picture, ring = turned(odd, 5), finite_ring(RateLaw(), 77, 7)
    assert turned(odd, 5) is picture and finite_ring(RateLaw(), 77, 7) is ring
    gc.disable()  # or Python might happen to find it
    try:
        user.wait(2 * SHORTEST_SHOW + 2, step=0.5)
    finally:
        gc.enable()
    assert first() is None and turned(odd, 5) is not picture
    assert finite_ring(RateLaw(), 77, 7) is not ring


def test_the_kiosk_keeps_nothing_that_a_visitor_had_drawn_or_measured(stage):
    user = stage(view={"kiosk": True}, kiosk=Kiosk([load_scenario("roadworks")], idle=5))
    user.key(pygame.K_l)
    user.key(pygame.K_l)
    drawn = weakref.ref(user.scene.lab.road), weakref.ref(user.scene.stage)
    assert user.session.surveyor._walked.cache_info().currsize
    while not user.view.unattended:
        user.app.update(0.5)
    assert [each() for each in drawn] == [None, None]
    assert not user.session.surveyor._walked.cache_info().currsize
    pygame.event.post(pygame.Event(pygame.MOUSEBUTTONUP, pos=(5, 5), button=1))
    user.turn()
    assert user.scene.context.frame.scenario is user.frame.scenario
    user.click((5, 5))
    assert not user.view.unattended


def test_the_kiosk_loops_yields_to_a_visitor_and_takes_over_again(desk, tmp_path):
    shows = [
        Scenario(
            title=title,
            road={"cells": 20},
            run={"time": 0.1},
            view={"speed": 0.1},
            step=[{"wait": True}],
        )
        for title in "AB"
    ]
    user = desk(view=view_with(kiosk=True, public=True), kiosk=Kiosk(shows, idle=20))
    titles = []
    for _ in range(3):
        titles.append(user.frame.scenario.title)
        user.wait(SHORTEST_SHOW + 0.5, step=0.1)
    assert titles == ["A", "B", "A"]
    user.click("physics")
    for key in (pygame.K_F12, pygame.K_F11, pygame.K_ESCAPE):
        user.key(key)
    user.key(pygame.K_s, pygame.KMOD_LCTRL)
    assert (
        user.app.controller.running
        and user.view.settings.full_screen
        and not list(tmp_path.iterdir())
    )
    user.wait(19, step=0.5)
    assert user.frame.scenario.title == "B" and not user.view.unattended
    user.wait(2, step=0.5)
    assert user.frame.scenario.title == "A" and user.view.unattended
    assert user.scene.context.words.plain


def test_the_real_loop_draws_while_the_road_and_the_theory_are_stuck(ring, monkeypatch):
    pygame.display.init()
    road, theory, frames = threading.Event(), threading.Event(), []
    compute, intervene = session.ring_theory, Player.intervene
    monkeypatch.setattr(session, "ring_theory", lambda *a: theory.wait(600) and compute(*a))
    monkeypatch.setattr(Player, "intervene", lambda *a: road.wait(600) and intervene(*a))
    live = window.new_app(ring, view_with())

    def user(_):
        frame = live.session.frame
        if live.scene.context is None or not frame.time:
            return
        frames.append((frame.lookup.cars, live.session.theory is not None))
        if len(frames) == 1:
            live.controller.intervene(Step(add_cars=5))
        elif len(frames) == 10:
            road.set()
            theory.set()
        elif frames[-1] == (245, True) or len(frames) > 30_000:
            pygame.event.post(pygame.Event(pygame.QUIT))

    window.show(live, (640, 400), user)
    live.session.close()
    assert frames[:10] == [(240, False)] * 10 and frames[-1] == (245, True)


def test_a_fault_in_the_background_is_not_swallowed():
    broken = session.Session(threaded=True, budget=0.01)
    broken.open(lambda: 1 / 0)
    broken.wait()
    with pytest.raises(ZeroDivisionError):
        broken.tick(0)
    broken.close()
