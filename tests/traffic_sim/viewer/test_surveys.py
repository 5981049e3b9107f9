"""The landscape and the flux curve of a mixed road in the window, measured with all their hops."""

import threading

import independent as plain
import numpy as np
import pygame
import pytest
from controls import view_with

from traffic_sim.agents import Car
from traffic_sim.scenario import Step, Stretch, load_scenario
from traffic_sim.settling.ring import Ring
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.plots.axes import Axes
from traffic_sim.viewer.drawing.plots.curves import faint_colour
from traffic_sim.viewer.filming import film
from traffic_sim.viewer.playback import surveyor
from traffic_sim.viewer.playback.surveyor import Surveyor

W = plain.rates()
WORKS = {"start": 2, "length": 2, "factor": 0.3}
CELL_FACTORS = [1, 1, 0.3, 0.3, 1, 1, 1, 1]
TINY = load_scenario(cells=8, cars=4, seed=1, stretch=WORKS)


def ring_with(factor, **more):
    return Ring.of(load_scenario(TINY, **{"stretch.0.factor": factor}, **more))


def drawn(user, plot, monkeypatch):
    """The longest line of each colour in one plot, in the units of its axes."""
    user.view.navigation.enlarged, found, lines = plot, [], {}
    paint = Axes.paint
    monkeypatch.setattr(Axes, "paint", lambda axes, **more: (found.append(axes), paint(axes)))
    monkeypatch.setattr(
        Pen, "line", lambda _, path, colour, *more: lines.setdefault(colour, []).append(path)
    )
    type(user.scene)().draw(user.surface, user.session, user.view, 99)
    (axes,) = found

    def values(colour):
        across, down = max(lines[colour], key=len).T
        area, x, y = axes.area, axes.x, axes.y
        return (
            x.low + (across - area.left) / (area.width - 1) * (x.high - x.low),
            y.low + (area.bottom - 1 - down) / (area.height - 1) * (y.high - y.low),
        )

    return values(theme.DARK.exact), values(faint_colour(theme.DARK))


def test_the_landscape_is_this_roads_with_the_plain_one_beside_it(stage, monkeypatch):
    own, faint = drawn(stage(TINY), "landscape", monkeypatch)
    mixed = plain.mixed_ring(W, 8, [1] * 4, CELL_FACTORS)[2]
    for line, chances in ((own, mixed), (faint, plain.largest_shares(W, 8, 4))):
        heights = np.log(chances.max() / chances[1:])
        sizes = [1, 2, 3, 3.9]  # a wall stands at 4, since there are no more cars
        expected = np.interp(sizes, [1, 2, 3, 4], heights)
        assert np.interp(sizes, *line) == pytest.approx(expected, abs=0.1)


def test_the_flux_curve_is_this_roads_with_the_plain_one_beside_it(stage, monkeypatch):
    (densities, fluxes), faint = drawn(stage(TINY), "flux", monkeypatch)
    exact = [plain.mixed_ring(W, 8, [1] * cars, CELL_FACTORS)[0] for cars in range(1, 8)]
    assert densities == pytest.approx(np.arange(9) / 8)
    assert fluxes == pytest.approx([0, *exact, 0], 0.015)  # 100,000 hops know it to 0.4%
    assert np.interp(0.5, *faint) == pytest.approx(plain.ring_flux(W, 8, 4))


def test_a_tap_keeps_the_landscape_on_the_stage_and_a_jam_can_still_form(stage, written):
    user = stage()
    user.key(pygame.K_4)
    user.click(user.on_ring(30))
    text = user.afresh(written).text
    assert not user.frame.roster.uniform
    for words in ("Where the road settles", "measured", "plain road"):
        assert words in text
    assert user.frame.status == "metastable"


def test_attentive_drivers_move_the_valley(stage):
    user, valleys = stage(), []
    for share in (0.1, 0.6):
        step = Step(driver={"name": "attentive", "share": share, "w_inf": 20, "b": 0})
        user.session.ask(lambda player, step=step: player.intervene(step))
        user.turn(1)
        finding = user.session.surveyor.landscape(user.view.clock)
        valleys.append(finding.outcome.states[0].chances.argmax())
    assert valleys[0] > 20 > 6 > valleys[1]


@pytest.mark.parametrize("layout", ["stage", "lab"])
def test_a_screenshot_repeats(layout, monkeypatch):
    lengths, aalines = [], pygame.draw.aalines
    monkeypatch.setattr(
        pygame.draw, "aalines", lambda *given: (lengths.append(len(given[3])), aalines(*given))
    )

    def picture():
        view = view_with(layout=layout, shared_plot="landscape")
        return pygame.image.tobytes(film.still(TINY, 0, (800, 500), view, lambda *_: None), "RGB")

    assert picture() == picture() and min(lengths) > 2  # see Pen.hairline


def test_a_video_measures_well_only_a_road_that_stays():
    videos = Surveyor(threaded=False, give_way=lambda: None)
    answers = []
    for clock, factor in ((0, 0.3), (0.1, 0.4), (0.2, 0.5), (0.6, 0.5), (0.8, 0.5), (2, 0.6)):
        videos.watch(ring := ring_with(factor))
        finding = videos.landscape(clock)
        assert finding.outcome.ring == ring and finding.rough == (videos.curve(clock) is None)
        answers.append(finding.rough)
    assert answers == [False, True, True, True, False, False]


def test_the_window_drops_an_overtaken_question_and_remembers_its_answers(monkeypatch):
    measure, asked, reached, go_on = (
        surveyor.measured_outcome,
        [],
        threading.Event(),
        threading.Event(),
    )

    def held_at_the_second(ring, hops, pause):
        asked.append(ring)
        if len(asked) == 2:
            reached.set()
            go_on.wait()
        return measure(ring, hops, pause=pause)

    def finish():
        done = threading.Event()
        live.worker.submit(done.set)
        done.wait()
        live.worker.check()

    monkeypatch.setattr(surveyor, "measured_outcome", held_at_the_second)
    live = Surveyor(threaded=True, give_way=lambda: None)
    live.watch(ring_with(0.3))
    reached.wait()
    assert live.landscape(0).rough and live.curve(0) is None
    live.watch(last := ring_with(0.5))
    go_on.set()
    finish()
    assert live.landscape(0).outcome.ring == last and not live.landscape(0).rough
    assert sum(ring.features != last.features for ring in asked) <= 3
    count, curve = len(asked), live.curve(0)
    live.watch(None)
    assert live.landscape(0) is None
    live.watch(last)
    finish()
    assert len(asked) == count and np.array_equal(live.curve(0).fluxes, curve.fluxes)
    live.worker.close(1)


def test_a_plot_says_why_a_road_is_not_measured(desk, written):
    class Patient(Car):
        pass

    for road, why in (
        (load_scenario(cells=30, drivers={Patient: 1}), "too slow to measure"),
        (load_scenario(cells=6000, stretch=Stretch(**WORKS)), "too long to measure"),
    ):
        user = desk(road, view=view_with(shared_plot="landscape"))
        assert user.afresh(written).text.count(why) == 2
