"""Each number and status word in the window, against a value that is worked out another way."""

import math
import re

import independent as plain
import numpy as np
import pygame
import pytest
from controls import tap, view_with
from replay import Replay, clusters

from traffic_sim import Simulation
from traffic_sim.scenario import Scenario, Step
from traffic_sim.viewer import tools
from traffic_sim.viewer.drawing import lights, theme
from traffic_sim.viewer.drawing.pen import Pen
from traffic_sim.viewer.drawing.plots.axes import Axes
from traffic_sim.viewer.sentences import narration

UNITS = {"cell_metres": 6, "time_seconds": 1.5}  # so a cell in a unit of time is 14.4 km/h
RATES = {"w1": 4.5, "b": 2.5, "sigma": 0.45}
W = plain.rates(**RATES)
LAYOUTS = ["stage", "lab"]


@pytest.fixture
def window(desk):
    def open_window(layout, wording="plain", size=(1280, 720), **tables):
        scenario = Scenario(**{"seed": 1, "units": UNITS} | tables)
        return desk(scenario, size=size, view=view_with(layout=layout, wording=wording))

    return open_window


@pytest.fixture
def ticks(monkeypatch, written):
    """For each plot that is drawn from now on: its axes, and the (text, ink) of its ticks."""
    found, paint = [], Axes.paint

    def note(axes, **options):
        count = len(written)
        paint(axes, **options)
        marks = [line for line in written[count:] if re.fullmatch(r"[-\d.,kMGe⁻⁰-⁹¹²³]+", line[0])]
        written[count:] = [line for line in written[count:] if line not in marks]
        found.append((axes, [(text, ink) for text, ink, _ in marks]))

    monkeypatch.setattr(Axes, "paint", note)
    return found


def lines(user, written):
    return [text for text, _, _ in user.afresh(written)]


@pytest.fixture(scope="module")
def long_ring():
    """The exact flux of 390 cars on 1,300 cells."""
    return plain.ring_flux(W, 1300, 390)


@pytest.mark.parametrize(
    ("layout", "wording", "size"),
    [
        ("stage", "plain", (1280, 720)),
        ("stage", "physics", (720, 1280)),
        ("lab", "plain", (1280, 720)),
        ("lab", "physics", (1280, 720)),
    ],
)
def test_every_number_beside_the_plots(window, written, ticks, long_ring, layout, wording, size):
    road = {"cells": 1300, "cars": 390}
    tables = {"road": road, "rates": RATES, "run": {"jam_size": 70}, "view": {"speed": 2000}}
    user = window(layout, wording, size, description="A road.", **tables)
    user.go_to(2500)
    texts, largest = lines(user, written), str(max(clusters(user.road.pattern())))
    label, exact, others = {
        "stage": ("km/h", long_ring / 0.3 * 14.4, ["jam from 70"]),
        "lab": (
            "cars an hour",
            long_ring * 2400,
            [largest, "jam from 70", "1", "70+"],
        ),
    }[layout]
    if layout == "lab":
        others.append("100 futures")
    if (layout, wording) == ("lab", "plain"):
        others += ["1 h 02 min", "390 cars on 7.8 km", "close-up: 72 m", "3,000× real time"]
        others += ["50 cars/km", "7.8 km", "2.5", "0.45", "65 km/h"]
    elif layout == "lab":
        label, exact = "flux", long_ring
        others += ["2,500", "390 cars on 1,300 cells", "close-up: 12 cells", "2,000 per second"]
        others += ["0.3", "1,300 cells", "2.5", "0.45", "4.5"]
        others += [f"critical density {plain.density_at(W, 1.0):.2f}"]
    elif wording == "plain":
        others += ["390 cars on 7.8 km", f"longest queue: {largest}"]
    reading = texts.pop(texts.index(label) - 1)
    # It is an average over some 100,000 hops, which scatters by under 1%, and it is rounded.
    assert float(reading.replace(",", "")) == pytest.approx(exact, rel=0.02, abs=0.5 * (exact > 9))
    assert sorted(text for text in texts if re.search("[0-9]", text)) == sorted(others)


