import json

import pytest
from matplotlib.cbook import is_math_text
from PIL import Image

from traffic_sim.figures.style import literal
from zrp_core import RateLaw, theory


def values(cli, flags):
    status, printed, _ = cli(f"theory --json {flags}")
    assert status == 0
    return json.loads(printed, parse_constant=pytest.fail)


def test_the_default_road(cli):
    found = values(cli, "")
    assert (found["flux"], found["mean_rate"]) == (pytest.approx(0.4), 1)
    assert found["critical_density"] == pytest.approx(0.2691796)
    assert found["branch_end_density"] == pytest.approx(0.711578)
    assert found["finite_ring"]["flux"] == pytest.approx(0.5016746)
    assert found["metastable"]["critical_size"] == 31
    assert found["metastable"]["nucleation_time"] == pytest.approx(13798.76 / 160)


def test_the_wells_and_the_barrier(cli):
    found = values(cli, "--cells 1000 --density 0.48")["landscape"]
    assert (found["wells"], found["mean_largest_cluster"]) == ([17, 187], pytest.approx(150.076089))
    exact = -theory.log_largest_cluster_distribution(RateLaw(), 1000, 480)
    assert found["ridge"] == 17 + exact[17:187].argmax()
    depths = [exact[found["ridge"]] - 4.7163102, exact[found["ridge"]] - 4.7137382]
    assert [found["barrier"], found["barrier_to_clear"]] == pytest.approx(depths)
    assert values(cli, "")["landscape"]["barrier"] is None


def test_the_wait_is_that_for_twice_the_critical_size(cli):
    found = values(cli, "--wait --start even")
    expected = theory.waiting_time(RateLaw(), 400, 240, threshold=62, start="even").mean
    assert (found["threshold"], found["predicted_time"]) == (62, pytest.approx(expected))


def test_what_does_not_exist_is_null(cli):
    found = values(cli, "--sigma 2 --cells 1e6")
    absent = ("critical_density", "branch_end_density", "metastable", "finite_ring", "landscape")
    assert [found[key] for key in absent] == [None] * 5
    near = values(cli, "--density 0.27 --cells 1e6 --wait")
    assert near["metastable"]["nucleation_time"] is near["predicted_time"] is None
    assert near["metastable"]["log10_nucleation_time"] > 308


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--density 0", "Nothing moves"),
        ("--density 1", "Nothing moves"),
        ("--density 0.3", "too small"),
        ("--density 0.9 --cells 1e8", "past the end"),
        ("", "is metastable"),
        ("--sigma 1.05 --b 4 --density 0.7", "this ring can hold one"),
        ("--b 0 --density 0.95", "congested"),
        ("--cells 3 --cars 2", "this ring has only 2 cars"),
    ],
)
def test_every_kind_of_road_is_described(cli, flags, words):
    status, printed, _ = cli(f"theory {flags}")
    assert status == 0 and words in printed


@pytest.mark.parametrize("flags", ["", "--density 1"])
def test_the_picture(cli, tmp_path, flags):
    assert cli(f"theory {flags} --plot", tmp_path / "theory.png")[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["theory.png"]
    with Image.open(tmp_path / "theory.png") as picture:
        assert len(picture.convert("RGB").getcolors(1 << 20)) > 100


@pytest.mark.parametrize("name", ["theory.toml", "file/theory.png"])
def test_a_picture_that_cannot_be_written_is_refused(cli, tmp_path, name):
    (tmp_path / "file").touch()
    assert cli("theory --plot", tmp_path / name)[:2] == (2, "")


def test_a_title_stays_text():
    title = literal("costs $5 or $\\frac{ \x00" + "long " * 100, width=40)
    assert not is_math_text(title)
    assert title.count("\n") == 1 and "\x00" not in title
