"""The tutorial, the lesson and the gallery: their commands run, and give what the pages say."""

import math
import re
import runpy
import shlex
from pathlib import Path

import independent as plain
import numpy as np
import pytest

import traffic_sim
from traffic_sim.cli import view
from traffic_sim.viewer.window.loop import show

DOCS = Path(__file__).parents[2] / "docs"


def blocks(text):
    return re.findall(r"```(\w+)\n(.*?)```", text, re.S)


@pytest.fixture
def typed(command, inline, tmp_path, monkeypatch):
    """Run lines as a reader types them, and return what each printed. A window is closed as soon
    as cars move in it."""

    def briefly(app, size):
        def close(spent):
            app.controller.running = not (app.scene.context and app.scene.context.frame.hops)

        show(app, (640, 400), close)
        app.session.close()

    def run(lines):
        results = [command(*shlex.split(line)[1:]) for line in lines.splitlines()]
        assert [status for status, _, _ in results] == [0] * len(results), results
        return [out for _, out, _ in results]

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(view, "_show", briefly)
    monkeypatch.setattr(view.display, "has_display", lambda: True)
    return run


def test_the_tutorial_from_top_to_bottom(typed):
    printed, files = "", iter(["mine.toml", "works.toml"])
    saved = ""
    for kind, text in blocks((DOCS / "tutorial.md").read_text("utf-8")):
        if kind == "toml":
            saved += text
            Path(next(files)).write_text(saved)
        elif kind == "sh":
            (printed,) = typed(text)
        elif kind == "text":
            rows = [line.split() for line in printed.splitlines()]
            assert [line for line in text.splitlines() if line.split() not in rows] == []
        else:
            exec(text, {})
    assert Path("diagram.pdf").read_bytes().startswith(b"%PDF")
    points = traffic_sim.load("diagram").points
    assert points.cars[points.flux.idxmax()] == 30
    assert points.cars[points.too_short + points.drifting > 0].tolist() == [36]  # the hollow dot
    first = traffic_sim.run("first-jam")
    assert first.summary["first_jam_time"] / first.scenario.view.speed == pytest.approx(20, abs=2)
    assert traffic_sim.load("pair").summary["a"]["jammed_share"] == 0


def exercise(number):
    """The commands of an exercise, and the bold numbers of its answer."""
    tasks, _, answers = (DOCS / "lesson.md").read_text("utf-8").partition("## Answers")
    task = tasks.partition(f"## {number}. ")[2].partition("\n## ")[0]
    answer = answers.partition(f"\n{number}. ")[2].partition(f"\n{number + 1}. ")[0]
    bold = [float(each.replace(",", "")) for each in re.findall(r"\*\*([\d.,]+)\*\*", answer)]
    return "".join(text for _, text in blocks(task)), bold


def after(label, printed):
    """The numbers in the last row with this label."""
    row = re.findall(rf"^ +{label} +(.*)", printed, re.M)[-1]
    return [float(each) for each in re.findall(r"\d[\d.]*", row)]


def flows(printed):
    return [after("in the long run", each)[0] for each in printed]


def exact_flow(cars, w1=20):
    return plain.ring_flux(plain.rates(w1, 1, 60, 1.1), 120, cars) * 3600 / 5.4


def test_exercise_1_the_jam_moves_backwards(typed):
    commands, (speed,) = exercise(1)
    typed(commands)
    road, cells = traffic_sim.Simulation(traffic_sim.load_scenario("first-jam")), []
    for time in np.arange(20, 1500, 0.5):
        road.advance(time)
        cars = road.cars()
        longest = cars.cell[cars.cluster_size == cars.cluster_size.max()]
        front = np.setdiff1d(longest + 1, longest + 120 * (longest == 0))[0]
        cells.append(front if longest.size >= 20 else np.nan)
    moves = (np.diff(cells) + 60) % 120 - 60
    spans = np.count_nonzero(np.isfinite(moves))
    backwards = -np.nansum(moves) / (0.5 * spans) * 7.5 / 5.4 * 3.6
    assert backwards == pytest.approx(speed, abs=1)  # half of that is rounding; the error is 0.2


def test_exercise_2_more_cars(typed):
    commands, answers = exercise(2)
    found = flows(typed(commands))
    assert found == pytest.approx([exact_flow(cars) for cars in (12, 24, 48)], rel=1e-3)
    assert [round(flow, -1) for flow in found] == [1270, *answers]


def test_exercise_3_the_lorry(typed):
    commands, (speed,) = exercise(3)
    assert round(after("in the long run", typed(commands)[1])[2]) == speed


def test_exercise_4_a_higher_limit(typed):
    commands, answers = exercise(4)
    found = flows(typed(commands))
    expected = [exact_flow(cars, w1) for cars in (12, 60) for w1 in (20, 26)]
    assert found == pytest.approx(expected, rel=1e-3)
    assert [
        round(100 * found[1] / found[0] - 100),
        round(100 - 100 * found[3] / found[2]),
    ] == answers


def test_exercise_5_roadworks(typed):
    commands, (lone, *speeds) = exercise(5)
    a, _, b, *_ = after("speed, km/h", typed(commands)[1])
    assert [a, b] == pytest.approx(speeds, abs=1) and round(exact_flow(24) * 0.9 / 24) == speeds[0]
    summary = traffic_sim.compare("roadworks-or-not", cars=1, time=3000, replicas=2).summary
    assert 100 * (1 - summary["b"]["flux"] / summary["a"]["flux"]) == pytest.approx(lone, abs=0.5)


def test_exercise_6_the_condensate(typed, figures):
    commands, (outside, inside, critical, exact) = exercise(6)
    printed = typed(commands)[0]
    assert (outside, inside) == (round(1000 / (5 - 2)), 1000 - outside)
    assert after("critical density", printed) == [critical]
    assert round(after("mean largest cluster", printed)[0]) == exact
    run = traffic_sim.load("condensate").summary
    assert abs(run["mean_largest_cluster"] - exact) < 3 * run["mean_largest_cluster_error"] < 30


def test_exercise_7_the_barrier(typed, figures):
    commands, answers = exercise(7)
    barriers = [after("barrier to a jam, in ln P", each)[0] for each in typed(commands)[:2]]
    waits = [traffic_sim.load(name).summary["mean_time"] * 5.4 / 60 for name in ("fewer", "more")]
    factors = math.exp(barriers[0] - barriers[1]), waits[0] / waits[1]
    assert answers == [*barriers, round(factors[0], 1), *map(round, waits), round(factors[1], 1)]


def test_the_gallery_is_that_of_todays_scenarios():
    script = runpy.run_path(str(DOCS / "make_gallery.py"))
    assert script["page"]() == (DOCS / "gallery.md").read_text("utf-8")
    names = set(traffic_sim.scenario.bundled_scenarios())
    assert set(re.findall(r"^zrp-traffic view (\S+)", script["page"](), re.M)) == names
    assert all((DOCS / script["picture_of"](name)).stat().st_size < 50_000 for name in names)
