"""What a sweep costs beyond its runs, and what a second worker gains, with the real command.

    python benchmarks/sweep.py [overhead] [workers] [diagram]

It takes about five minutes, and needs two otherwise idle cores.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MAIN = Path(__file__).resolve().parent.parent / "main.py"
DIAGRAM = "--vary density=0.05:0.95:19 --precision 0.005"


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    coordinator_megabytes: float
    worker_megabytes: float


def sweep(words: str) -> Cost:
    """Run one sweep, and look at the memory of its processes five times a second."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, str(MAIN), "sweep", *words.split(), "--seed=1", "--out", folder]
        began, before = time.perf_counter(), psutil.Process().cpu_times()
        child = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        own = workers = 0
        while True:
            with suppress(psutil.Error):
                own = max(own, child.memory_info().rss)
                workers = max([workers, *(each.memory_info().rss for each in child.children())])
            with suppress(psutil.TimeoutExpired):
                if child.wait(0.2):
                    sys.exit(f"`sweep {words}` failed. Run it by itself to see why.")
                break
        seconds, after = time.perf_counter() - began, psutil.Process().cpu_times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Cost(seconds, cpu, own / 1e6, workers / 1e6)


def overhead() -> None:
    """Runs of a few hops each, so that all their time is overhead."""
    tiny = "--cells 100 --time 0.1 --workers 1 --no-plot"
    print("runs     points   seconds   CPU seconds   coordinator MB   worker MB")
    costs = {}
    for points, replicas in ((10, 100), (10, 1000), (1000, 1)):
        key = "density=0.05:0.5" if replicas > 1 else "b=1:3"
        cost = costs[replicas] = sweep(f"{tiny} --vary {key}:{points} --replicas {replicas}")
        print(
            f"{points * replicas:<9}{points:<9}{cost.seconds:<10.1f}{cost.cpu_seconds:<14.1f}"
            f"{cost.coordinator_megabytes:<17.0f}{cost.worker_megabytes:.0f}"
        )
    for clock in ("seconds", "cpu_seconds"):
        few, many, laws = (getattr(costs[replicas], clock) for replicas in (100, 1000, 1))
        each = (many - few) / 9000
        print(
            f"overhead a run, from {clock}: {1e3 * each:.1f} ms, or "
            f"{1e3 * each + laws - few:.1f} ms if each needs the theory of a new rate law"
        )


def workers() -> None:
    grid = "--vary density=0.1:0.4:8 --replicas 4 --cells 5000 --time 30000 --threads 1"
    one, two = (sweep(f"{grid} --workers {count}").seconds for count in (1, 2))
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} ×, start and figure included")


def diagram() -> None:
    print(f"sweep {DIAGRAM}: {sweep(DIAGRAM).seconds:.1f} s")


if __name__ == "__main__":
    sweep("--replicas 2 --time 1 --no-plot")  # compiles the engine, if need be
    for part in (overhead, workers, diagram):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
