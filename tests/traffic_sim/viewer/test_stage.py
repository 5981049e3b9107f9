import itertools
import math

import numpy as np
import pygame
import pytest
from controls import name_of

from traffic_sim.scenario import Scenario, Step, bundled_scenarios, load_scenario
from traffic_sim.viewer.drawing import theme, vehicles
from traffic_sim.viewer.drawing.easing import Flow
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.plots.axes import Axes
from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.drawing.stage.layout import arrange
from traffic_sim.viewer.drawing.stage.scene import plot_on_show
from traffic_sim.viewer.input.kiosk import Kiosk
from traffic_sim.viewer.state.sliders import Slider
from traffic_sim.viewer.state.view import Dock, Sheet
from traffic_sim.viewer.words import languages
from traffic_sim.viewer.words.syllabus import in_teaching_order
from zrp_core import theory

SCREENS = [(1280, 720), (1024, 768), (1920, 1080), (1080, 1920), (700, 700)]


@pytest.fixture
def drawn(monkeypatch):
    """The vehicles that are drawn from now on."""
    found, turned = [], vehicles.turned
    monkeypatch.setattr(vehicles, "turned", lambda v, angle: found.append(v) or turned(v, angle))
    return found


def contrast(one, other):
    """As the Web Content Accessibility Guidelines define it."""
    share = np.array([one, other]) / 255
    linear = np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)
    light = linear @ (0.2126, 0.7152, 0.0722) + 0.05
    return light.max() / light.min()


@pytest.mark.parametrize(("cells", "least"), [(120, 20), (400, 12)])
def test_a_car_is_a_car(stage, drawn, cells, least):
    stage(cells=cells, cars=30)
    assert len(drawn) == 30 and min(vehicle.length for vehicle in drawn) >= least


