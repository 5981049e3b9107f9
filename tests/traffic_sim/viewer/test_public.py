"""What makes the scenarios fit for an audience, and what their authors are told."""

import warnings

import numpy as np
import pygame
import pytest

from traffic_sim import Scenario, load_scenario, view
from traffic_sim.scenario import Step, bundled_scenarios
from traffic_sim.viewer.drawing import theme, thumbnails
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.plots import landscape
from traffic_sim.viewer.drawing.plots.axes import Axes
from traffic_sim.viewer.drawing.stage.layout import arrange
from traffic_sim.viewer.filming.authoring import hurried_captions
from traffic_sim.viewer.sentences import guide
from traffic_sim.viewer.words import languages, syllabus

FOR_THE_LAB = {"phantom-jam", "coarsening", "paper-run"}


def test_the_public_scenarios_are_ovals_with_cars_that_can_be_followed():
    public = syllabus.for_the_public()
    titles = {title for name, title in bundled_scenarios().items() if name not in FOR_THE_LAB}
    assert {each.title for each in public} == titles and public[0].title == "Your first jam"
    for scenario in public:
        speeds = [scenario.view.speed, *(step.speed or 0 for step in scenario.steps)]
        assert max(speeds) * scenario.rate_law.rate(1) <= 18  # hops a second
        for size in ((1024, 768), (1920, 1080)):
            track = arrange(size, True, (scenario.cells,)).courses[0].track
            assert not track.folds and track.length / scenario.cells > 0.03 * size[1]


@pytest.mark.parametrize("language", languages.codes())
@pytest.mark.parametrize("layout", ["stage", "lab"])
def test_the_menu_has_a_picture_and_a_line_for_each(stage, written, layout, language):
    user = stage(
        size=(1024, 768), view={"layout": layout, "language": languages.language(language)}
    )
    user.key(pygame.K_m)
    navigation, words, text = user.view.navigation, user.scene.context.words, ""
    assert set(syllabus.LESSONS) == set(bundled_scenarios())
    for _ in range(4 if layout == "stage" else 1):
        user.afresh(written).assert_tidy()
        text += written.text
        if layout == "stage":
            user.click("TurnPage:1")
    for scenario, line in zip(navigation.menu, syllabus.LESSONS.values(), strict=True):
        assert f"{guide.title(scenario, words)} {words(line)}" in text
    pictures = (thumbnails.thumbnail(each, (70, 40)) for each in navigation.previews)
    assert len({pygame.image.tobytes(each, "RGB") for each in pictures}) == len(navigation.menu)


def test_a_users_own_scenario_gets_its_first_sentence(stage, written):
    user = stage(Scenario(title="Mine", description="It is {short}. More follows.", seed=1))
    user.key(pygame.K_m)
    assert "Mine It is {short}. Your first jam" in user.afresh(written).text


def test_named_features_show_their_names_beside_them(stage, written):
    features = {
        "driver": {"name": "tractor", "count": 2, "factor": 0.5},
        "stretch": [{"name": "bridge", "start": 20, "length": 4, "factor": 0.5}],
        "light": [
            {"name": "school", "cell": 50, "green": 1, "red": 1},
            {"cell": 70, "green": 1, "red": 1},
        ],
    }
    user = stage(**features)
    inks = {text: ink for text, ink, _ in user.afresh(written)}
    cars = user.session._player.simulation.cars()
    for name, cell in (("tractor", cars.cell[cars.kind > 0][0]), ("bridge", 22), ("school", 49)):
        assert np.hypot(*np.subtract(inks[name].center, user.on_ring(cell))) < 60
    assert "light" not in inks


def test_each_gap_has_the_number_of_its_box(stage, written):
    user = stage("road-to-boxes")
    user.key(pygame.K_SPACE)
    user.go_to(0.7)
    marks, plot = list(user.afresh(written)), user.scene.stage.layout.plot
    gaps = [cell for cell, sign in enumerate(user.road.pattern()) if sign == "."]
    first = gaps.index(user.road.vacancy_cells()[0])
    for box, cell in enumerate(gaps[first:] + gaps[:first]):
        places = [ink.center for text, ink, _ in marks if text == str(box)]
        assert any(np.hypot(*np.subtract(at, user.on_ring(cell))) < 4 for at in places)
        assert any(plot.collidepoint(at) for at in places)


