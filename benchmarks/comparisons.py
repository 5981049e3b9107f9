"""How honest the error of `compare` is, and what the pairing gains.

    python benchmarks/comparisons.py

The counts do not depend on the machine. It takes a few minutes.
"""

from __future__ import annotations

import math

import numpy as np

import traffic_sim
from traffic_sim import Scenario, load_scenario

SEEDS = 200
TINY = {"cells": 12, "cars": 6, "start": "stationary", "time": 100}
STEPS = {
    "stretch": {"at": 5, "stretch": {"start": 0, "length": 3, "factor": 0.9}},
    "hold": {"at": 5, "hold": 2, "car": 1},
    "ramp": {"at": 5, "ramp": {"b": 3.1}, "over": 100},
    "add_cars": {"at": 5, "add_cars": 2},
    "plant": {"at": 5, "plant": 8},
    "when": {"when": "cluster", "size": 4, "set": {"b": 3.1}},
}


def coverage() -> None:
    """Against the exact fluxes of two plain rings."""
    print("road B                     replicas  covered")
    for change in ({"b": 3.2}, {"b": 1}, {"cells": 20, "cars": 5}):
        roads = load_scenario(**TINY), load_scenario(**TINY | change)
        first, second = (traffic_sim.long_run(road)["flux"] for road in roads)
        for replicas in (3, 20):
            found = traffic_sim.compare(*roads, replicas=replicas, vary={"seed": range(SEEDS)})
            points = found.points[found.points.road == "B"]
            misses = (points.flux_difference - (second - first)).abs()
            covered = (misses < 1.96 * points.flux_difference_error).mean()
            print(f"{change!s:<27}{replicas:<10}{covered:.1%}", flush=True)


def bottleneck(cells: int, density: float, length: int, factor: float) -> Scenario:
    stretch = {"start": 0, "length": length, "factor": factor}
    return load_scenario(cells=cells, density=density, stretch=stretch, warmup=500, time=3000)


def gain() -> None:
    """For a slow stretch with a factor of 0.50 against 0.52."""
    print("cells  density  length  unpaired error / paired error")
    for road in ((100, 0.3, 1), (200, 0.3, 5), (400, 0.4, 10), (400, 0.6, 10)):
        pair = (bottleneck(*road, factor) for factor in (0.5, 0.52))
        summary = traffic_sim.compare(*pair, replicas=100, seed=1).summary
        unpaired = math.hypot(summary["a"]["flux_error"], summary["b"]["flux_error"])
        ratio = unpaired / summary["difference"]["flux_error"]
        print(f"{road[0]:<7}{road[1]:<9}{road[2]:<8}{ratio:.1f}", flush=True)


def scripts() -> None:
    """How alike the fluxes of two roads stay, if only the second has a step."""
    road = load_scenario(cells=100, density=0.25, time=300, seed=1)
    print("step on B   correlation")
    for name, step in STEPS.items():
        found = traffic_sim.compare(road, load_scenario(road, step=[step]), replicas=200)
        fluxes = found.results["flux"].to_numpy().reshape(2, -1)
        print(f"{name:<12}{np.corrcoef(fluxes)[0, 1]:.2f}", flush=True)


if __name__ == "__main__":
    coverage()
    gain()
    scripts()
