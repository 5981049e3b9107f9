"""What Windows does differently. `.ci/windows` runs these tests on its own Python."""

import itertools
import multiprocessing
import re
import subprocess
import sys
import time
from pathlib import Path

import pygame
import pytest

from traffic_sim.batch import local_workers
from traffic_sim.errors import Failure
from traffic_sim.scenario import bundled_text
from traffic_sim.storage import files
from traffic_sim.viewer.filming import encoding

ROOT = Path(__file__).parents[2]
WINDOWS = sys.platform == "win32"


@pytest.mark.skipif(not WINDOWS, reason="only Windows keeps an open file from being replaced")
@pytest.mark.parametrize("name", ["plan.json", "report.png"])
def test_a_file_that_is_held_open_is_waited_for_and_then_named(
    cli, tmp_path, monkeypatch, figures, name
):
    assert cli("run --cells 20 --time 5 --out", tmp_path)[0] == 0
    with (tmp_path / name).open("rb") as held, monkeypatch.context() as patch:
        patch.setattr(files.time, "sleep", lambda seconds: held.close())
        assert cli("resume --time 6", tmp_path)[0] == 0 and held.closed
    with (tmp_path / name).open("rb"):
        status, _, err = cli("resume --time 7", tmp_path)
    assert status == 1 and re.search(f"{name}: .*another program has it open, close it", err)
    assert cli("resume --time 7", tmp_path)[0] == 0


def test_a_closed_pipe_to_ffmpeg_gives_its_reason(tmp_path, monkeypatch):
    monkeypatch.setattr(encoding.imageio_ffmpeg, "get_ffmpeg_exe", lambda: sys.executable)
    endless = itertools.repeat(pygame.Surface((640, 400)))
    with pytest.raises(Failure, match=r"ffmpeg could not write the video: .*option"):
        encoding.encode(endless, (640, 400), 1, tmp_path / "a.mp4", gif=False)


def test_more_workers_are_heard_than_windows_can_wait_for_at_once():
    ours, theirs = zip(*(multiprocessing.Pipe() for _ in range(70)), strict=True)
    workers = local_workers.LocalWorkers(None, 70)
    workers._workers = [local_workers._Worker(None, pipe, k) for k, pipe in enumerate(ours)]
    assert workers.replies(0.01) == []
    for number in (0, 59, 69):
        theirs[number].send(local_workers.Reply(number, "done"))
    assert [reply.number for reply in workers.replies(5)] == [0, 59, 69] and workers.room() == 3


def test_no_budget_is_read_from_the_coarse_clock(monkeypatch):
    from traffic_sim import load_scenario
    from traffic_sim.viewer.playback.player import Player

    monkeypatch.setattr(time, "monotonic", lambda: 0.0)  # Wine's ticks far more often than Windows'
    player = Player(load_scenario(**{"view.speed": 1e7}, seed=1), budget=0.003)
    player.tick(0.1)
    assert 0 < player.time < 1e6


def test_a_scenario_is_copied_whole_and_over_nothing(cli, tmp_path):
    copy = tmp_path / "mine.toml"
    assert cli("scenarios phantom-jam --out", copy)[:2] == (0, "")
    assert copy.read_bytes() == bundled_text("phantom-jam").encode()
    assert cli("scenarios free-flow --out", copy)[0] == cli("scenarios --out", copy)[0] == 2
    assert cli("scenarios free-flow --overwrite --out", copy)[0] == 0
    assert copy.read_bytes() == bundled_text("free-flow").encode()


def test_commands_to_paste_suit_powershell():
    readme = (ROOT / "README.md").read_text("utf-8")
    blocks = "".join(re.findall(r"```powershell\n(.*?)```", readme, re.S))
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "traffic_sim").rglob("*.py"))
    assert blocks and not re.search(r"&&|source \.|> mine", blocks + sources)
    workflow = (ROOT / ".github" / "workflows" / "tests.yml").read_text("utf-8")
    tests = [line for line in readme.splitlines() if "-m pytest" in line]
    assert len(tests) == 2 and all(line in workflow for line in tests)


def test_a_path_is_quoted_as_cmd_and_powershell_take_it(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert files.shell_word(r"C:\My runs") == r'"C:\My runs"'


def test_a_quoted_path_reaches_a_program_through_this_systems_shell():
    path = str(Path("My runs (1)", "a&b"))
    script = f'"{sys.executable}" -c "import sys; print(sys.argv[1:])"'
    printed = subprocess.check_output(f"{script} {files.shell_word(path)}", shell=True, text=True)
    assert printed.strip() == str([path])
