"""A seeded visitor clicks, drags and types, while the window's words are held against the road.

ZRP_TRAFFIC_VISITS=10 sends so many visitors through every scenario and layout.
"""

import math
import os
import random
import re

import pygame
import pytest
from controls import name_of

from traffic_sim.scenario import bundled_scenarios
from traffic_sim.viewer.input import keys
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.words import languages

SIZES = [(1280, 720), (1024, 768), (720, 1280), (800, 500)]
# These are slow, or write files.
SKIPPED = ("save", "screenshot", "start", "MenuEntry", "skip", "futures", "cells", "speed")
NO_BUTTONS = ("road", "second_road", "Explain:plot")
KEYS = [
    key
    for key in sorted({*range(128), *keys._NAMES} - set(range(ord("A"), ord("Z") + 1)))
    if (command := keys.command_of(pygame.Event(pygame.KEYDOWN, key=key, mod=0)))
    and name_of(command) not in (*SKIPPED, "faster", "use_control")
]
JARGON = re.compile(r"metastab|cluster|condens|flux|⁻|\de-?\d|[Ͱ-Ͽ]|copy of|file", re.IGNORECASE)


def act(user, dice):
    controls = [
        c for c in user.scene.context.controls if name_of(c.target).split(":")[0] not in SKIPPED
    ]
    roll = dice.random()
    if roll < 0.25:
        user.key(dice.choice(KEYS))
    elif roll < 0.45 and not user.view.navigation.sheet:
        user.click(user.on_ring(dice.randrange(user.road.cells)))
    else:
        rect = dice.choice(controls).rect
        points = [
            (
                dice.choice([rect.left, rect.right - 1, dice.randrange(rect.left, rect.right)]),
                rect.centery,
            )
            for _ in range(dice.choice([1, 1, 2]))
        ]
        if name_of(user.scene.control_at(points[0]).target).split(":")[0] not in SKIPPED:
            user.drag(*points)
    user.app.update(0.05)
    user.session.ask(lambda player: player.tick(dice.choice([0, 0.1, 1.5])))
    user.turn()


def assert_true_of_the_road(text, frame):
    """By the road itself, and not by the code that chose the words."""
    road, held = frame.lookup.road, frame.roster.held.any()
    largest, full = road.largest_cluster, road.cars == road.cells
    jam = full or (largest > 1 and frame.status == "jammed")
    assert frame.status == "jammed" or largest < frame.jam_size
    for claim, true in {
        r"Jammed|There is a jam|A jam has formed|jam stays|jam creeps|jam is still": jam,
        r"[Nn]o jam|Free flow|come and go|jam has cleared|[Ff]lowing": frame.status != "jammed",
        r"Empty road|road is empty": road.cars == 0,
        r"nothing can move|nobody can move": full,
        r"a car has stopped|A car has stopped": held,
        r"made itself|This one grows|all alike|Identical drivers, a": not any(
            frame.time >= time for time in frame.changes
        )
        or not frame.cues.commentary,
        r"could form": frame.jam_size <= road.cars < road.cells,
    }.items():
        assert true or not re.search(claim, text), text
    if found := re.search(r"/ With ([\d,]+) car", text):
        assert int(found[1].replace(",", "")) == road.cars
    if found := re.search(r"longest queue: ([\d,]+)", text):
        assert int(found[1].replace(",", "")) == largest
    if found := re.search(r"Jammed for (\d+) min (\d+) s", text):
        age = (frame.time - frame.jam_since) * frame.scenario.units.time_seconds
        assert 60 * int(found[1]) + int(found[2]) == int(age)


def check(user, written):
    frame, view = user.scene.context.frame, user.view
    words, height = view.settings.words(frame.scenario), user.surface.get_height()
    user.afresh(written).assert_tidy()
    status = " ".join(narration.status(frame, words))
    if view.settings.language is languages.ENGLISH:
        for shown in (status, " ".join(narration.status(frame, words, with_queue=False))):
            assert_true_of_the_road(f"{shown} / {user.caption}", frame)
        if words.plain and not view.navigation.sheet:
            assert not JARGON.search(written.text.replace(frame.scenario.title, ""))
    if not frame.lookup.cars or frame.lookup.cars == frame.lookup.cells:
        assert frame.flux == 0
    assert math.isnan(frame.flux) or frame.flux == 0 or frame.flux > 1e-9
    if not view.navigation.sheet:
        assert not any(len(line) > 12 and line in user.caption for line in written.covered)
        titles = narration.status(frame, words)[0], words("A jam takes hold")
        assert any(line.text in titles for line, _ in written.lines)
    if view.settings.on_stage:
        assert len([name for name in user.names if name not in NO_BUTTONS]) <= 8
        assert min(line.size for line, _ in written.lines) >= 0.022 * height


@pytest.mark.parametrize("layout", ["stage", "lab"])
@pytest.mark.parametrize("name", bundled_scenarios())
def test_nothing_on_screen_contradicts_the_road_or_other_text(stage, written, name, layout):
    for visit in range(int(os.environ.get("ZRP_TRAFFIC_VISITS", 1))):
        dice = random.Random(f"{name} {layout} {visit}")
        smaller = {"vacancies": 4000} if name == "paper-run" else {}
        user = stage(name, size=dice.choice(SIZES), view={"layout": layout}, **smaller)
        user.go_to(dice.random() * min(user.frame.scenario.end_time, 1200))
        for _ in range(14):
            act(user, dice)
            check(user, written)


def test_the_visitor_would_notice_a_false_caption(stage):
    user = stage()
    user.go_to(30)
    assert_true_of_the_road(user.caption, user.frame)
    with pytest.raises(AssertionError):
        assert_true_of_the_road("Small clusters come and go.", user.frame)
