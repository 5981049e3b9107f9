"""What the long run, the status and the profile of a mixed road cost, and how often they are right.

    python benchmarks/mixed_roads.py [--seeds 100] [cost] [coverage] [status]

The truth comes from rings that are all but plain: one cell has the factor 0.999999. They are
measured like any mixed road, and the exact plain ring says what should come out.
"""

from __future__ import annotations

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

import traffic_sim
from traffic_sim.simulation.simulation import jam_rule_of
from zrp_core import theory

ALL_BUT_PLAIN = {"stretch": [{"start": 0, "length": 1, "factor": 0.999999}]}
FIRST_JAM = {"w1": 20, "b": 60, "sigma": 1.1}
WORKS = {"stretch": [{"start": 50, "length": 10, "factor": 0.25}]}


def ratio(job: Callable[[], object], yardstick: Callable[[], object], pairs: int = 5) -> float:
    """The median of their times, taken in turns."""

    def seconds(work: Callable[[], object]) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    yardstick()
    return float(np.median([seconds(job) / seconds(yardstick) for _ in range(pairs)]))


def command(*words: str) -> Callable[[], None]:
    def run() -> None:
        main = Path(__file__).resolve().parent.parent / "main.py"
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [sys.executable, main, *words], cwd=folder, capture_output=True, check=True
            )

    return run


def cost(seeds: int) -> None:
    tiny = command("run", "--cells", "20", "--time", "10")
    light = ("--set=light.0.cell=0", "--set=light.0.green=20", "--set=light.0.red=10")
    for words in (
        ("roadworks", "--cells", "200"),
        ("slow-lorry", "--cells", "400"),
        ("--cells", "400", *light),
    ):
        times = ratio(command("theory", *words), tiny, 3)
        print(f"theory {' '.join(words[:3])}: {times:.1f} tiny runs")
    for name, road in {
        "400 cells, plain": {"time": 2e5},
        "400 cells, roadworks": {"time": 2e5, **WORKS},
        "400 cells, a short run": {},
        "5,000 cells, plain": {"cells": 5000, "time": 3e4},
        "100,000 cells, plain": {"cells": 10**5, "time": 4000},
        "the agent engine": {"engine": "agents", "time": 300},
    }.items():
        with_it, without = (
            lambda road=road, profile=profile: traffic_sim.run(seed=1, profile=profile, **road)
            for profile in (True, False)
        )
        print(f"a profile, {name}: {ratio(with_it, without, 7):.2f} times the run", flush=True)
    with_it, without = command("run", "roadworks", "--profile"), command("run", "roadworks")
    print(f"run roadworks --profile, with its figure: {ratio(with_it, without):.2f} times the run")


def coverage(seeds: int) -> None:
    print("Shares within 1.96 errors of the exact value. They should be 95%.")
    for name, road in {
        "12 cells": {"cells": 12, "cars": 6},
        "60 cells, free": {"cells": 60, "density": 0.2},
        "first-jam": {"cells": 120, "cars": 39, **FIRST_JAM},
        "300 cells, jams come and go": {"cells": 300, "cars": 168},
    }.items():
        exact = traffic_sim.long_run(**road)
        found = [traffic_sim.long_run(**road, **ALL_BUT_PLAIN, seed=seed) for seed in range(seeds)]
        settled = [each for each in found if each["settled"]]
        misses = np.abs([(each["flux"] - exact["flux"]) / each["flux_error"] for each in settled])
        key = "largest_cluster_distribution"
        distance = max(np.abs(np.subtract(each[key], exact[key])).sum() / 2 for each in settled)
        print(
            f"long run, {name}: {len(settled)} of {seeds} settled, {np.mean(misses < 1.96):.0%}; "
            f"worst miss {misses.max():.1f} errors, worst distance of the landscape {distance:.3f}",
            flush=True,
        )
    for name, road in {
        "12 cells": {"cells": 12, "cars": 6},
        "400 cells, free": {"density": 0.2},
        "400 cells, with a wandering jam": {"density": 0.7},
        "first-jam": {"cells": 120, "cars": 39, **FIRST_JAM},
        "5,000 cells, free": {"cells": 5000, "density": 0.2},
        "5,000 cells, with a wandering jam": {"cells": 5000, "density": 0.6},
    }.items():
        runs = [
            traffic_sim.run(**road, start="stationary", profile=True, seed=s) for s in range(seeds)
        ]
        shares = [
            np.mean(
                abs(run.profile.density - run.summary["density"]) < 1.96 * run.profile.density_error
            )
            for run in runs
        ]
        warned = sum(bool(run.summary["warnings"]) for run in runs)
        print(f"profile, {name}: {np.mean(shares):.0%}; {warned} of {seeds} runs warn", flush=True)


def status(seeds: int) -> None:
    """The status beside the exact share of the time with a cluster of the jam size."""
    found: Counter[tuple[str, bool]] = Counter()
    laws = {}, FIRST_JAM, {"b": 1}, {"w1": "law", "b": 5, "sigma": 1}
    for law, cells, density in itertools.product(
        laws, (40, 120, 400, 1000, 3000, 6000), np.arange(0.1, 0.9, 0.04)
    ):
        road = traffic_sim.load_scenario(cells=cells, density=density, **law, **ALL_BUT_PLAIN)
        rule = jam_rule_of(traffic_sim.Simulation(road))
        logs = theory.log_largest_cluster_distribution(road.rate_law, cells, road.cars)
        share = np.exp(logs[rule.size :]).sum()
        truth = "under 0.5%" if share < 0.005 else "0.5% to 10%" if share < 0.1 else "over 10%"
        found[truth, rule.status_without_jam == "metastable"] += 1
    for truth in dict.fromkeys(truth for truth, _ in found):
        total = found[truth, True] + found[truth, False]
        print(f"jammed for {truth} of the time: {found[truth, True]} of {total} called metastable")


def main() -> None:
    parts = {part.__name__: part for part in (cost, coverage, status)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=100)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    for name in given.parts or parts:
        parts[name](given.seeds)


if __name__ == "__main__":
    main()
