"""A second process that gets ready to draw a run's report while the run goes on.

Loading matplotlib and laying out the axes takes as long as loading the engine, so on a second core
this nearly halves the time of a small run.
"""

from __future__ import annotations

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Self

from zrp_core.cores import usable_cores

_START = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; "
    "from traffic_sim.figures.painter import _serve; _serve()"
)


_started_early: list[subprocess.Popen[bytes]] = []


def _worth_a_process() -> bool:
    return usable_cores() > 1 and "matplotlib" not in sys.modules


def start_early() -> None:
    """Start the process now, for the next `Painter`. If none comes, it ends with this one."""
    if not _started_early and _worth_a_process():
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-c", _START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
            _started_early.append(process)


class Painter:
    """Use it in a `with` statement. If the other process fails, `draw` does the work itself."""

    def __init__(self, wanted: bool = True) -> None:
        self.wanted = wanted
        if wanted:
            start_early()
        self._process = _started_early.pop() if _started_early else None

    def draw(self, folder: Path) -> None:
        if self._process is not None:
            self._process.communicate(os.fsencode(folder.absolute()))
            if self._process.returncode == 0:
                return
        from traffic_sim.figures.folder import draw_folder

        draw_folder(folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *trouble: object) -> None:
        if self._process is not None:
            with self._process:
                self._process.kill()


def _serve() -> None:
    from traffic_sim.figures import report

    page = report.blank_page()
    if folder := sys.stdin.buffer.read():  # nothing comes if the run was killed
        report.draw_folder(Path(os.fsdecode(folder)), page)
    os._exit(0)
