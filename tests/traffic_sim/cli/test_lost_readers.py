"""A command finishes its files whatever becomes of its output."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import traffic_sim

MAIN = f'"{sys.executable}" "{Path(__file__).parents[3] / "main.py"}"'


def test_nobody_reads_either_stream(start, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = MAIN.split('"')[3], "run", "hysteresis", "--out", tmp_path
    assert start(*words, stdout=writing, stderr=writing).wait() == 0
    os.close(writing)
    assert len(traffic_sim.load(tmp_path).events) > 3 and (tmp_path / "report.png").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
@pytest.mark.parametrize(("redirection", "status"), [(">&- 2>&- <&-", 0), (">/dev/full", 1)])
def test_closed_or_full_streams(tmp_path, redirection, status):
    line = f"{MAIN} sweep --replicas 2 --time 9 --workers 1 --no-plot --out . {redirection}"
    done = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status and ("No space left" in done.stderr) == bool(status)
    assert "Traceback" not in done.stderr and len(traffic_sim.load(tmp_path).results) == 2


class Gone:
    encoding = "utf-8"

    def write(self, *text):
        raise BrokenPipeError(32, "Broken pipe")

    flush = fileno = write

    def isatty(self):
        return False


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("theory --plot a.png", "a.png"),
        ("view --cells 30 --time 1 --screenshot a.png", "a.png"),
        ("video --cells 30 --time 1 --seconds 0.1 --size 640x400 --out a.gif", "a.gif"),
        ("nucleation --cells 40 --threshold 9 --replicas 2 --out a", "a/report.png"),
        ("scenarios", "."),
        ("run --help", "."),
    ],
)
def test_every_command_goes_on(cli, figures, tmp_path, monkeypatch, line, file):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Gone())
        patch.setattr(sys, "stderr", Gone())
        status = cli(line)[0]
    assert status == 0 and (tmp_path / file).exists()
