"""`zrp-traffic plot`."""

from __future__ import annotations

from typing import Annotated

import typer

from traffic_sim.cli.options import JsonFlag
from traffic_sim.cli.output import print_json


def command(
    directory: Annotated[str, typer.Argument(metavar="DIR", help="A finished output folder.")],
    json: JsonFlag = False,
) -> None:
    """Draw the figures of any output folder, into that folder."""
    from traffic_sim.figures.folder import draw_folder

    paths = [str(path) for path in draw_folder(directory)]
    if json:
        print_json({"figures": paths})
    else:
        print("\n".join(paths))
