import csv
import io
import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import traffic_sim
from traffic_sim.helpers.text import number
from traffic_sim.storage.csv_lines import as_typed, csv_lines
from traffic_sim.storage.folders import Folder

TINY = ("--cells", 30, "--time", 20, "--no-plot")
CAPTION = "[red]Пробка[/red] <b> $5 and $6 é :smile:"


def test_a_run_prints_measured_beside_predicted_and_draws_everything(command, tmp_path):
    scenario = tmp_path / "s.toml"
    scenario.write_text(f'title = "$\\\\x$"\n[[step]]\nat = 1\ncaption = "{CAPTION}"', "utf-8")
    status, out, err = command(
        *("run", scenario, "--cells", 40, "--warmup", 2, "--time", 30, "--out", tmp_path / "a/b"),
        *("--snapshot-every", 1, "--trajectory-every", 1, "--detector", 0, "--detector", 7),
    )
    assert status == 0
    result = traffic_sim.load(tmp_path / "a" / "b")
    flux_row = next(line for line in out.splitlines() if "flux" in line)
    assert number(result.summary["flux"], result.summary["flux_error"]) in flux_row
    assert f"{result.theory['finite_ring']['flux']:.6g}" in flux_row
    assert CAPTION not in err and "report.png" in err
    for name in ("report", "snapshots", "trajectories", "detectors"):
        with Image.open(result.path / f"{name}.png") as picture:
            assert len(picture.convert("L").getcolors()) > 50


def test_the_stored_scenario_repeats_the_run(command, tmp_path, data_of):
    status, out, _ = command("run", *TINY, "--set", "jam_size=9", "--out", tmp_path / "a", "--json")
    summary = json.loads(out)
    assert status == 0 and summary["jam_size"] == 9
    assert summary == json.loads((tmp_path / "a" / "summary.json").read_text())
    command("run", tmp_path / "a" / "scenario.toml", "--out", tmp_path / "b", "--no-plot")
    assert data_of(tmp_path / "a") == data_of(tmp_path / "b")


def test_without_out_each_run_gets_a_new_folder(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        command("run", *TINY)
    assert sorted(path.parent.name for path in tmp_path.glob("*/summary.json")) == [
        "zrp-run",
        "zrp-run-2",
    ]


@pytest.mark.parametrize(
    ("out", "words"),
    [("used", "already used"), ("file", "is a file"), ("file/in", "Cannot write"), ("", "empty")],
)
def test_a_bad_folder_is_refused_and_left_alone(command, tmp_path, monkeypatch, out, words):
    monkeypatch.chdir(tmp_path)
    Path("used").mkdir()
    for name in ("file", "used/series.csv"):
        Path(name).write_text("mine")
    status, _, err = command("run", "--cells", "1e7", "--time", "1e6", "--out", out)
    assert status == 2 and words in err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["file", "series.csv", "used"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--checkpoint-every", "nan"), "positive number"),
        (("--checkpoint-every", "0"), "positive number"),
        (("--detector", "400"), "numbered 0 to 399"),
        (("--set", "density"), "KEY=VALUE"),
        (("--set", "road.density=0.1", "--density", "0.2"), "twice"),
        (("--cells", "1e9", "--density", "0.99999", "--snapshot-every", "0.04"), "GB"),
    ],
)
def test_bad_flags_leave_no_folder(command, tmp_path, flags, words):
    status, _, err = command("run", *flags, "--no-plot", "--out", tmp_path / "a" / "b")
    assert status == 2 and words in err
    assert not list(tmp_path.iterdir())


def test_a_second_process_is_kept_out(command, tmp_path):
    with Folder.create(tmp_path, "run", traffic_sim.load_scenario(seed=1)):
        for words in (("resume", tmp_path), ("run", "--no-plot", "--out", tmp_path)):
            status, _, err = command(*words)
            assert status == 2 and "in use by another" in err
    assert "zrp-traffic resume" in command("plot", tmp_path)[2]


@pytest.mark.parametrize("verb", ["plot", "resume"])
def test_a_folder_of_something_else_is_refused(command, tmp_path, verb):
    for path, words in ((tmp_path, "no work of zrp-traffic"), (tmp_path / "no", "does not exist")):
        status, _, err = command(verb, path)
        assert status == 2 and words in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "settings",
    [
        {"time": 0, "detectors": [0], "snapshot_every": 1, "trajectory_every": 1},
        {"cells": 30_000, "density": 0.7, "start": "jam", "time": 2, "table": [3, 2]},
        {"cells": 1, "density": 1, "time": 2},
    ],
)
def test_odd_runs_have_a_report_too(tmp_path, settings):
    traffic_sim.run(out=tmp_path, **settings)
    assert (tmp_path / "report.png").stat().st_size > 10_000


@given(st.text(st.sampled_from("=+-@'\" \t\r\n,;#aé1"), min_size=1, max_size=5))
def test_text_stays_text_in_a_table(text):

    line = next(csv_lines([[text, -1.5, None]])).decode()
    ((cell, number, missing),) = csv.reader(io.StringIO(line, newline=""))
    assert not re.match(r"\s*[=+\-@]", cell)
    assert (as_typed(cell), number, missing) == (text, "-1.5", "")


def test_every_column_and_key_is_documented(command, tmp_path, inline):
    page = (Path(__file__).parents[3] / "docs" / "output-formats.md").read_text("utf-8")
    run = traffic_sim.run(cells=9, time=1, detectors=[0], snapshot_every=1, trajectory_every=1)
    command("sweep", "--vary", "b=1,2", "--series", *TINY, "--out", tmp_path)
    for result in (run, traffic_sim.load(tmp_path)):
        names = {*result.summary, *(name for table in result.values() for name in table)}
        if "hops_variance" in names:  # the page names the errors of these all at once
            names -= {name for name in result.series if name.endswith("_error")}
        assert not {name for name in names if f"`{name}`" not in page}


@pytest.mark.parametrize("kind", ["run", "fit"])
def test_resuming_is_advised_only_for_a_folder_that_can_be_resumed(command, tmp_path, kind):
    Folder.create(tmp_path, kind).close()
    status, _, err = command("run", "--out", tmp_path)
    assert status == 2 and ("zrp-traffic resume" in err) == (kind == "run")
