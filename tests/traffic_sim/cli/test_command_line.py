import ast
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import get_args

import pytest

import traffic_sim
import zrp_core
from traffic_sim.calibration import fit_detectors
from traffic_sim.cli import COMMANDS, main
from traffic_sim.nucleation import measure_nucleation
from traffic_sim.predictions import predictions
from traffic_sim.scenario.showing import Panel
from traffic_sim.viewer.drawing.plots.panels import PANELS
from zrp_core.theory.starts import STARTS

ROOT = Path(__file__).parents[3]
MAIN = [sys.executable, str(ROOT / "main.py")]


def test_help_gives_each_command_one_whole_line(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = command("--help")[1].partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in lines] == list(COMMANDS)
    assert all(re.search(r"\w\.$", line) for line in lines)


def test_the_version_is_the_same_everywhere(command, tmp_path):
    version = traffic_sim.__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert command("--version")[1] == f"zrp-traffic {version}\n"
    stored = traffic_sim.run(cells=9, time=1).summary
    assert stored["versions"]["zrp-traffic"] == version
    page = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert f"| {version} | 1 to {traffic_sim.scenario.FORMAT} | {stored['format']} |" in page


def test_help_lists_every_command_without_loading_the_heavy_libraries():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *MAIN[1:], "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0
    assert all(name in result.stdout for name in COMMANDS)
    assert not re.search(r"\| +(numpy|numba|pydantic|pygame|mesa)$", result.stderr, re.M)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no signal to one process")
def test_the_first_compilation_announces_itself_and_gives_way_to_control_c(tmp_path):
    child = subprocess.Popen(
        [*MAIN, "run", "--time", "1e9", "--out", tmp_path / "run"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        assert "Compiling" in child.stderr.readline()
        time.sleep(2)
        child.send_signal(signal.SIGINT)
        rest = child.communicate(timeout=120)[1]
    finally:
        child.kill()
    assert child.returncode == 130
    assert "Traceback" not in rest


def test_a_picture_is_replaced_only_on_request(tmp_path, capsys):
    picture = tmp_path / "theory.png"
    picture.write_bytes(b"mine")
    for extra, status, start in (([], 2, b"mine"), (["--overwrite"], 0, b"\x89PNG")):
        with pytest.raises(SystemExit) as stop:
            main(["theory", "--plot", str(picture), *extra])
        assert (stop.value.code, picture.read_bytes()[:4]) == (status, start)
    assert "--overwrite" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line",
    [
        "view --cells 30 --time 1 --screenshot ~/new/a.png",
        "video --cells 30 --time 1 --seconds 0.1 --size 640x400 --out ~/new/a.gif",
        "theory --plot ~/new/a.png",
        "run --time 1 --no-plot --out ~/new/a",
    ],
)
def test_a_tilde_that_no_shell_expanded_is_the_home_folder(
    cli, figures, tmp_path, monkeypatch, line
):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "home" / "new").mkdir(parents=True)
    assert cli(line)[0] == 0
    assert os.listdir() == ["home"] and os.listdir("home/new") == [line.rpartition("/")[2]]


def test_the_tables_of_starts_and_panels_agree_with_their_users(cli):
    assert all(start in cli("run --help")[1] for start in STARTS)
    assert set(get_args(Panel)) == {*PANELS, "ring", "none"}


@pytest.mark.parametrize("package", [traffic_sim, zrp_core])
def test_the_top_level_names_are_listed_and_typed(package):
    tree = ast.parse(Path(package.__file__).read_text("utf-8"))
    typed = {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
    assert set(package.__all__) <= typed & set(dir(package))


def test_imports_stand_at_the_top_but_for_the_named_places():
    late = {
        (path.relative_to(ROOT).as_posix(), function.name)
        for package in ("traffic_sim", "zrp_core")
        for path in (ROOT / package).rglob("*.py")
        for function in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(function, ast.FunctionDef)
        and re.search(r"^ +(from \S+ )?import |import_module", ast.unparse(function), re.M)
    }
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert late == set(re.findall(r"`([\w/]+\.py)`, `(\w+)`", page))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: measure_nucleation(None, "x", replicas=0), "`replicas`"),
        (lambda: measure_nucleation(None, "x", threshold=999), "`threshold`"),
        (lambda: measure_nucleation(None, "x", step=0), "`step`"),
        (lambda: measure_nucleation(None, "x", workers=0), "`workers`"),
        (lambda: measure_nucleation(traffic_sim.load_scenario(b=0), "x"), "`threshold`"),
        (lambda: measure_nucleation({"cells": 9}, "x"), "`scenario`"),
        (lambda: traffic_sim.run(out=ROOT), "`out`"),
        (lambda: traffic_sim.run(out=5), "`out`"),
        (lambda: traffic_sim.load(None), "`folder`"),
        (lambda: traffic_sim.Simulation("phantom-jam"), "`scenario`"),
        (lambda: predictions("phantom-jam"), "`scenario`"),
        (lambda: fit_detectors("road.csv"), "`data`"),
    ],
)
def test_messages_in_python_name_arguments(tmp_path, monkeypatch, call, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(zrp_core.InputError, match=words) as refusal:
        call()
    assert " --" not in str(refusal.value) and not os.listdir()