def tick_value(text):
    if "⁻" in text:
        return 10.0 ** int(text[2:].translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    return float(text.replace(",", "").replace("k", "e3").replace("M", "e6"))


@pytest.mark.parametrize("wording", ["plain", "physics"])
def test_each_tick_stands_where_its_value_lies_in_the_units_of_its_axis(
    window, written, ticks, wording
):
    user = window("lab", wording, road={"cells": 400, "density": 0.6}, view={"speed": 80})
    user.go_to(900)
    user.click("swap")
    units = {"cars per km": 1000 / 6, "cars an hour": 2400, "place (km); cars drive →": 0.006}
    units |= {"minutes": 1 / 40, "minutes ago": 1 / 40}
    assert len({axes.y.label + axes.x.label for axes, _ in ticks}) == 6
    for axes, marks in ticks:
        area = axes.area
        assert len(marks) >= 2
        for text, ink in marks:
            below = ink.top > area.bottom
            axis, length = (axes.x, area.width - 1) if below else (axes.y, area.height - 1)
            value = tick_value(text) / units.get(axis.label, 1)
            share = (value - axis.low) / (axis.high - axis.low)
            if axis.kind == "log":
                share = math.log(value / axis.low, axis.high / axis.low)
            share = share**0.5 if axis.kind == "root" else 1 - share if axis.ago else share
            pixels = ink.centerx - area.left if below else area.bottom - 1 - ink.centery
            assert pixels == pytest.approx(share * length, abs=6 if below else 3), (axis, text)


HELD = {"step": [{"hold": 29, "car": 0}]}
MIXED = {"stretch": [{"start": 0, "length": 5, "factor": 0.5}]}
STILL = {"rates": {"table": [1]}}
STOPPED = "A car has stopped, and nobody can get past it."
NO_JAM = "There is no jam now."
FULL = "The road is full, so nobody can move."
# The road and its other tables; the headline, the line below it, the caption and the colour.
PLAIN = [
    ({"cars": 0}, {}, "Empty road", "no cars at all", "The road is empty.", "exact"),
    ({"density": 1}, {}, "Jammed", "full: nothing can move", FULL, "jam"),
    ({"density": 0.6, "start": "jam"}, {}, "Jammed", None, "There is a jam.", "jam"),
    ({"density": 0.1}, HELD, "Held up", "a car has stopped", STOPPED, "trouble"),
    ({"density": 0.85}, STILL, "Crawling", None, "Traffic is crawling.", "trouble"),
    ({"density": 0.1}, MIXED, "Flowing", None, "Traffic is flowing.", "exact"),
]
PHYSICS = [
    (
        {"density": 0.6, "start": "jam"},
        {},
        "Jammed",
        "for a time of 20.00",
        "There is a jam.",
        "jam",
    ),
    (
        {"density": 0.6},
        {},
        "Metastable",
        "a jam can take hold",
        "There is no jam now, but one could form.",
        "metastable",
    ),
    (
        {"density": 0.8},
        STILL,
        "Congested",
        "but there is no jam",
        "The road is crowded, but there is no jam.",
        "trouble",
    ),
    ({"density": 0.1}, MIXED, "No jam now", "clusters come and go", NO_JAM, "exact"),
    ({"density": 0.1}, {}, "Free flow", "clusters come and go", NO_JAM, "exact"),
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("state", PLAIN + PHYSICS)
def test_each_state_of_the_road_has_its_words(window, written, layout, state):
    road, more, title, detail, caption, colour = state
    wording = "plain" if any(state is each for each in PLAIN) else "physics"
    user = window(layout, wording, road={"start": "even"} | road, view={"speed": 4}, **more)
    user.app.controller.intervene(Step(commentary=True))
    user.go_to(20)
    texts = lines(user, written)
    if layout == "stage":
        detail = detail or f"longest queue: {max(clusters(user.road.pattern()))}"
    elif title == "Jammed":
        detail = detail or "for 0 min 30 s"
    if detail is not None:
        assert texts[texts.index(title) + 1] == detail
    else:
        assert narration.status(user.frame, user.scene.context.words, with_queue=False)[1] == ""
    assert caption in texts
    ink = next(line.colour for line, _ in written.lines if line.text == title)
    assert ink == getattr(theme.DARK, colour)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_followed_car(window, written, layout):
    road = {"pattern": "#" + "." * 2999}
    user = window(layout, road=road, rates=RATES, view={"speed": 2000})
    user.session.ask(lambda player: player.follow(0))
    user.go_to(300)
    if layout == "lab":
        assert f"first lap: {user.frame.hops // 30}% done" in lines(user, written)
    user.go_to(1500)
    text = " ".join(lines(user, written))
    # The speed rests on some 1,500 hops, and a lap on 3,000: four errors are 10% and 7%.
    assert int(re.search(r"Ringed car: (\d+) km/h", text)[1]) == pytest.approx(4.5 * 14.4, rel=0.1)
    if layout == "lab":
        minutes, seconds = map(int, re.search(r"last lap: (\d+) min (\d+) s", text).groups())
        assert 60 * minutes + seconds == pytest.approx(3000 / 4.5 * 1.5, rel=0.07)


def test_the_bar_shows_the_speed_as_a_share_of_a_free_cars(window, long_ring):
    user = window("stage", road={"cells": 1300, "cars": 390}, rates=RATES, view={"speed": 2000})
    user.go_to(2500)
    pixels = pygame.surfarray.array3d(user.surface.subsurface(user.scene.stage.layout.status))
    filled, empty = (
        (pixels == ink).all(axis=2).sum(axis=0) for ink in (theme.DARK.exact, theme.DARK.hover)
    )
    row = empty.argmax()
    assert filled[row] / (filled[row] + empty[row]) == pytest.approx(
        long_ring / 0.3 / 4.5, abs=0.02
    )


def test_the_sizes_that_the_plant_tool_names_and_plants(window, written):
    heights = np.log(plain.largest_shares(plain.rates(b=20, sigma=1, w1=14), 100, 32)[2:29])
    ridge = 2 + next(k for k in range(3, 26) if heights[k - 1] > heights[k] < heights[k + 1])
    tables = {"road": {"cells": 100, "cars": 32}, "rates": {"b": 20, "sigma": 1, "w1": 14}}
    for wording, more, critical, name in (
        ("plain", tables, ridge, "tipping point"),
        ("physics", {"road": {"density": 0.6, "start": "even"}}, 31, "critical size"),
    ):
        user = window("lab", wording, **more)
        user.click("plant")
        size, texts = min(2 * critical, user.road.cars), lines(user, written)
        assert f"{size} cars  ({name}: {critical})" in texts
        assert {f"tipping point: {critical}", f"critical size {critical}, infinite ring"} & {*texts}
        user.key(pygame.K_p)
        assert max(clusters(user.road.pattern())) == size


def test_each_bar_is_as_high_as_its_box_is_full_and_says_so(window, written, ticks):
    sizes = [30, 0, 7, 19, 1, 12]
    user = window("lab", road={"pattern": "".join("#" * size + "." for size in sizes)})
    axes = next(axes for axes, _ in ticks if axes.x.label.startswith("gaps"))
    area = axes.area
    pixels = pygame.surfarray.array3d(user.surface.subsurface(area))
    for box, size in enumerate(sizes):
        x = round(area.width * (box + 0.4) / 6)
        height = sum(tuple(pixel) in theme.SCALE_COLOURS for pixel in pixels[x].tolist())
        assert height == pytest.approx(area.height * (size / axes.y.high) ** 0.5, abs=1)
        written.clear()
        user.point_at((area.left + x, area.centery))
        assert f"gap {box}: {size} car{'s' * (size != 1)}" in written.text


def test_each_line_of_the_space_time_diagram_shows_the_road_of_its_time(window, ticks):
    road = {"pattern": "#" * 12 + "." * 52}
    user = window("lab", road=road, view={"speed": 0.01}, rates={"table": [0.2]})
    user.go_to(140)
    user.turn()  # a live window draws this plot in every other picture
    axes = [axes for axes, _ in ticks if axes.y.ago][-1]
    replay, area = Replay(user.frame.scenario, 140), axes.area
    pixels = pygame.surfarray.array3d(user.surface.subsurface(area)).sum(axis=2)
    across = ((np.arange(64) + 0.5) * area.width / 64).astype(int)
    agreements = []
    for y in range(area.height):
        if (time := 140 - axes.y.high * y / area.height) > 0:
            cars = replay.full[replay.hops(time)]
            agreements.append((pixels[across, y] > 200)[cars].mean())
    assert len(agreements) > 50 and np.mean(agreements) > 0.85  # a line spans a hop or two


def test_the_futures_are_counted_at_the_time_that_is_named(window, written):
    user = window(
        "lab", road={"cells": 150, "density": 0.68}, run={"jam_size": 30}, view={"speed": 1}
    )
    user.click("futures")
    found = re.search(
        r"(\d+)% In (\d+) of 100 futures, there is a jam (\d+) seconds later",
        user.afresh(written).text,
    )
    jams = 0
    for seed in range(2, 102):
        alone = Simulation(user.frame.scenario)
        alone.intervene(Step(reseed=seed))
        alone.advance(int(found[3]) / 1.5)
        jams += alone.status == "jammed"
    assert 5 < jams < 95 and int(found[1]) == int(found[2]) == jams


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_light_is_green_when_cars_pass_it(window, monkeypatch, layout):
    light = {"cell": 3, "green": 4, "red": 7, "offset": 2.5}
    user = window(layout, road={"cells": 12, "cars": 5}, light=[light])
    replay, inks, line = Replay(user.frame.scenario, 66), set(), Pen.line
    monkeypatch.setattr(Pen, "line", lambda *given: inks.add(given[2]) or line(*given))
    user.key(pygame.K_SPACE)

    def colours_at(time):
        user.go_to(time)
        inks.clear()
        user.turn()
        return inks & {lights._GREEN, theme.BRAKE}

    passes = replay.times[1:][replay.left == 3]
    assert len(passes) > 20
    for time in passes[::2]:
        assert colours_at(time) == {lights._GREEN}
    for cycle in range(5):  # from just after a green has ended until just before the next
        for time in 11 * cycle + np.array([6.6, 13.4]):
            assert colours_at(time) == {theme.BRAKE} and np.abs(passes - time).min() > 0.1


def test_a_light_that_a_visitor_puts_up_begins_with_red(window):
    user = window("stage", road={"cells": 12, "cars": 5})
    user.go_to(13)
    user.app.controller.intervene(tap(tools.light, user.frame, cell=3))
    replay = Replay(user.session._player.simulation.scenario, 25)
    passes = replay.times[1:][replay.left == 3]
    assert 19 < passes[passes > 13][0] < 21  # red lasts 30 hops of a free car


def test_the_stages_sheets_count_their_pages(stage, written):
    user = stage()
    user.key(pygame.K_m)
    pages = math.ceil(len(user.view.navigation.menu) / 5)
    for page in (*range(1, pages + 1), 1):
        assert f"{page} / {pages}" in lines(user, written)
        user.click("TurnPage:1")
