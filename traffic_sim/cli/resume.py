"""`zrp-traffic resume`."""

from __future__ import annotations

from traffic_sim.cli.flags import Resume
from traffic_sim.cli.kinds import kind_named
from traffic_sim.storage.folders import Folder
from traffic_sim.text import shown
from zrp_core.errors import InputError


def command(flags: Resume) -> None:
    with Folder.open(flags.directory) as folder:
        resume = kind_named(folder.kind, folder.path).resume
        kind = f"{shown(folder.path, 200)} is a {folder.kind} folder"
        if resume is None:
            raise InputError(
                f"{kind}, which cannot be resumed. Repeat its command in a new folder."
            )
        if folder.kind == "run" and (flags.workers is not None or flags.scheduler is not None):
            raise InputError(f"{kind}, and one run has no --workers or --scheduler.")
        if folder.kind != "run" and flags.time is not None:
            raise InputError(f"{kind}, and --time extends only a single run. Leave it out.")
        resume(folder, flags)
