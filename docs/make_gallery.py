"""Write gallery.md and its pictures from the bundled scenarios.

python docs/make_gallery.py
"""

from __future__ import annotations

import tempfile
import textwrap
from pathlib import Path

from PIL import Image

import traffic_sim
from traffic_sim.viewer.words.syllabus import LESSONS

DOCS = Path(__file__).parent
SIZE = (640, 360)
MOMENT = 0.6  # of the run, by when most stories have made their point
LATER = {"attentive-drivers": 0.8}  # its jam has cleared by then
INTRODUCTION = """\
# Gallery

These scenarios come with the program, in the order in which they teach. M lists them in the window.
To make one your own, copy it with `zrp-traffic scenarios NAME --out mine.toml`.

<!-- Written by docs/make_gallery.py. Edit the scenarios, and run that again. -->
"""


def picture_of(name: str) -> str:
    return f"images/gallery/{name}.webp"


def entry(name: str) -> str:
    scenario = traffic_sim.load_scenario(name)
    about = textwrap.fill(scenario.description.strip().partition("\n\n")[0], 100)
    return (
        f"## {scenario.title}\n\n![{scenario.title}]({picture_of(name)})\n\n"
        f"**{LESSONS[name].plain}**\n{about}\n\n```sh\nzrp-traffic view {name}\n```\n"
    )


def page() -> str:
    return "\n".join([INTRODUCTION, *map(entry, LESSONS)])


def draw(name: str, path: Path) -> None:
    moment = LATER.get(name, MOMENT) * traffic_sim.load_scenario(name).end_time
    with tempfile.TemporaryDirectory() as folder:
        whole = Path(folder, "whole.png")
        traffic_sim.view(name, screenshot=whole, at=moment, language="en")
        with Image.open(whole) as picture:
            picture.resize(SIZE, Image.Resampling.LANCZOS).save(path, quality=80)


if __name__ == "__main__":
    for name in LESSONS:
        (DOCS / picture_of(name)).parent.mkdir(exist_ok=True)
        draw(name, DOCS / picture_of(name))
    (DOCS / "gallery.md").write_text(page(), "utf-8", newline="\n")
