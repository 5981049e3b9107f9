"""How often runs to a precision cover the true flux, and what they cost.

    python benchmarks/precision.py [--seeds 40] [--only TEXT]

The cost is the median hops of `run`, its rounds included, over those of the best fixed lengths.
Those are the cheapest, in steps of √2, at which the median run reaches the precision and 90% cover.
The counts do not depend on the machine. It takes about ten minutes.
"""

from __future__ import annotations

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest import mock

import numpy as np

import traffic_sim
from traffic_sim import Simulation, load_scenario

LORRY = {"driver": [{"count": 1, "factor": 0.4}]}
WORKS = {"stretch": [{"start": 3, "length": 2, "factor": 0.3}]}
LIGHT = {"light": [{"cell": 2, "green": 2, "red": 1}]}
# Each road with its precision. With the default rates, the critical density is 0.27.
ROADS: dict[str, tuple[float, dict[str, Any]]] = {
    "30 cells at 0.5": (0.01, {"cells": 30, "density": 0.5, "start": "even"}),
    "100 cells at 0.6, from a jam": (0.01, {"cells": 100, "density": 0.6, "start": "jam"}),
    "400 cells at 0.2": (0.005, {"cells": 400, "density": 0.2, "start": "even"}),
    "400 cells at 0.47": (0.005, {"cells": 400, "density": 0.47, "start": "even"}),
    "400 cells at 0.55": (0.01, {"cells": 400, "density": 0.55, "start": "even"}),
    "400 cells at 0.7": (0.005, {"cells": 400, "density": 0.7, "start": "even"}),
    "1,000 cells at 0.2, from a jam": (0.005, {"cells": 1000, "density": 0.2, "start": "jam"}),
    "3,000 cells at 0.2": (0.003, {"cells": 3000, "density": 0.2, "start": "even"}),
    "3,000 cells at 0.3, from a jam": (0.003, {"cells": 3000, "density": 0.3, "start": "jam"}),
    "3,000 cells at 0.8, from a jam": (0.005, {"cells": 3000, "density": 0.8, "start": "jam"}),
    "12 cells with a lorry": (0.01, {"cells": 12, "cars": 5, **LORRY}),
    "12 cells with roadworks": (0.01, {"cells": 12, "cars": 6, **WORKS}),
    "10 cells with a light": (0.01, {"cells": 10, "cars": 4, **LIGHT}),
    "400 cells with roadworks": (0.01, {"cells": 400, "density": 0.3, "start": "even", **WORKS}),
    "400 cells with a lorry, from a jam": (
        0.01,
        {"cells": 400, "cars": 40, "start": "jam", **LORRY},
    ),
}
FIXED_SEEDS = 20


def covers(summary: dict[str, Any], truth: float) -> bool:
    return abs(summary["flux"] - truth) < 1.96 * (summary["flux_error"] or 0)


def counted_run(road: dict[str, Any], precision: float, seed: int) -> tuple[dict[str, Any], int]:
    """The summary of a run, and the hops of all its rounds."""
    hops, advance = [], Simulation.advance

    def counting(*given: Any, **options: Any) -> Any:
        report = advance(*given, **options)
        hops.append(report.hops)
        return report

    with mock.patch.object(Simulation, "advance", counting):
        return traffic_sim.run(**road, precision=precision, seed=seed).summary, sum(hops)


def best_fixed(road: dict[str, Any], precision: float, truth: float, total: float) -> float:
    """The hops of the cheapest fixed lengths, found by going down from a `total` that is ample."""
    best, failures = math.inf, 0
    while failures < 2:
        failures += math.isfinite(best)
        for share in (1 / 16, 1 / 4, 1 / 2, 3 / 4):  # of the time that is warm-up
            lengths = {"warmup": share * total, "time": (1 - share) * total}
            runs = [traffic_sim.run(**road, **lengths, seed=k).summary for k in range(FIXED_SEEDS)]
            error = np.median([(each["flux_error"] or math.inf) / truth for each in runs])
            if error <= precision and np.mean([covers(each, truth) for each in runs]) >= 0.9:
                best, failures = float(np.median([each["hops"] for each in runs])), 0
                break
        total *= 2**-0.5 if math.isfinite(best) else 2
    return best


def measure(name: str, seeds: int) -> str:
    precision, road = ROADS[name]
    truth = traffic_sim.long_run(load_scenario(**road))["flux"]
    if truth is None:  # it has not settled in the hops of `long_run`
        truth = traffic_sim.run(**road, warmup=1e5, time=4e6, seed=0).summary["flux"]
    summaries, hops = zip(
        *(counted_run(road, precision, 100 + k) for k in range(seeds)), strict=True
    )
    total = np.median([each["warmup"] + each["time"] for each in summaries])
    return (
        f"{name:<36}{precision:<11g}{sum(each['precision_reached'] for each in summaries):<9}"
        f"{sum(covers(each, truth) for each in summaries):<9}{np.median(hops):<10.2g}"
        f"{np.median(hops) / best_fixed(road, precision, truth, float(total)):.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--only", default="", help="run the rows whose names hold this text")
    options = parser.parse_args()
    names = [name for name in ROADS if options.only in name]
    print(f"{f'of {options.seeds} seeds':<36}precision  reached  covered  hops      cost")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(measure, names, [options.seeds] * len(names)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
