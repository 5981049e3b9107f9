"""Hops a second of `traffic_sim.run` against textbook C, taken in turns on the same machine.

    python benchmarks/engine.py [--turns 5] [--only TEXT]

It needs a C compiler (`cc`, or the one named by CC) and an otherwise idle machine.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from unittest import mock

import traffic_sim
from traffic_sim.nucleation import measure_nucleation
from zrp_core import Probes, process

LAW = {"sigma": 0.5, "b": 1, "w1": 5}
DEFAULT_LAW = LAW | {"b": 3}
REPLICAS = 3000
Contender = Callable[[int], float]  # seed -> hops a second


def ours(vacancies: int, density: float, duration: float, **overrides: object) -> Contender:
    """The whole call is timed: laying out the road, measuring, and the theory beside it."""

    def contender(seed: int) -> float:
        settings = {"threads": 1, "start": "random", **LAW, **overrides}
        began = time.perf_counter()
        result = traffic_sim.run(
            vacancies=vacancies, density=density, time=duration, seed=seed, **settings
        )
        return result.summary["hops"] / (time.perf_counter() - began)

    return contender


def on_cells(cells: int, density: float, duration: float, **tables: object) -> Contender:
    """As `ours`, at the default rates."""

    def contender(seed: int) -> float:
        scenario = traffic_sim.Scenario(road={"cells": cells, "density": density}, **tables)
        began = time.perf_counter()
        result = traffic_sim.run(scenario, time=duration, seed=seed, threads=1)
        return result.summary["hops"] / (time.perf_counter() - began)

    return contender


def mixed(cells: int, duration: float) -> Contender:
    drivers = [{"share": 0.1, "factor": 0.8}, {"share": 0.2, "w_inf": 5, "b": 0}]
    stretches = [{"start": cells // 4, "length": cells // 10, "factor": 0.8}]
    lights = [{"cell": 0, "green": 30, "red": 5}]
    return on_cells(cells, 0.6, duration, drivers=drivers, stretches=stretches, lights=lights)


def ensemble(seed: int) -> float:
    """The whole call, with its folder, theory and figure. The hops are counted afterwards."""
    scenario = traffic_sim.load_scenario(seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        measure_nucleation(scenario, Path(folder, "out"), replicas=REPLICAS, workers=1)
        seconds = time.perf_counter() - began
        with Path(folder, "out", "replicas.csv").open(encoding="utf-8-sig") as file:
            replicas = list(csv.DictReader(file))
    hops = 0
    for replica in replicas:
        simulation = traffic_sim.Simulation(
            scenario.model_copy(update={"seed": int(replica["seed"])})
        )
        simulation.probes = Probes()
        hops += simulation.advance(float(replica["time"])).hops
    return hops / seconds


def sampled(every: float | None) -> Contender:
    """`run` always takes some samples for its error bars, so this drives the simulation itself."""

    def contender(seed: int) -> float:
        scenario = traffic_sim.load_scenario(
            vacancies=10**5, density=0.66, threads=1, seed=seed, **LAW
        )
        simulation = traffic_sim.Simulation(scenario)
        simulation.probes = Probes(every)
        began = time.perf_counter()
        return simulation.advance(5000).hops / (time.perf_counter() - began)

    return contender


def without_lanes(contender: Contender) -> Contender:
    def scalar(seed: int) -> float:
        with mock.patch.object(process, "_BOXES_FOR_LANES", 2**31):
            return contender(seed)

    return scalar


def textbook(
    program: Path, vacancies: int, density: float, duration: float, law: dict[str, float] = LAW
) -> Contender:
    def contender(seed: int) -> float:
        words = [program, vacancies, density, *law.values(), duration / 10, duration, seed]
        output = subprocess.run(list(map(str, words)), capture_output=True, check=True).stdout
        return json.loads(output)["hops_per_second"]

    return contender


def build(folder: Path) -> Path:
    program, source = folder / "zrp_textbook", Path(__file__).with_name("zrp_textbook.c")
    compiler = os.environ.get("CC", "cc")
    try:
        subprocess.run([compiler, "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Could not build the C baseline ({error}). Install a C compiler, or set CC.")
    return program


def cases(c: Path) -> dict[str, tuple[Contender, Contender]]:
    large = ours(10**5, 0.66, 3000)
    one_stretch = on_cells(10**5, 0.6, 500, stretches=[{"start": 500, "length": 20, "factor": 0.5}])
    one_lorry = on_cells(10**5, 0.6, 500, drivers=[{"count": 1, "factor": 0.5}])

    def c_on(cells: int, density: float) -> Contender:
        vacancies = round(cells * (1 - density))
        return textbook(c, vacancies, density, 3e7 / vacancies, DEFAULT_LAW)

    return {
        "400 cells, density 0.6 : C": (on_cells(400, 0.6, 3e5), c_on(400, 0.6)),
        "400 cells, density 0.52 : C": (on_cells(400, 0.52, 3e5), c_on(400, 0.52)),
        "100 cells, density 0.6 : C": (on_cells(100, 0.6, 1e6), c_on(100, 0.6)),
        "3,000 replicas of 400 cells : C": (ensemble, c_on(400, 0.6)),
        "1e3 cells, mixed : C, plain": (mixed(1000, 5e4), c_on(1000, 0.6)),
        "1e5 cells, mixed : C, plain": (mixed(10**5, 500), c_on(10**5, 0.6)),
        "1e5 cells, one stretch : C, plain": (one_stretch, c_on(10**5, 0.6)),
        "1e5 cells, one lorry : C, plain": (one_lorry, c_on(10**5, 0.6)),
        "1e5 vacancies, density 0.66 : C": (large, textbook(c, 10**5, 0.66, 400)),
        "1e6 vacancies, density 0.66 : C": (ours(10**6, 0.66, 600), textbook(c, 10**6, 0.66, 20)),
        "1e5 vacancies, density 0.05 : C": (ours(10**5, 0.05, 6000), textbook(c, 10**5, 0.05, 400)),
        "1e3 vacancies, density 0.66 : C": (ours(1000, 0.66, 2e5), textbook(c, 1000, 0.66, 5e4)),
        "1e5 vacancies, two threads : one": (ours(10**5, 0.66, 3000, threads=2), large),
        "1e5 vacancies, no samples : 1,000": (sampled(None), sampled(5)),
        "1e4 vacancies, one jam of 90% : no jam": (
            ours(10**4, 0.93, 30_000, start="jam"),
            ours(10**4, 0.5, 30_000),
        ),
        "1e5 vacancies, vector lanes : one lane": (large, without_lanes(ours(10**5, 0.66, 1000))),
        "1e5 vacancies : 1e7 vacancies": (large, ours(10**7, 0.66, 300)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--only", default="", help="run the rows whose names hold this text")
    options = parser.parse_args()
    ours(1000, 0.66, 100)(0)  # compile, or load the cache
    with tempfile.TemporaryDirectory() as folder:
        measure_nucleation(None, Path(folder, "out"), replicas=4, workers=1)
    print(f"{'median of million hops a second':<42}{'first':>8}{'second':>8}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for name, pair in cases(build(Path(folder))).items():
            if options.only not in name:
                continue
            turns = [[contender(seed) for contender in pair] for seed in range(options.turns)]
            first, second = (median(column) / 1e6 for column in zip(*turns, strict=True))
            print(f"{name:<42}{first:8.1f}{second:8.1f}{first / second:8.2f}", flush=True)


if __name__ == "__main__":
    main()
