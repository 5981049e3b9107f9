"""The tables of commands and of tools, and the modes of playback."""

import pygame
import pytest

from traffic_sim.scenario import Scenario, Step, Stretch
from traffic_sim.settling.speeds import Speeds
from traffic_sim.viewer import tools
from traffic_sim.viewer.commands import GROUPS
from traffic_sim.viewer.drawing import icons
from traffic_sim.viewer.input import keys
from traffic_sim.viewer.playback import surveyor
from traffic_sim.viewer.playback.modes import Mode
from traffic_sim.viewer.playback.player import Player
from traffic_sim.viewer.sentences import narration
from traffic_sim.viewer.words.wording import Phrase

COMMANDS = [command for group in GROUPS for command in group.commands]


def test_each_key_exists_and_has_one_command():
    named = [key for command in COMMANDS for key in command.keys]
    known = {*map(keys._name, (*range(33, 127), *keys._NAMES))}
    assert len(named) == len(set(named))
    assert {key.removeprefix("Ctrl+").removeprefix("Shift+") for key in named} <= known


@pytest.mark.parametrize("layout", ["stage", "lab"])
def test_each_icon_exists(stage, layout):
    shown = stage(view={"layout": layout}).scene.shown
    wanted = {command.face(shown).icon for command in COMMANDS} | {t.icon for t in tools.TOOLS}
    assert wanted - {""} <= {*icons._FILLED, *icons._STROKED}


def test_help_joins_the_keys_of_a_line_and_tells_a_visitor_of_no_files(stage, written):
    for kiosk in (False, True):
        user = stage(view={"layout": "lab", "kiosk": kiosk})
        user.key(pygame.K_h)
        text = user.afresh(written).text
        assert "1 2 3 brake, follow, add a jam" in text and "↑ ↓ faster, slower" in text
        assert ("Ctrl+S save" in text) == ("F12 screenshot" in text) == (not kiosk)


@pytest.fixture
def fast_lane():
    @tools.Tool(
        Phrase("Fast lane"),
        Phrase("Tap the road."),
        icon="skip",
        key="8",
        help=Phrase("fast lane"),
        lasting=True,
        name="fast lane",
        added=(Phrase("With your fast lane"), Phrase("Without it")),
    )
    def fast_lane(tap):
        return Step(stretch=Stretch(name="fast lane", start=tap.cell, length=5, factor=2))

    yield
    tools.TOOLS.remove(fast_lane)


@pytest.mark.parametrize("layout", ["stage", "lab"])
@pytest.mark.parametrize("name", ["first-jam", "clear-the-jam"])
def test_another_tool_takes_one_row(stage, written, fast_lane, layout, name, monkeypatch):
    monkeypatch.setattr(surveyor, "speeds_of", lambda ring, measure: Speeds((ring.top_speed,)))
    user = stage(name, view={"layout": layout})
    if name == "first-jam":
        user.click("ShowDock:tools")
    if layout == "stage":
        first = set(user.names)
        user.click("TurnPage:1")
        assert len(first) == 10 and len(user.names) <= 10  # with the road and the plot
        assert {"lorry", "attentive", "fast_lane"} <= first | set(user.names)
        if "fast_lane" in first:
            user.click("TurnPage:1")
    user.afresh(written).assert_tidy()
    user.click("fast_lane")
    user.click(user.on_ring(30))
    assert [each.factor for each in user.frame.roster.features.stretches] == [2]
    labels = [bar.label for bar in narration.caption(user.scene.context).bars]
    assert labels == ["Without it", "With your fast lane"]


def test_playback_goes_from_mode_to_mode():
    player = Player(Scenario(seed=1, run={"jam_size": 20}, step=[{"at": 1, "wait": True}]))
    for move, mode in (
        (lambda: player.tick(0.01), Mode.PLAYING),
        (lambda: player.tick(1), Mode.WAITING),
        (player.transport.toggle, Mode.PLAYING),
        (player.transport.toggle, Mode.PAUSED),
        (lambda: player.seek(1), Mode.SEEKING),
        (lambda: player.tick(0), Mode.WAITING),
        (player.hop, Mode.PAUSED),
        (lambda: player.seek(0.5), Mode.SEEKING),
        (lambda: player.tick(0), Mode.PAUSED),
        (player.skip_to_jam, Mode.SKIPPING),
        (player.transport.toggle, Mode.PAUSED),
        (player.skip_to_jam, Mode.SKIPPING),
        (lambda: player.tick(0), Mode.PLAYING),
    ):
        move()
        assert player.frame().mode is mode
