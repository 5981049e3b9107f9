"""Tasks so short that starting a worker, or a message for each, would cost more than they do.

`Batch.at_once` does a bundle of them in compiled code, so threads of this process are enough.
Whatever it leaves undone goes to the workers.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from traffic_sim.batch.tasks import Batch, Row

_FIRST_SIZE, _LARGEST_SIZE = 4, 256
_SECONDS = 0.2  # bundles grow until they take about this long, since none can be interrupted

Rows = dict[int, Row | None]


def _timed(batch: Batch, numbers: list[int]) -> tuple[Rows, float]:
    assert batch.at_once is not None
    began = time.perf_counter()
    rows = batch.at_once(batch.shared, [batch.task(number) for number in numbers])
    return dict(zip(numbers, rows, strict=True)), time.perf_counter() - began


def bundled_rows(batch: Batch, numbers: Iterator[int], threads: int) -> Iterator[Rows]:
    """Rows as they come, several times a second. It gives up if many tasks prove too long."""
    size = _FIRST_SIZE
    if not (bundle := list(islice(numbers, size))):
        return
    news, _ = _timed(batch, bundle)  # in this thread, so that Ctrl-C can end a first compilation
    tried, missed = len(news), list(news.values()).count(None)
    yield news
    running: set[Future[tuple[Rows, float]]] = set()
    with ThreadPoolExecutor(threads) as pool:
        while True:
            while len(running) < threads and 4 * missed <= tried:
                if not (bundle := list(islice(numbers, size))):
                    break
                running.add(pool.submit(_timed, batch, bundle))
            if not running:
                return
            finished, running = wait(running, 0.1, FIRST_COMPLETED)
            news = {}
            for rows, seconds in (job.result() for job in finished):
                news |= rows
                size = min(size * 2, _LARGEST_SIZE) if seconds < _SECONDS / 2 else size
            tried, missed = tried + len(news), missed + list(news.values()).count(None)
            yield news
