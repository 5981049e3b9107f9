import numpy as np
import pygame
import pytest
from controls import view_with

from traffic_sim.scenario import Scenario, bundled_scenarios, load_scenario
from traffic_sim.scenario.two_roads import roads_of
from traffic_sim.viewer import tools
from traffic_sim.viewer.drawing import lights, text, theme
from traffic_sim.viewer.drawing.cars import bars
from traffic_sim.viewer.drawing.easing import Glider
from traffic_sim.viewer.drawing.pen import canvas
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.state.view import RoadData
from traffic_sim.viewer.words.wording import Words

# Protanopia and deuteranopia in linear RGB (Viénot, Brettel and Mollon 1999), and normal sight.
EYES = np.array([
    [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
    [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
    np.eye(3),
])  # fmt: skip


def afresh(user, written=None):
    """The picture that a new scene draws, with nothing kept from earlier frames."""
    if written is not None:
        written.clear()
    surface = canvas(user.surface.get_size())
    Scene().draw(surface, user.session, user.view, 99)
    return pygame.surfarray.array3d(surface)


def all_text(user, written):
    afresh(user, written)
    return " ".join(words for words, _, _ in written)


def count(pixels, colour):
    return int((np.abs(pixels.astype(int) - colour).max(axis=-1) < 6).sum())


def assert_all_tidy(written):
    """With no tip or sheet open, nothing may be laid over any text either."""
    assert written.covered == []
    written.assert_tidy()


@pytest.mark.parametrize(
    "size",
    [(640, 400), (800, 600), (1024, 768), (1280, 720), (1920, 1080), (3840, 2160), (720, 1280)],
)
def test_no_text_is_clipped_or_overlaps_at_any_size(desk, written, size):
    user = desk("phantom-jam", size=size)
    user.go_to(60)
    for user.view.settings.wording, user.view.navigation.tool in (
        ("plain", tools.plant),
        ("physics", tools.brake),
    ):
        afresh(user, written)
        assert len(written) > 60
        assert_all_tidy(written)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_is_drawn_tidily(desk, written, name):
    user = desk(name)
    user.go_to(2)
    for user.view.settings.wording in ("plain", "physics"):
        text = all_text(user, written)
        assert all(road.title in text for road in roads_of(load_scenario(name)))
        assert_all_tidy(written)


@pytest.mark.parametrize("panel", ["ring", "boxes", "spacetime", "flux", "sizes", "largest"])
def test_a_highlighted_panel_is_there_even_in_a_small_window(desk, written, panel):
    scenario = Scenario(
        stretch=[{"start": 0, "length": 5, "factor": 0.5}], step=[{"highlight": panel}]
    )
    for size in ((1280, 720), (800, 500)):
        user = desk(scenario, size=size, view=view_with(controls=False, wording="plain"))
        assert count(afresh(user, written), theme.DARK.accent) > 1000
        assert_all_tidy(written)


def test_redrawing_only_what_changed_gives_the_whole_picture(desk):
    user = desk("phantom-jam")
    for key in (pygame.K_h, pygame.K_ESCAPE, pygame.K_3, pygame.K_p, pygame.K_UP, pygame.K_n):
        user.key(key)
        user.wait(0.2)
    user.slide("b", 0.2)
    user.point_at(user.rect("skip").center)
    user.wait(1)
    user.key(pygame.K_SPACE)
    user.point_at((0, 0))
    for _ in range(4):
        user.turn(9)
    assert not np.argwhere(pygame.surfarray.array3d(user.surface) != afresh(user)).tolist()


def test_the_colour_scale_gets_lighter_for_every_kind_of_eye():
    share = theme.SCALE / 255
    linear = np.where(share < 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)
    for eye in EYES:
        light = (linear @ eye.T @ (0.2126, 0.7152, 0.0722))[::3]
        assert (np.diff(light) > 0).all() and light[-1] > 2 * light[0]


def test_cars_glide_at_low_speed_and_jump_at_high_speed(desk):
    for speed, glides in ((0.5, True), (500, False)):
        user = desk(Scenario(seed=1, road={"pattern": "#" + "." * 19}, view={"speed": speed}))
        glider = Glider()
        glider.cars(user.frame, 0, 20, 1 / 60)
        user.session.ask(lambda player: (player.hop(), player.transport.toggle()))
        places = [glider.cars(user.frame, 0, 20, 1 / 60).places[0] for _ in range(60)]
        assert (0 < places[0] < places[1] < 0.5) == glides
        assert places[-1] == pytest.approx(1, abs=1e-3)


def test_small_cars_are_drawn_in_their_own_cells(desk):
    user = desk(start="random")
    colours = bars(user.frame, Glider().cars(user.frame, 0, 400, 1), 0, 400, 1200)
    assert np.array_equal(
        colours[1::3] != theme.packed(np.array(theme.ASPHALT)), user.road.occupied()
    )


def test_a_million_cells_are_shaded_by_density(desk):
    user = desk(cells=10**6, density=0.25, start="jam")
    ring, lookup = user.scene.lab.road.ring, user.frame.lookup
    front, size = lookup.cluster(lookup.largest_box)
    for cell, colour in (
        (front - size / 2, theme.SCALE_COLOURS[-1]),
        (front + size, theme.ASPHALT),
    ):
        x, y = ring.point(cell / 10**6)
        assert user.surface.get_at((round(x), round(y)))[:3] == pytest.approx(colour, abs=1)


def test_the_jam_leans_backwards_in_the_space_time_diagram(desk):
    user = desk(Scenario(seed=1, road={"pattern": "." * 100 + "#" * 240 + "." * 60}))
    user.go_to(40)
    rows = user.frame.gauges.rows
    table = theme.shade_table(user.frame.colour_top, theme.DARK.well)
    jam = theme.packed(theme.SCALE[-1])
    old, new = (np.flatnonzero(table[row.codes] == jam).max() for row in (rows[0], rows[-1]))
    assert 25 < (old - new) * 400 / 512 < 75  # about w(n) = 1.2 cells for each unit of time


def test_other_drivers_and_stretches_are_marked_and_the_theory_says_whom_it_means(desk, written):
    caveat = "theory, plain road"
    plain = desk(cells=100)
    assert caveat not in all_text(plain, written)
    assert count(afresh(plain)[:500, 160:], theme.SLOW_STRETCH) == 0
    for extra in (
        {"driver": [{"name": "<lorry>", "count": 2, "factor": 0.5}]},
        {"stretch": [{"name": "<works>", "start": 45, "length": 10, "factor": 0.5}]},
    ):
        user = desk(Scenario(seed=1, road={"cells": 100}, **extra))
        words = all_text(user, written)
        assert words.count(caveat) == 2 and next(iter(extra.values()))[0]["name"] in words
        assert count(afresh(user)[:500, 130:], theme.SLOW_STRETCH) > 20


@pytest.mark.parametrize("cell", [0, 24, 49, 74])
@pytest.mark.parametrize("size", [(1280, 720), (800, 500)])
def test_a_light_shows_its_colour_on_every_side_of_the_ring(desk, cell, size):
    def lamps(offset):
        light = {"cell": cell, "green": 1e3, "red": 1e3, "offset": offset}
        pixels = afresh(desk(Scenario(road={"cells": 100, "cars": 0}, light=[light]), size=size))
        return count(pixels, lights._GREEN), count(pixels, theme.BRAKE)

    (green, no_red), (no_green, red) = lamps(0), lamps(1e3)
    assert green > 20 and red > 20 and no_green == no_red == 0


@pytest.mark.parametrize(
    ("overrides", "note"),
    [
        ({"b": 0}, "do not condense"),
        ({"density": 0.1}, "No critical size below the critical density"),
        ({"density": 0.9}, "past the end of the metastable branch"),
        ({"cells": 20}, "too few cars"),
        ({"cells": 20_000}, "too long for an exact curve"),
    ],
)
def test_where_the_theory_does_not_apply_the_plots_say_so(desk, written, overrides, note):
    assert note in all_text(desk(**overrides), written)


def test_plain_wording_has_real_units_and_no_greek(desk, written):
    user = desk()
    user.go_to(50)
    assert "σ" in all_text(user, written)
    user.key(pygame.K_w)
    words = all_text(user, written) + " ".join(each.tip for each in user.scene.context.controls)
    assert all(
        unit in words for unit in ("68 km/h", "80 cars/km", "3 km", "cars an hour", "minutes")
    )
    assert not any("Ͱ" <= character <= "Ͽ" for character in words)


def test_units_are_converted():
    words = Words(True, cell_metres=5, time_seconds=0.5)
    assert words.car_speed(2) == "72 km/h"
    assert words.flux(0.25) == "1,800"
    assert words.density(0.1) == "20 cars/km"
    assert words.clock(250) == "2 min 05 s"
    assert words.length(46) == "230 m"


def test_captions_show_as_typed_and_long_ones_wrap(desk, written):
    caption = "<b>Café</b> $x$ [red] Пробка {0} %s \\n ⟨w⟩ " * 12 + "x" * 400
    user = desk(Scenario(step=[{"caption": caption}]))
    assert caption.replace(" ", "") in all_text(user, written).replace(" ", "")
    assert all(clip.contains(ink) for _, ink, clip in written)


def test_the_panels_make_room_for_a_caption_of_several_lines(desk, written):
    afresh(desk(Scenario(step=[{"caption": "A long story, told slowly. " * 25}])), written)
    assert_all_tidy(written)


def test_letters_and_symbols_have_glyphs_of_their_own():
    pictures = [text.picture(c, 24, theme.DARK.text) for c in "σЖéß∞₁⟨⟩≥\u0378"]
    assert len({pygame.image.tobytes(picture, "RGBA") for picture in pictures}) == len(pictures)
    assert text.picture("a\x00\u200b\ud800😀", 24, theme.DARK.text).get_width() > 0


def test_detector_readings_lie_where_their_units_put_them(desk):
    spots = []
    for density, flow in ((40, 250), (90, 250), (90, 100)):
        data = RoadData(np.full(3, density), np.full(3, flow))
        pixels = afresh(desk(view=view_with(data=data)))[950:, 185:345]
        spots.append(np.argwhere((pixels == theme.DARK.detector).all(axis=-1)).mean(axis=0))
    (x1, y1), (x2, y2), (x3, y3) = spots
    assert x1 < x2 == x3 and y1 == y2 < y3
    assert (x2 - x1) / 297 == pytest.approx(50 * 7.5 / 1000, abs=0.01)  # the plot is 297 wide
