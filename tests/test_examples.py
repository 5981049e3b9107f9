"""The examples and the validation, at a small size."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(ROOT.glob("examples/*.py"))


def small(path):
    text, count = re.subn(r"SCALE = 1 ", "SCALE = 0.02 ", path.read_text("utf-8"))
    assert count == 1
    return text


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs_in_a_notebook_and_shows_figures(path, tmp_path):
    jupytext, nbclient = map(pytest.importorskip, ("jupytext", "nbclient"))
    notebook = jupytext.reads(small(path), "py:percent")
    nbclient.execute(notebook, cwd=str(tmp_path), kernel_name="python3", timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.data for output in outputs if output.output_type == "execute_result"]
    assert shown and all(data.keys() - {"text/plain"} for data in shown)
    bars = [output.data["text/html"] for output in outputs if output.output_type == "display_data"]
    assert bars and all("<progress" in bar and "100%" in bar for bar in bars)
    assert "Warning" not in "".join(output.get("text", "") for output in outputs)
    assert not list(tmp_path.iterdir())


def test_the_validation_holds(tmp_path):
    script, page = ROOT / "benchmarks" / "validation.py", tmp_path / "page.md"
    subprocess.run([sys.executable, script, "--scale", "0.02", "--out", page], check=True)
    exact = [
        re.findall(r"^\| (.*?) \| ([\d.]+) \|", each.read_text("utf-8"), re.M)
        for each in (page, ROOT / "docs" / "validation.md")
    ]
    assert exact[0] == exact[1] and len(exact[0]) == 8


def test_the_validation_would_notice_a_rate_that_is_one_percent_off(monkeypatch):
    script = runpy.run_path(str(ROOT / "benchmarks" / "validation.py"))
    run = script["traffic_sim"].run
    monkeypatch.setattr("traffic_sim.run", lambda rates, **road: run(rates=[1.01], **road))
    assert script["constant_flux"](0.02).miss > script["MOST_ERRORS"]
