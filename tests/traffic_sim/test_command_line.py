import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from traffic_sim.cli import COMMANDS, main

ROOT = Path(__file__).parents[2]
MAIN = [sys.executable, str(ROOT / "main.py")]


def test_help_lists_every_command_without_loading_the_heavy_libraries():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *MAIN[1:], "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0
    assert all(name in result.stdout for name in COMMANDS)
    assert not re.search(r"\| +(numpy|numba|pydantic|pygame|mesa)$", result.stderr, re.M)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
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


def test_the_engine_runs_where_no_cache_can_be_written():
    code = """
from numba.core import caching
caching.CacheImpl._locator_classes = []  # what numba is left with when every folder is read-only
from zrp_core import streams
print(type(streams.stream_key._cache).__name__, streams.stream_key(1, 0, 0))
"""
    from zrp_core.streams import stream_key

    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert result.stdout.split() == ["NullCache", str(stream_key(1, 0, 0))]


@pytest.mark.parametrize("page", ["README.md", "docs/model.md", "docs/architecture.md"])
def test_the_python_examples_run(page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
    assert examples
    for example in examples:
        exec(example, {})


def test_links_between_the_pages_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > len(pages)
    assert [link for link in links if not link.exists()] == []


def test_a_picture_is_replaced_only_on_request(tmp_path, capsys):
    picture = tmp_path / "theory.png"
    picture.write_bytes(b"mine")
    for extra, status, start in (([], 2, b"mine"), (["--overwrite"], 0, b"\x89PNG")):
        with pytest.raises(SystemExit) as stop:
            main(["theory", "--plot", str(picture), *extra])
        assert (stop.value.code, picture.read_bytes()[:4]) == (status, start)
    assert "--overwrite" in capsys.readouterr().err