@pytest.mark.parametrize("size", SCREENS)
@pytest.mark.parametrize("cells", [1, 24, 120, 400, 10**6])
def test_the_road_is_closed_and_keeps_clear_of_itself_and_all_else(size, cells):
    layout = arrange(size, True, (cells,))
    track = layout.courses[0].track
    points = track.places(np.linspace(0, 1, 500))[0]
    steps = np.hypot(*np.diff(points, axis=0).T)
    assert steps == pytest.approx(track.length / 499, rel=0.05)
    apart = np.hypot(*(points[:, None] - points).T)
    along = np.abs((np.subtract.outer(range(500), range(500)) + 249.5) % 499 - 249.5) * steps[0]
    assert apart[along > 3 * track.width].min() > 1.4 * track.width
    x, y = points.T
    assert (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() > 0  # clockwise, since y points down
    pixels = track.pixels
    assert pygame.Rect((0, 0), size).collidepoint(pixels.x.max(), pixels.y.max())
    asphalt = np.abs(pixels.across) < track.width / 2
    for rect in (layout.caption, layout.dock, layout.status, layout.plot):
        inside = (rect.left < pixels.x) & (pixels.x < rect.right)
        assert not (asphalt & inside & (rect.top < pixels.y) & (pixels.y < rect.bottom)).any()
    assert track.nearest(track.point(0.3))[0] == pytest.approx(0.3, abs=2 / track.length)


@pytest.mark.parametrize("size", SCREENS)
@pytest.mark.parametrize("code", ["en", "de"])
def test_text_is_large_and_tidy_in_every_dock_plot_and_sheet(stage, written, size, code):
    user = stage("phantom-jam", size=size, view={"language": languages.language(code)})
    user.go_to(30)
    states = [("dock", name) for name in reversed(Dock)]
    states += [("enlarged", name) for name in PANELS] + [
        ("sheet", Sheet.MENU),
        ("sheet", Sheet.HELP),
    ]
    user.view.navigation.menu = in_teaching_order()
    for name, value in states:
        setattr(user.view.navigation, name, value)
        user.afresh(written).assert_tidy()
        assert min(line.size for line, _ in written.lines) >= 0.022 * size[1]
        captions = [
            line for line, _ in written.lines if " " in line.text and line.text in user.caption
        ]
        assert name == "sheet" or min(line.size for line in captions) >= 0.035 * size[1]


def test_controls_are_as_large_as_a_finger(stage):
    """Nine millimetres, on a screen of ten inches."""
    for size in ((1280, 720), (720, 1280)):
        user, pixels = stage(size=size), 9 / 254 * math.hypot(*size)
        for user.view.navigation.dock in Dock:
            user.turn()
            assert min(min(c.rect.size) for c in user.scene.context.controls) >= pixels


@pytest.mark.parametrize("layout", ["stage", "lab"])
@pytest.mark.parametrize("colours", theme.THEMES)
def test_all_text_has_a_contrast_of_four_and_a_half(stage, written, layout, colours):
    user = stage("phantom-jam", view={"layout": layout, "theme": colours}, cells=100)
    for key in (pygame.K_SPACE, pygame.K_4, pygame.K_w, pygame.K_b, pygame.K_p, pygame.K_h):
        user.key(key)
        if key == pygame.K_4:
            user.click(user.on_ring(3))
        for line, ground in user.afresh(written).lines:
            assert contrast(line.colour, ground) >= 4.5, line
    palette = theme.THEMES[colours]
    assert min(contrast(ink, palette.panel) for ink in palette.status.values()) >= 4.5


def test_cars_glide_and_never_overlap(stage):
    user, flow, before = stage(), Flow(), None
    for _ in range(120):
        user.app.update(1 / 60)
        labels, cells, _ = user.frame.lookup.cars_in(0, 120)
        order = np.argsort(labels)
        places = cells[order] - flow.lags(user.frame, labels[order], cells[order], 1 / 60)
        assert ((np.roll(places, -1) - places) % 120).min() > 1 - 1e-9
        if before is not None:  # never backwards, and never by a whole cell, as a hop would
            assert ((places - before + 1e-9) % 120).max() < 0.9
        before = places


def test_standing_cars_show_brake_lights_and_a_jam_is_amber(stage, drawn):
    road = {"pattern": "####....#.....##...."}
    stage(Scenario(road=road, run={"jam_size": 4}))
    assert [v.braking for v in drawn] == [True, True, True, False, False, True, False]
    assert [v.paint == theme.JAM for v in drawn] == [True] * 4 + [False] * 3


@pytest.mark.parametrize(("name", "speed"), [("first-jam", 0.8), ("phantom-jam", 5000)])
def test_braking_is_plain_to_see_at_any_speed(stage, name, speed):
    user = stage(name, **{"density": 0.3} if speed > 1 else {})
    user.app.controller.slide(Slider.SPEED, speed)
    user.click(user.on_ring(10))
    (label,) = np.flatnonzero(user.frame.roster.held)
    user.wait(3.5)
    assert user.frame.roster.held[label] and user.road.car_cluster_sizes()[label] >= 5
    user.wait(2.5)
    assert not user.frame.roster.any_held and user.frame.speed == speed


def test_a_visitor_places_and_removes_each_thing(stage, drawn):
    user = stage()
    user.key(pygame.K_SPACE)
    user.click("ShowDock:tools")
    for tool, things in (("roadworks", "stretches"), ("light", "lights")):
        user.click(tool)
        for cell, count in ((30, 1), (90, 1), (90, 0)):
            user.click(user.on_ring(cell))
            assert len(getattr(user.frame.roster.features, things)) == count
    cells = np.flatnonzero(user.road.occupied())
    for tool, cell in (("lorry", cells[3]), ("attentive", cells[9]), ("attentive", cells[20])):
        user.click(tool)
        drawn.clear()
        user.click(user.on_ring(cell))
    assert [vehicle.shape for vehicle in drawn[-39:] if vehicle.shape != "car"] == [
        "lorry",
        "pod",
        "pod",
    ]
    for cell in (cells[9], cells[20]):
        user.click(user.on_ring(cell))
    assert np.flatnonzero(user.frame.roster.kind).tolist() == [3]


def test_the_ball_lies_on_the_exact_landscape_which_follows_the_sliders(stage, monkeypatch):
    user, marks = stage(), {}
    user.key(pygame.K_SPACE)
    user.app.controller.intervene(Step(plant=29))
    user.click("ShowDock:sliders")
    monkeypatch.setattr(Axes, "paint", lambda axes: marks.update(axes=axes))
    line = Pen.line
    monkeypatch.setattr(Pen, "line", lambda *a: marks.update({a[2]: a[1]}) or line(*a))
    monkeypatch.setattr(Pen, "dot", lambda _, at, r, colour, *more: marks.update({colour: at}))
    for share in (0.3, 0.36):
        user.slide("density", share)
        axes, ground = marks["axes"], marks[theme.DARK.exact]
        logs = theory.log_largest_cluster_distribution(user.frame.rates, 120, user.road.cars)
        for size in (8, 20, int(logs.argmax())):
            x, y = axes.point(size, logs.max() - logs[size])
            assert np.interp(x, *ground.T) == pytest.approx(y, abs=2)
        assert marks[theme.DARK.measured][0] == pytest.approx(
            axes.point(user.road.largest_cluster, 0)[0]
        )


def test_the_plot_is_the_scripts_until_the_visitor_chooses_and_then_again(stage):
    user = stage(Scenario(step=[{"at": 1, "highlight": "flux"}, {"at": 2, "highlight": "boxes"}]))
    shown = [plot_on_show(user.view, user.frame)]
    for move in (lambda: user.go_to(1), lambda: user.key(pygame.K_v), lambda: user.go_to(2)):
        move()
        shown.append(plot_on_show(user.view, user.frame))
    assert shown == ["landscape", "flux", "largest", "boxes"]


@pytest.mark.parametrize("layout", ["stage", "lab"])
def test_a_tap_explains_a_plot_or_a_control_and_leaves_the_caption_alone(stage, written, layout):
    user = stage(view={"layout": layout})
    plot = next(name for name in user.names if name.endswith((":plot", ":landscape")))
    for name in (plot, "restart", "layout"):
        user.click(name)
        tip = next(c.tip for c in user.scene.context.controls if name_of(c.target) == name)
        assert tip in user.afresh(written).text and user.caption in written.text


def test_a_long_caption_comes_a_page_at_a_time(stage, written):
    caption = " ".join(f"word{number}" for number in range(60))
    user, seen = stage(Scenario(step=[{"caption": caption}])), set()
    for _ in range(12):
        written.clear()
        user.turn(3)
        seen |= set(written.text.split())
    assert seen >= set(caption.split())


def test_the_kiosk_offers_its_own_playlist_and_undoes_a_visitors_choices(stage):
    shows = [load_scenario(name) for name in ("first-jam", "roadworks")]
    user = stage(view={"kiosk": True, "public": True}, kiosk=Kiosk(shows, idle=5))
    user.click((5, 5))
    user.click("language")
    user.click("menu")
    assert [name for name in user.names if "MenuEntry" in name] == ["MenuEntry:0", "MenuEntry:1"]
    user.click("MenuEntry:1")
    for key in (pygame.K_k, pygame.K_l):
        user.key(key)
    view = user.view
    assert (view.settings.language.code, view.settings.theme, view.settings.layout) == (
        "de",
        "light",
        "lab",
    )
    user.wait(5.5, step=0.5)
    assert (view.settings.language.code, view.settings.theme, view.settings.layout) == (
        "en",
        "dark",
        "stage",
    )


def test_no_bundled_scenario_tells_a_visitor_to_edit_a_file():
    for scenario in map(load_scenario, bundled_scenarios()):
        notes = itertools.chain(scenario.things_to_notice, scenario.things_to_try)
        assert not [note for note in notes if "file" in note or "seed" in note]
