"""How often a run warns, on roads where its 95% interval covers the true flux and where it misses.

    python benchmarks/doubts.py [--seeds 60]

The true flux is exact on a plain ring, and that of a long run on a mixed one. A set-up is *sound*
if at least 90% of its intervals cover. The counts do not depend on the machine.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import traffic_sim
from traffic_sim import load_scenario

SETTLED = {"start": "stationary"}
FAINT = {"stretch": [{"start": 0, "length": 2, "factor": 0.95}]}
WORKS = {"stretch": [{"start": 0, "length": 10, "factor": 0.25}]}
LORRY = {"driver": [{"count": 1, "factor": 0.3}]}
LIGHT = {"light": [{"cell": 50, "green": 20, "red": 10}]}
# The road, the warm-up and the time.
SET_UPS: dict[str, tuple[dict[str, Any], float, float]] = {
    "30 cells at 0.5": ({"cells": 30, "density": 0.5}, 100, 2000),
    "30 cells at 0.5, briefly": ({"cells": 30, "density": 0.5}, 100, 100),
    "100 cells at 0.6": ({"cells": 100, "density": 0.6}, 500, 10_000),
    "100 cells at 0.6, briefly": ({"cells": 100, "density": 0.6}, 500, 1000),
    "100 cells at 0.6, very briefly": ({"cells": 100, "density": 0.6}, 500, 200),
    "400 cells at 0.25": ({"cells": 400, "density": 0.25}, 100, 1000),
    "400 cells at 0.4": ({"cells": 400, "density": 0.4}, 500, 3000),
    "400 cells at 0.47": ({"cells": 400, "density": 0.47}, 500, 3000),
    "400 cells at 0.51": ({"cells": 400, "density": 0.51}, 500, 3000),
    "400 cells at 0.55": ({"cells": 400, "density": 0.55}, 500, 3000),
    "400 cells at 0.55, very briefly": ({"cells": 400, "density": 0.55, **SETTLED}, 0, 30),
    "400 cells at 0.7, very briefly": ({"cells": 400, "density": 0.7, **SETTLED}, 0, 30),
    "400 cells at 0.6": ({"cells": 400, "density": 0.6}, 5000, 3000),
    "400 cells at 0.6, no warm-up": ({"cells": 400, "density": 0.6}, 0, 1000),
    "1,000 cells at 0.2, from a jam": ({"cells": 1000, "density": 0.2, "start": "jam"}, 0, 300),
    "1,000 cells at 0.45": ({"cells": 1000, "density": 0.45}, 300, 1000),
    "1,000 cells at 0.7, no warm-up": ({"cells": 1000, "density": 0.7}, 0, 1000),
    "2,000 cells at 0.25": ({"cells": 2000, "density": 0.25}, 200, 300),
    "3,000 cells at 0.42": ({"cells": 3000, "density": 0.42}, 100, 500),
    "roadworks": ({"source": "roadworks"}, 500, 5000),
    "roadworks, briefly": ({"source": "roadworks"}, 500, 200),
    "slow-lorry": ({"source": "slow-lorry"}, 500, 5000),
    "slow-lorry, briefly": ({"source": "slow-lorry"}, 500, 200),
    "a light on 200 cells": ({"cells": 200, "density": 0.3, **LIGHT}, 500, 5000),
    "faint works, 100 cells at 0.6": ({"cells": 100, "density": 0.6, **FAINT}, 500, 3000),
    "faint works, 400 cells at 0.55": ({"cells": 400, "density": 0.55, **FAINT}, 500, 3000),
    "faint works, 1,000 cells at 0.45": ({"cells": 1000, "density": 0.45, **FAINT}, 300, 1000),
    "works on 1,000 cells, no warm-up": ({"cells": 1000, "density": 0.3, **WORKS}, 0, 500),
    "a lorry on 400 cells, no warm-up": ({"cells": 400, "density": 0.1, **LORRY}, 0, 200),
}


def outcomes(name: str, seeds: int) -> np.ndarray:
    """For each seed, whether the interval covers, and whether the run warns."""
    road, warmup, time = SET_UPS[name]
    keys = dict(road)
    scenario = load_scenario(keys.pop("source", None), **keys)
    truth = traffic_sim.long_run(scenario)["flux"]
    if truth is None:  # it has not settled in the hops of `long_run`
        truth = traffic_sim.run(scenario, warmup=1e5, time=2e6, seed=0).summary["flux"]
    rows = []
    for seed in range(1000, 1000 + seeds):
        found = traffic_sim.run(scenario, warmup=warmup, time=time, seed=seed).summary
        covers = abs(found["flux"] - truth) < 1.96 * found["flux_error"]
        rows.append((covers, found["too_short"] or found["drifting"]))
    return np.array(rows)


def share(warned: np.ndarray) -> str:
    return f"{warned.sum()} of {warned.size}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=60)
    seeds = parser.parse_args().seeds
    with ProcessPoolExecutor() as pool:
        tables = list(pool.map(outcomes, SET_UPS, [seeds] * len(SET_UPS)))
    print(f"{'runs that warn':<36}{'that cover':<14}that miss")
    for name, (covers, warns) in zip(SET_UPS, (table.T for table in tables), strict=True):
        print(f"{name:<36}{share(warns[covers]):<14}{share(warns[~covers])}")
    covers, warns = np.concatenate(tables).T
    sound = np.repeat([table[:, 0].mean() >= 0.9 for table in tables], seeds)
    print(f"{'all':<36}{share(warns[covers]):<14}{share(warns[~covers])}")
    print(f"{'on sound set-ups':<36}{share(warns[sound])}")
    print(f"{'that miss on the others':<36}{share(warns[~sound & ~covers])}")


if __name__ == "__main__":
    main()
