"""Progress bars, for a terminal and for a notebook."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from rich import progress
from rich.console import Console

from traffic_sim.helpers.progress import Progress

_REFRESH_SECONDS = 0.25


def progress_bar(label: str) -> AbstractContextManager[Progress]:
    """Show a bar with the time left."""
    return (_notebook_bar if _in_notebook() else _terminal_bar)(label)


@contextmanager
def late_bar(label: str, seconds: float = 2.0) -> Iterator[Progress]:
    """For work that is mostly quick: a bar once it has lasted, and only where somebody looks."""
    watched = _in_notebook() or Console(stderr=True).is_terminal
    due = time.perf_counter() + (seconds if watched else math.inf)
    bars: list[Progress] = []
    with ExitStack() as stack:

        def update(done: float, total: float) -> None:
            if not bars and time.perf_counter() > due:
                bars.append(stack.enter_context(progress_bar(label)))
            for bar in bars:
                bar(done, total)

        yield update


def _in_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def _terminal_bar(label: str) -> Iterator[Progress]:
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True, highlight=False),
        refresh_per_second=1 / _REFRESH_SECONDS,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def _notebook_bar(label: str) -> Iterator[Progress]:
    """Plain HTML, since the bars of rich and tqdm need the widgets extension there."""
    began = shown_at = time.perf_counter()

    def picture(share: float) -> dict[str, str]:
        spent = time.perf_counter() - began
        text = f"{label}: {share:.0%} after {spent:.0f} s"
        text += f", about {spent / share - spent:.0f} s to go" if 0 < share < 1 else ""
        return {"text/plain": text, "text/html": f'<progress value="{share}"></progress> {text}'}

    display = sys.modules["IPython.display"].display(picture(0), raw=True, display_id=True)

    def update(done: float, total: float) -> None:
        nonlocal shown_at
        if done >= total or time.perf_counter() - shown_at > _REFRESH_SECONDS:
            shown_at = time.perf_counter()
            display.update(picture(done / total if total else 1), raw=True)

    yield update
