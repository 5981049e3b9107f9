"""`zrp-traffic plot`."""

from __future__ import annotations

from traffic_sim.cli.flags import Plot
from traffic_sim.cli.output import print_json
from traffic_sim.figures.pictures import save_pictures
from traffic_sim.headless.kinds import kind_named
from traffic_sim.storage.finished import FinishedFolder
from traffic_sim.storage.records import SUMMARY, damaged


def command(flags: Plot) -> None:
    folder = FinishedFolder(flags.directory)
    try:
        pictures = kind_named(folder.summary["kind"], folder.path).presentation.pictures(folder)
        paths = [str(path) for path in save_pictures(pictures, folder.path)]
    except (KeyError, TypeError) as error:
        raise damaged(folder.path, f"its {SUMMARY} or its tables lack {error}") from error
    if flags.json:
        print_json({"figures": paths})
    else:
        print("\n".join(paths))