def test_the_valleys_are_named_where_they_lie(stage, written):
    inks = {text: ink for text, ink, _ in stage().afresh(written)}
    assert inks["0"].centerx < inks["no jam"].centerx < inks["10"].centerx
    assert abs(inks["jam"].centerx - inks["30"].centerx) < 30  # the jam settles at 29 cars
    ripple = np.array([5, 3, 3.1, 3.05, 2, 1, 0, 4])
    assert landscape.valleys_of(ripple, 8, 5) == {True: 6}


def test_the_cause_is_drawn_in_seconds(stage, written, monkeypatch):
    user, found, lines = stage(), [], []
    user.go_to(30)
    user.view.navigation.enlarged, paint = "getaway", Axes.paint
    monkeypatch.setattr(Axes, "paint", lambda axes: (found.append(axes), paint(axes)))
    monkeypatch.setattr(Pen, "line", lambda _, path, colour, *more: lines.append((colour, path)))
    text, (axes,) = user.afresh(written).text, found
    assert f"longest queue: {5.4 / (1 + 60 / user.road.largest_cluster**1.1):.2g} s" in text
    (path,) = (path for colour, path in lines if colour == theme.DARK.stationary)
    seconds = (axes.area.bottom - 1 - path[:, 1]) / (axes.area.height - 1) * axes.y.high * 5.4
    assert seconds[[0, 19]] == pytest.approx([5.4 / 20, 5.4 / (1 + 60 / 20**1.1)])


def test_the_flux_plot_says_which_state_will_not_last(stage, written):
    for name, time, passing in (
        ("first-jam", 5, True),
        ("first-jam", 30, False),
        ("never-jam", 5, False),
    ):
        user = stage(name)
        user.go_to(time)
        user.view.navigation.enlarged = "flux"
        assert ("will not last" in user.afresh(written).text) == passing


def test_the_loops_arrows_go_out_above_and_come_back_below(stage, monkeypatch):
    user, heads, line = stage("hysteresis"), [], Pen.line
    user.go_to(70)
    monkeypatch.setattr(Pen, "line", lambda *given: heads.append(given[1]) or line(*given))
    type(user.scene)().draw(user.surface, user.session, user.view, 0)
    heads = np.array([path for path in heads if isinstance(path, list) and len(path) == 3])
    outward = heads[:, 1, 0] > heads[:, ::2, 0].mean(axis=1)
    assert 2 <= outward.sum() <= len(heads) - 2
    assert heads[outward, 1, 1].mean() < heads[~outward, 1, 1].mean()


def test_what_if_looks_far_enough_to_see_the_first_jam_unless_a_queue_is_in_question(stage):
    user = stage()
    user.key(pygame.K_i)
    assert sum(future.jammed for future in user.session.futures.done) >= 85
    user.app.controller.intervene(Step(plant=9))
    user.key(pygame.K_i)
    assert 25 < sum(future.jammed for future in user.session.futures.done) < 75


TEXT = "x" * 36  # two seconds of reading


@pytest.mark.parametrize(
    ("steps", "hurried"),
    [
        ([{"caption": TEXT}, {"after": 10, "caption": ""}], [(1, 1.0)]),
        ([{"caption": TEXT}, {"after": 21, "caption": ""}], []),
        ([{"caption": TEXT, "speed": 4}, {"after": 10, "caption": "x"}], []),
        ([{"caption": TEXT, "wait": True}, {"caption": TEXT}], []),
        ([{"at": 9, "caption": "x"}, {"at": 4, "caption": TEXT}], [(2, 0.5)]),
        ([{"caption": TEXT}, {"after": 5, "speed": 1}, {"after": 1, "caption": "x"}], [(1, 1.5)]),
        (
            [{"caption": TEXT}, {"when": "jam", "caption": TEXT}, {"after": 3, "caption": ""}],
            [(2, 0.3)],
        ),
    ],
)
def test_a_caption_that_goes_too_soon_is_found(steps, hurried):
    found = hurried_captions(Scenario(road={"cells": 100}, step=steps))  # 10 units a second
    assert [(each.number, each.shown) for each in found] == hurried


def test_an_author_is_told_and_the_advice_works(tmp_path):
    def show(after):
        steps = [{"caption": TEXT}, {"after": after, "caption": ""}]
        road = Scenario(road={"cells": 100}, step=steps)
        view(road, screenshot=tmp_path / f"{after}.png", at=0, size="640x400")

    with pytest.warns(UserWarning, match=r"step 1 goes after 1\.0 s, .* Give it 20 units") as told:
        show(10)
    assert told[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        show(20)
    assert not [name for name in bundled_scenarios() if any(hurried_captions(load_scenario(name)))]
