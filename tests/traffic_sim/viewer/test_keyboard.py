import pygame
import pytest
from controls import name_of

from traffic_sim.viewer.input.keys import command_of
from traffic_sim.viewer.state.sliders import Slider

CTRL, CMD, OPTION, ALT_GR = pygame.KMOD_LCTRL, pygame.KMOD_LGUI, pygame.KMOD_LALT, pygame.KMOD_RALT


@pytest.mark.parametrize(
    ("key", "place", "mod", "typed", "action"),
    [
        ("й", "Q", CTRL, "", "leave"),  # Russian
        ("ы", "S", CTRL, "", "save"),
        ("к", "R", 0, "к", "restart"),
        ("ю", "PERIOD", 0, "ю", "hop"),
        (";", "Q", CTRL, "", "leave"),  # Greek
        ("ξ", "J", pygame.KMOD_LSHIFT, "Ξ", "skip"),
        ("a", "Q", CTRL, "", ""),  # French: the letter counts, and not its place
        ("q", "A", CTRL, "", "leave"),
        ("q", "Q", CMD, "q", "leave"),  # a Mac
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
    assert name_of(command_of(event) or "") == action


def focus(user, name):
    for _ in range(len(user.names) + 1):
        if name_of(user.view.pointer.focus) == name:
            return
        user.key(pygame.K_TAB)
    raise AssertionError(f"Tab does not reach {name}")


@pytest.mark.parametrize("layout", ["stage", "lab"])
def test_tab_reaches_every_control_and_shows_where_it_is(stage, layout):
    user = stage(view={"layout": layout}, size=(800, 500))
    user.key(pygame.K_SPACE)
    ink, reached = user.scene.context.pen.palette.text, set()
    for _ in set(user.names):
        user.key(pygame.K_TAB)
        reached.add(name_of(user.view.pointer.focus))
        if name_of(user.view.pointer.focus) != "road":
            x, y = user.rect(name_of(user.view.pointer.focus)).midleft
            assert ink in [user.surface.get_at((x - k, y))[:3] for k in (1, 2)], name_of(
                user.view.pointer.focus
            )
    assert reached == set(user.names)
    last = name_of(user.view.pointer.focus)
    user.key(pygame.K_TAB)
    user.key(pygame.K_TAB, pygame.KMOD_LSHIFT)
    assert name_of(user.view.pointer.focus) == last


def test_arrows_move_each_slider_both_ways(desk):
    user = desk(cells=10)
    user.key(pygame.K_3)
    user.go_to(500)
    user.key(pygame.K_SPACE)
    user.view.navigation.plant_size = 3

    def values():
        frame, rates = user.frame, user.frame.rates
        road = user.road.cars, user.road.cells, rates.b, rates.sigma, rates.w1
        return dict(
            zip(
                Slider,
                (*road, frame.speed, frame.time, user.view.navigation.plant_size),
                strict=True,
            )
        )

    for name in Slider:
        focus(user, name)
        before = values()[name]
        user.key(pygame.K_RIGHT)
        higher = values()[name]
        user.key(pygame.K_LEFT)
        assert before < higher > values()[name], name


def test_the_road_and_the_menu_need_no_mouse(stage):
    user = stage()
    for name in ("ShowDock:tools", "light", "road"):
        focus(user, name)
        for _ in range(7 * (name == "road")):
            user.key(pygame.K_RIGHT)
        user.key(pygame.K_RETURN)
    assert [light.cell for light in user.frame.roster.features.lights] == [7]
    for key in (pygame.K_m, pygame.K_RIGHT, pygame.K_DOWN, pygame.K_RETURN):
        user.key(key)
    assert user.frame.scenario.title == user.view.navigation.menu[6].title
