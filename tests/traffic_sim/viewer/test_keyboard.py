import pygame
import pytest

from traffic_sim.viewer.keys import action_of
from traffic_sim.viewer.sliders import SLIDERS

CTRL, CMD, OPTION, ALT_GR = pygame.KMOD_LCTRL, pygame.KMOD_LGUI, pygame.KMOD_LALT, pygame.KMOD_RALT


@pytest.mark.parametrize(
    ("key", "place", "mod", "typed", "action"),
    [
        ("й", "Q", CTRL, "", "quit"),  # Russian
        ("ы", "S", CTRL, "", "save"),
        ("к", "R", 0, "к", "restart"),
        ("ю", "PERIOD", 0, "ю", "hop"),
        (";", "Q", CTRL, "", "quit"),  # Greek
        ("ξ", "J", pygame.KMOD_LSHIFT, "Ξ", "skip"),
        ("a", "Q", CTRL, "", ""),  # French: the letter counts, and not its place
        ("q", "A", CTRL, "", "quit"),
        ("q", "Q", CMD, "q", "quit"),  # a Mac
        ("s", "S", CMD, "s", "save"),
        ("w", "W", CMD, "w", ""),
        ("5", "5", OPTION, "[", "zoom_out"),
        ("d", "D", OPTION, "∂", ""),
        ("q", "Q", ALT_GR | CTRL, "@", ""),  # German, on Windows
        ("9", "9", ALT_GR | CTRL, "]", "zoom_in"),
        ("\t", "TAB", OPTION, "\t", ""),  # switching windows
    ],
)
def test_shortcuts_on_other_keyboards(key, place, mod, typed, action):
    scancode = getattr(pygame, f"KSCAN_{place}")
    event = pygame.Event(pygame.KEYDOWN, key=ord(key), scancode=scancode, mod=mod, unicode=typed)
    assert action_of(event) == action


def focus(user, name):
    for _ in range(len(user.names) + 1):
        if user.look.focus == name:
            return
        user.key(pygame.K_TAB)
    raise AssertionError(f"Tab does not reach {name}")


@pytest.mark.parametrize("layout", ["stage", "lab"])
def test_tab_reaches_every_control_and_shows_where_it_is(stage, layout):
    user = stage(look={"layout": layout}, size=(800, 500))
    user.key(pygame.K_SPACE)
    ink, reached = user.scene.context.pen.palette.text, set()
    for _ in set(user.names):
        user.key(pygame.K_TAB)
        reached.add(user.look.focus)
        if user.look.focus != "road":
            x, y = user.rect(user.look.focus).midleft
            assert ink in [user.surface.get_at((x - k, y))[:3] for k in (1, 2)], user.look.focus
    assert reached == set(user.names)
    last = user.look.focus
    user.key(pygame.K_TAB)
    user.key(pygame.K_TAB, pygame.KMOD_LSHIFT)
    assert user.look.focus == last


def test_arrows_move_each_slider_both_ways(desk):
    user = desk(cells=10)
    user.key(pygame.K_3)
    user.go_to(500)
    user.key(pygame.K_SPACE)
    user.look.plant_size = 3

    def values():
        frame, rates = user.frame, user.frame.rates
        road = user.road.cars, user.road.cells, rates.b, rates.sigma, rates.w1
        return dict(
            zip(SLIDERS, (*road, frame.speed, frame.time, user.look.plant_size), strict=True)
        )

    for name in SLIDERS:
        focus(user, name)
        before = values()[name]
        user.key(pygame.K_RIGHT)
        higher = values()[name]
        user.key(pygame.K_LEFT)
        assert before < higher > values()[name], name


def test_the_road_and_the_menu_need_no_mouse(stage):
    user = stage()
    for name in ("dock:tools", "light", "road"):
        focus(user, name)
        for _ in range(7 * (name == "road")):
            user.key(pygame.K_RIGHT)
        user.key(pygame.K_RETURN)
    assert [light.cell for light in user.frame.roster.features.lights] == [7]
    for key in (pygame.K_m, pygame.K_RIGHT, pygame.K_DOWN, pygame.K_RETURN):
        user.key(key)
    assert user.frame.scenario.title == user.look.menu[6].title
