import re
from pathlib import Path

import numpy as np
import pytest

import traffic_sim

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page
    for page in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md"))
}


def snippets(name):
    return re.findall(r"```python\n(.*?)```", PAGES[name].read_text("utf-8"), re.S)


@pytest.mark.parametrize("name", sorted(filter(snippets, PAGES.keys() - {"tutorial.md"})))
def test_the_python_snippets_of_a_page_run_in_their_order(name, tmp_path, monkeypatch):
    """Those of the tutorial need its commands, and run in traffic_sim/test_manual.py."""
    monkeypatch.chdir(tmp_path)
    text, names = "".join(snippets(name)), {"__name__": "snippet"}
    if "my-run" in text:
        traffic_sim.run(out="my-run", cells=20, time=5)
    if "detectors.csv" in text:
        density = np.arange(1, 100)
        rows = np.column_stack([density, np.minimum(90 * density, 2400 - 18 * density)])
        np.savetxt("detectors.csv", rows, "%g", ",", header="density,flow", comments="")
    for snippet in snippets(name):
        exec(snippet, names)


def test_links_between_the_pages_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES.values()
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > len(PAGES)
    assert [link for link in links if not link.exists()] == []
