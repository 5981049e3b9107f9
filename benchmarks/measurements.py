"""What a run's jam counts, log-spaced rows and blocks for error bars cost, as ratios of time.

python benchmarks/measurements.py
"""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from unittest import mock

import traffic_sim
from traffic_sim.runs import measurement
from traffic_sim.runs.instruments import blocks

ROADS = {
    "400 cells": {"cells": 400, "time": 300_000},
    "100,000 cells": {"cells": 100_000, "time": 2000},
    "100,000 cells, a short run": {"cells": 100_000, "time": 200},
}


def ratio(first: Callable[[], object], second: Callable[[], object], turns: int = 7) -> float:
    def seconds(work: Callable[[], object]) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return statistics.median(seconds(first) / seconds(second) for _ in range(turns))


def costs(road: dict[str, int]) -> list[float]:
    def run(**more: float) -> None:
        traffic_sim.run(**road, **more, seed=1, threads=1)

    def without_blocks() -> None:
        bare = lambda scenario, wanted: blocks.Blocks(scenario, wanted=False)  # noqa: E731
        with mock.patch.object(measurement, "Blocks", bare):
            run()

    run()
    return [
        ratio(run, lambda: run(jam_size=10**9)),  # no box is large enough to be looked at
        ratio(lambda: run(sample_log=50), run),
        ratio(run, without_blocks),
    ]


if __name__ == "__main__":
    print(f"{'':28}{'jams':8}{'50 log rows':13}blocks")
    for name, road in ROADS.items():
        jams, rows, errors = costs(road)
        print(f"{name:28}{jams:<8.2f}{rows:<13.2f}{errors:.2f}", flush=True)
