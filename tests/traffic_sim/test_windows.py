"""What Windows does differently, simulated."""

import errno
import multiprocessing
import os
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


def held_open(monkeypatch, function, name, times):
    real, left = getattr(os, function), iter(range(times))

    def refusing(*paths):
        if Path(paths[-1]).name == name and next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(*paths)

    monkeypatch.setattr(os, function, refusing)


@pytest.mark.parametrize(("function", "name"), [("replace", "plan.json"), ("unlink", "report.png")])
def test_a_file_that_is_held_open_is_waited_for_and_then_named(
    cli, tmp_path, monkeypatch, figures, function, name
):
    monkeypatch.setattr(files, "_PAUSES", (0,) * 5)
    assert cli("run --cells 20 --time 5 --out", tmp_path)[0] == 0
    with monkeypatch.context() as patch:
        held_open(patch, function, name, 3)
        assert cli("resume --time 6", tmp_path)[0] == 0
        held_open(patch, function, name, 99)
        status, _, err = cli("resume --time 7", tmp_path)
    assert status == 1 and re.search(f"{name}: .*another program has it open, close it", err)
    assert cli("resume --time 7", tmp_path)[0] == 0


def test_a_closed_pipe_to_ffmpeg_gives_its_reason(tmp_path, monkeypatch):
    class Process(subprocess.Popen):
        def __init__(self, *words, **options):
            super().__init__(*words, **options)
            self.stdin.close()
            self.stdin = self

        def writelines(self, frames):
            raise OSError(errno.EINVAL, "Invalid argument")

        def close(self):
            pass

    monkeypatch.setattr(encoding.imageio_ffmpeg, "get_ffmpeg_exe", lambda: sys.executable)
    monkeypatch.setattr(subprocess, "Popen", Process)
    with pytest.raises(Failure, match=r"ffmpeg could not write the video: .*option"):
        encoding.encode([pygame.Surface((2, 2))], (2, 2), 1, tmp_path / "a.mp4", gif=False)


def test_more_than_sixty_workers_are_heard(monkeypatch):
    wait = local_workers.wait

    def limited(pipes, seconds):
        if len(pipes) > 63:
            raise ValueError("need at most 63 handles")
        return wait(pipes, seconds)

    monkeypatch.setattr(local_workers, "wait", limited)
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

    monkeypatch.setattr(time, "monotonic", lambda: 0.0)  # it never ticks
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


def test_commands_to_paste_suit_powershell(monkeypatch):
    readme = (ROOT / "README.md").read_text("utf-8")
    blocks = "".join(re.findall(r"```powershell\n(.*?)```", readme, re.S))
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "traffic_sim").rglob("*.py"))
    assert blocks and not re.search(r"&&|source \.|> mine", blocks + sources)
    workflow = (ROOT / ".github" / "workflows" / "tests.yml").read_text("utf-8")
    tests = [line for line in readme.splitlines() if "-m pytest" in line]
    assert len(tests) == 2 and all(line in workflow for line in tests)
    monkeypatch.setattr(sys, "platform", "win32")
    assert files.shell_word(r"C:\My runs") == r'"C:\My runs"'
