"""Batches of replicas and of shots, run as one."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from traffic_sim.batch import Batch, Paused, Turn
from traffic_sim.nucleation import rare, replica

Rows = list[dict[str, Any]]


def _firsts(batches: Sequence[Batch]) -> list[int]:
    return list(accumulate((batch.count for batch in batches), initial=0))


def joined(batches: Sequence[Batch]) -> Batch:
    firsts = _firsts(batches)

    def task(number: int) -> dict[str, Any]:
        part = bisect_right(firsts, number) - 1
        return {"part": part, "task": batches[part].task(number - firsts[part])}

    shared = [{"rare": batch.work is rare.work, "shared": batch.shared} for batch in batches]
    return Batch(work, firsts[-1], task, shared)


def rows_of_each(batches: Sequence[Batch], rows: Rows) -> list[Rows]:
    return [rows[first:end] for first, end in pairwise(_firsts(batches))]


def work(shared: Rows, task: dict[str, Any], turn: Turn) -> dict[str, Any] | Paused:
    part = shared[task["part"]]
    if part["rare"]:
        return rare.work(part["shared"], task["task"], turn)
    return replica.work(part["shared"], task["task"], turn)
