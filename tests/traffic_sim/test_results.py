"""What Python and a notebook get back."""

import json
import os
import pickle
import re
import signal
import tempfile
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import traffic_sim
from traffic_sim.batch import runner
from zrp_core import InputError, Road

SMALL = {"cells": 40, "time": 50, "seed": 1}
WORK = {
    "run": lambda **out: traffic_sim.run(detectors=[0], snapshot_every=5, **SMALL, **out),
    "sweep": lambda **out: traffic_sim.sweep(vary={"b": [1, 2]}, series=True, **SMALL, **out),
    "nucleation": lambda **out: traffic_sim.measure_nucleation(threshold=9, **SMALL, **out),
}


@pytest.fixture
def scratch(tmp_path, monkeypatch, inline):
    """The working folder, which is also that for temporary files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def drawn(figure):
    return [line.get_xydata().tobytes() for axes in figure.axes for line in axes.lines]


@pytest.mark.parametrize("kind", WORK)
def test_a_result_in_memory_is_that_of_a_folder(scratch, figures, kind):
    result = WORK[kind]()
    assert result.path is None and not os.listdir()
    stored = traffic_sim.load(WORK[kind](out="out").path)
    assert stored.summary == result.summary
    assert all(table.equals(getattr(result, name)) for name, table in stored.items())
    for name, figure in figures.items():
        again = result.plot(name.removesuffix(".png"))
        assert isinstance(again, Figure) and drawn(again) == drawn(figure)
    html = result._repr_html_()
    assert "<table>" in html and "data:image/png;base64,iVBOR" in html
    assert pickle.loads(pickle.dumps(result)).keys() == result.keys()


def test_a_wait_is_still_a_plain_summary(scratch):
    wait = WORK["nucleation"]()
    assert json.loads(json.dumps(wait)) == wait and wait["replicas"] == len(wait.replicas) == 100


def test_overrides_alone_let_the_cap_follow_the_wait(scratch):
    road = {"cells": 60, "density": 0.45, "threshold": 23, "replicas": 2, "seed": 1}
    wait = traffic_sim.measure_nucleation(**road)
    assert wait["cap"] > 10 * wait["predicted_time"] > 3000
    assert traffic_sim.measure_nucleation(time=5, **road)["cap"] == 5


def test_a_title_stays_text_and_a_figure_shows_itself():
    result = traffic_sim.run(title="<script>$x$", **SMALL)
    assert "&lt;script&gt;$x$" in result._repr_html_()
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="only report"):
        result.plot("jams")


def test_an_interrupted_sweep_says_how_to_go_on(scratch, monkeypatch, capsys, figures):
    whole, succeed = WORK["sweep"](), runner.Journal.succeed

    def interrupting(*given):
        succeed(*given)
        signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner.Journal, "succeed", interrupting)
        WORK["sweep"]()
    advice = re.search(r"Go on with: (.*)", capsys.readouterr().err)[1]
    assert eval(advice).series.equals(whole.series)


@pytest.mark.parametrize("pattern", ["##..#..###", "#.#.", "....", "###", ".", "#.##"])
def test_a_road_shows_a_mark_in_the_place_of_each_car(pattern):
    road = Road.from_pattern(pattern)
    marks = ElementTree.fromstring(road._repr_svg_()).findall("{*}rect")
    cells = [float(mark.get("transform")[7:-1]) / 360 * len(pattern) - 0.5 for mark in marks]
    assert cells == pytest.approx([k for k, cell in enumerate(pattern) if cell == "#"], abs=1e-3)
    assert {mark.get("opacity") for mark in marks} <= {"1.00"}


def test_a_long_road_shows_its_density():
    simulation = traffic_sim.Simulation(traffic_sim.load_scenario(cells=60_000, density=0.3))
    marks = ElementTree.fromstring(simulation._repr_svg_()).findall("{*}rect")
    assert sum(float(mark.get("opacity")) for mark in marks) == pytest.approx(0.3 * 600)


def test_a_figure_that_a_user_saves_holds_truetype_fonts(tmp_path):
    figure = traffic_sim.run(cells=20, time=5).plot()
    for name in ("a.pdf", "a.eps"):
        figure.savefig(tmp_path / name)
    pdf, eps = ((tmp_path / name).read_bytes() for name in ("a.pdf", "a.eps"))
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert b"/FontType 42" in eps and b"/FontType 3 " not in eps
