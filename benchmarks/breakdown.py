"""The chance of a breakdown from a rare wait, beside the share of direct runs that jam.

    python benchmarks/breakdown.py [--runs 10000]

The times lie round the lag, where the formula is weakest. A miss is counted in the errors of both.
"""

from __future__ import annotations

import argparse
import math

import numpy as np

from traffic_sim import load_scenario, measure_nucleation
from traffic_sim.nucleation.breakdown import chance_from_wait
from traffic_sim.scenario.fleet import first_road
from zrp_core.passages import first_passages

STEEP = {"w1": 14, "b": 20, "sigma": 1}
# Each road with its threshold and its times.
CASES = [
    ({"cells": 400, "density": 0.508}, 96, (200, 400, 600, 1500)),
    ({"cells": 400, "density": 0.508, "start": "even"}, 96, (200, 400, 600, 1500)),
    ({"cells": 400, "density": 0.48}, 96, (200, 400, 600, 1500)),
    ({"cells": 400, "density": 0.508, "start": "metastable"}, 60, (50, 150, 400, 1000)),
    ({"cells": 400, "density": 0.508, "start": "stationary"}, 96, (50, 150, 400, 1000)),
    ({"cells": 1000, "density": 0.48}, 130, (200, 400, 600, 1000)),
    ({"cells": 100, "density": 0.5}, 30, (20, 50, 150, 600)),
    ({"cells": 100, "density": 0.26, **STEEP}, 18, (2, 5, 15, 100)),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=10_000)
    runs, misses = parser.parse_args().runs, []
    for keys, threshold, times in CASES:
        road = load_scenario(seed=1, **keys)
        wait = measure_nucleation(road, threshold=threshold, method="rare", precision=0.1)
        starts = [first_road(road, seed) for seed in range(runs)]
        ends = first_passages(starts, range(runs), road.rate_law, threshold, max(times), 10**9)
        print(f"{keys}, threshold {threshold}: wait {wait['mean_time']:.3g}")
        for time in times:
            said = chance_from_wait(load_scenario(road, time=time), wait.summary)
            share = float(np.mean(ends <= time))
            error = math.hypot(said.error, math.sqrt(max(share * (1 - share), 1 / runs) / runs))
            misses.append(abs(said.value - share) / error)
            print(
                f"{time:8}: said {said.value:.5f} ± {said.error:.5f}, direct {share:.5f}, "
                f"{misses[-1]:.1f} errors apart",
                flush=True,
            )
    covered = sum(miss < 1.96 for miss in misses)
    print(f"{covered} of {len(misses)} agree within 1.96 errors; the worst is {max(misses):.1f}")


if __name__ == "__main__":
    main()
