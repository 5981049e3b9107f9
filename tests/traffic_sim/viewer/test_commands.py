import signal
import subprocess
import sys

import imageio_ffmpeg
import numpy as np
import pygame
import pytest
from PIL import Image

from traffic_sim.cli import main
from traffic_sim.scenario import Scenario
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.plots.panels import PANELS
from traffic_sim.viewer.drawing.scene import Scene
from traffic_sim.viewer.filming import encoding, film

TALK = """
seed = 1
[road]
cells = 30
[run]
time = 6
[view]
speed = 4
[[step]]
at = 0
caption = "First"
[[step]]
at = 4
speed = 2
caption = "Второй <b>"
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "talk.toml").write_text(TALK, encoding="utf-8")

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, capsys.readouterr().err

    return run


def files(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != "talk.toml")


def test_a_screenshot_shows_the_time_asked_for(command, written, tmp_path):
    assert command("view talk.toml --screenshot a.png --at 3.9 --size 900x500")[0] == 0
    assert Image.open("a.png").size == (900, 500) and files(tmp_path) == ["a.png"]
    assert "First" in [words for words, _, _ in written]
    assert command("view talk.toml --screenshot a.png --at 4 --overwrite")[0] == 0
    assert "Второй <b>" in [words for words, _, _ in written]


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("view --screenshot a.png", "average speed"),
        ("view phantom-jam --screenshot a.png", "Space-time diagram"),
        ("view --layout LAB --language de-CH --theme light --screenshot a.png", "Bühne"),
        ("video talk.toml --seconds 0.1 --out a.gif", "average speed"),
        ("view first-jam --cars 3 --screenshot a.png", "Traffic is flowing."),
        ("view --cars 200 --wording plain --screenshot a.png", "200 cars on 3 km"),
        ("view talk.toml --cars 3 --screenshot a.png", "First"),
    ],
)
def test_layout_language_and_story_follow_the_flags(command, written, line, shown):
    assert command(line + " --time 1")[0] == 0 and shown in written.text


def test_a_video_shows_the_plot_that_its_caption_speaks_of(command, written, tmp_path):
    steps = "".join(
        f'[[step]]\nat = {at}\nhighlight = "{name}"\n' for at, name in enumerate(PANELS)
    )
    (tmp_path / "talk.toml").write_text(f"[run]\ntime = {len(PANELS) - 1}\n{steps}")
    for layout in ("stage", "lab"):
        written.clear()
        line = f"video talk.toml --layout {layout} --wording physics --size 640x400 --seconds 1"
        assert command(f"{line} --fps {2 * len(PANELS)} --out {layout}.gif")[0] == 0
        titles = {line.text for line, _ in written.lines if line.bold}
        assert {"Zero-range boxes", "Cluster sizes", "Landscape", "Largest cluster"} <= titles


def test_data_is_drawn_and_its_assumptions_are_told(command, written, tmp_path):
    rows = "".join(f"{k},{min(90 * k, 2400 - 18 * k)}\n" for k in range(1, 100))
    (tmp_path / "road.csv").write_text("density (veh/km),flow (veh/h)\n" + rows + "-1,-1\n")
    status, message = command("view talk.toml --data road.csv --screenshot a.png")
    assert status == 0 and "negative" in message
    assert "real road" in [words for words, _, _ in written]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("view nowhere", "Unknown scenario"),
        ("view --density 2", "between 0 and 1"),
        ("view --cells 1e7", "at most 2,000,000 cells"),
        ("view --language klingon", "Choose en or de"),
        ("view --language none.po", "no file"),
        ("view --layout round", "stage"),
        ("view --size big", "1920x1080"),
        ("view --size 99999x500", "at most 7680x4320"),
        ("view --at 5", "--at needs --screenshot"),
        ("view --units metric", "--units needs --data"),
        ("view --kiosk --idle nan", "positive number"),
        ("view --kiosk --playlist nowhere", "Unknown scenario"),
        ("view --kiosk --screenshot a.png", "contradict"),
        ("view --screenshot a.jpg", "must end in .png"),
        ("view --screenshot a.png --at -1", "must be a time"),
        ("view --screenshot a.png --at nan", "must be a time"),
        ("view --screenshot talk.toml/a.png", "Cannot write"),
        ("view --data none.csv", "no file"),
        ("video --out a.avi", ".mp4 or .gif"),
        ("video --out a.mp4 --seconds 0", "above 0"),
        ("video --out a.mp4 --seconds inf", "at most 3600"),
        ("video --out a.gif --fps 60", "from 1 to 50"),
        ("video --out a.mp4 --size 641x400", "even"),
        ("video --out talk.toml/a.mp4", "Cannot write"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_no_file(command, tmp_path, line, message):
    status, text = command(line)
    assert status == 2 and message in text and not files(tmp_path)


@pytest.mark.parametrize("line", ["view --screenshot a.png", "video --out a.gif"])
def test_an_existing_file_is_kept(command, tmp_path, line):
    path = tmp_path / line.split()[-1]
    path.write_text("mine")
    status, text = command(line)
    assert status == 2 and "--overwrite" in text and path.read_text() == "mine"


def test_the_clash_with_the_other_pygame_is_named(command, monkeypatch):
    monkeypatch.delattr(pygame, "IS_CE")
    for line in ("view", "video --out a.mp4"):
        status, text = command(line)
        assert status == 1 and "pip uninstall -y pygame pygame-ce" in text


def test_without_a_display_the_bare_command_runs_headless(command, tmp_path):
    status, text = command("--time 20")
    assert status == 0 and "no display" in text
    (picture,) = tmp_path.glob("*/report.png")
    assert str(picture.relative_to(tmp_path)) in text


def test_without_a_display_a_named_scenario_gets_advice(command, monkeypatch):
    pygame.display.init()
    monkeypatch.setenv("SDL_VIDEODRIVER", "")
    monkeypatch.setattr(pygame.display, "get_driver", lambda: "offscreen")
    status, text = command("view talk.toml")
    assert status == 1 and "--screenshot" in text


def test_playback_needs_no_pygame():
    code = "import sys, traffic_sim.viewer.playback.session; sys.exit('pygame' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_an_mp4_is_h264_at_the_scripts_pace(command, written, tmp_path):
    assert command("video talk.toml --out ./-a:b.MP4 --size 640x400 --fps 5")[0] == 0
    reader = imageio_ffmpeg.read_frames(str(tmp_path / "-a:b.MP4"))
    about, frames = next(reader), list(reader)
    assert about["codec"] == "h264" and about["pix_fmt"].startswith("yuv420p")
    # The file's `colr` box names BT.709, whose code is 1, for primaries, transfer and matrix.
    assert b"colrnclx\0\1\0\1\0\1" in (tmp_path / "-a:b.MP4").read_bytes()
    assert (about["size"], about["duration"], len(frames)) == ((640, 400), 2, 10)
    captions = [line.text for line, _ in written.lines if line.text in ("First", "Второй <b>")]
    assert captions == ["First"] * 5 + ["Второй <b>"] * 5
    beside_the_caption = np.frombuffer(frames[0], np.uint8).reshape(400, 640, 3)[24, 40]
    assert beside_the_caption.tolist() == pytest.approx(theme.DARK.panel, abs=4)


def test_a_gif_fits_the_whole_run_into_its_seconds(command, written):
    assert command("video talk.toml --out a.gif --seconds 0.8 --size 640x400")[0] == 0
    with Image.open("a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (10, 80, 0)
    assert "Второй <b>" in [words for words, _, _ in written]


def test_a_video_lingers_where_the_script_waits():
    scenario = Scenario(
        seed=1,
        run={"time": 4},
        view={"speed": 2},
        step=[{"at": 2, "wait": True, "caption": "x" * 18}],
    )
    schedule = film.Schedule.of(scenario, lambda *_: None)
    assert np.interp([0.5, 1, 4, 5], schedule.seconds, schedule.times).tolist() == [1, 2, 2, 4]


@pytest.mark.parametrize(("name", "stop"), [("a.mp4", signal.SIGTERM), ("a.gif", signal.SIGINT)])
def test_an_interrupted_render_leaves_the_old_file(command, tmp_path, monkeypatch, name, stop):
    (tmp_path / name).write_text("old")
    draw, calls = Scene.draw, []

    def interrupted(*arguments):
        calls.append(draw(*arguments))
        if len(calls) == 3:
            if stop == signal.SIGINT:
                raise KeyboardInterrupt
            signal.raise_signal(stop)

    monkeypatch.setattr(Scene, "draw", interrupted)
    assert command(f"video talk.toml --out {name} --overwrite --size 640x400")[0] == 128 + stop
    assert files(tmp_path) == [name] and (tmp_path / name).read_text() == "old"


def test_a_failing_encoder_is_reported_and_leaves_no_file(command, tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "_H264", ("-c:v", "nonesuch"))
    status, text = command("video talk.toml --out a.mp4 --size 640x400")
    assert status == 1 and "nonesuch" in text and not files(tmp_path)
