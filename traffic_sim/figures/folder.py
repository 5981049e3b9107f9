"""The right figures for any output folder."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from traffic_sim.headless.records import Pathlike, damaged, folder_path, load_summary
from traffic_sim.text import shown
from zrp_core.errors import InputError

# For each kind of folder, the module whose `draw_folder(path)` draws it.
_MODULES = {
    "run": "report",
    "sweep": "sweep",
    "nucleation": "nucleation",
    "paper": "paper",
    "fit": "fit",
}


def draw_folder(folder: Pathlike) -> list[Path]:
    """Draw a finished folder's figures into it, and return their paths."""
    path, kind = folder_path(folder), load_summary(folder)["kind"]
    if kind not in _MODULES:
        raise InputError(
            f'{shown(path, 200)} is a "{shown(kind)}" folder, which this version cannot draw. '
            "Upgrade zrp-traffic."
        )
    try:
        return import_module(f"traffic_sim.figures.{_MODULES[kind]}").draw_folder(path)
    except FileNotFoundError as error:
        raise damaged(path, f"{Path(error.filename or 'a file').name} is missing") from None
