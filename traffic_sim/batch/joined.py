"""Several batches, run as one."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from traffic_sim.batch.tasks import Batch, Paused, Row, Turn, Work


def _firsts(batches: Sequence[Batch]) -> list[int]:
    return list(accumulate((batch.count for batch in batches), initial=0))


def joined(batches: Sequence[Batch]) -> Batch:
    firsts = _firsts(batches)

    def task(number: int) -> tuple[int, object]:
        part = bisect_right(firsts, number) - 1
        return part, batches[part].task(number - firsts[part])

    return Batch(_work, firsts[-1], task, [(batch.work, batch.shared) for batch in batches])


def rows_of_each(batches: Sequence[Batch], rows: list[Any]) -> list[list[Any]]:
    return [rows[first:end] for first, end in pairwise(_firsts(batches))]


def _work(parts: list[tuple[Work, object]], task: tuple[int, object], turn: Turn) -> Row | Paused:
    work, shared = parts[task[0]]
    return work(shared, task[1], turn)
