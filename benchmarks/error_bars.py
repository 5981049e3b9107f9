"""How often value ± 1.96 error covers the true value, over 200 seeds each.

    python benchmarks/error_bars.py

The counts do not depend on the machine. It takes a few minutes.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

import traffic_sim

SEEDS = 200
# Cells, density, warm-up and time, with the default rates. At density 0.6, jams come and go.
RINGS = (
    (30, 0.5, 100, 2000),
    (400, 0.25, 100, 1000),
    (2000, 0.25, 200, 300),
    (100, 0.6, 500, 10_000),
    (100, 0.6, 500, 1000),
)
COMMON = 1e-3  # the share of the time from which a size counts as common


def fluxes() -> None:
    print("cells  density  time    covered  error/scatter  warned  covered of the unwarned")
    for cells, density, warmup, time in RINGS:
        road = {"cells": cells, "density": density, "warmup": warmup, "time": time}
        runs = traffic_sim.sweep(**road, replicas=SEEDS, seed=1).results
        covered = (runs.flux - runs.finite_ring_flux).abs() < 1.96 * runs.flux_error
        warned = runs.too_short | runs.drifting
        print(
            f"{cells:<7}{density:<9}{time:<8}{covered.mean():<9.1%}"
            f"{runs.flux_error.mean() / runs.flux.std():<15.2f}{warned.mean():<8.1%}"
            f"{covered[~warned].sum()} of {(~warned).sum()}",
            flush=True,
        )


def cluster_sizes() -> None:
    print("cells  density  time    common sizes covered  rare sizes covered")
    for cells, density, warmup, time in (*RINGS, (12_000, 0.2, 100, 100)):
        road = {"cells": cells, "density": density, "warmup": warmup, "time": time}
        rows = pd.concat(traffic_sim.run(**road, seed=seed).clusters for seed in range(SEEDS))
        exact = rows.finite_ring.fillna(rows.stationary)  # the last ring is too large to solve
        covered = (rows.probability - exact).abs() < 1.96 * rows.probability_error
        common = exact >= COMMON
        shares = f"{covered[common].mean():<22.1%}{covered[~common].mean():.1%}"
        print(f"{cells:<7}{density:<9}{time:<8}{shares}", flush=True)


def spells() -> None:
    """The true values are those of one very long run."""
    road = {"cells": 100, "density": 0.6, "start": "stationary", "seed": 1}
    true = traffic_sim.run(**road, time=3e7).summary
    print("time     jams in a run  lifetime covered  calm spell covered")
    for time in (3000, 10_000, 100_000):
        runs = traffic_sim.sweep(**road, time=time, replicas=SEEDS).results
        line = f"{time:<9}{runs.jams_formed.mean():<15.1f}"
        for name in ("mean_jam_lifetime", "mean_calm_spell"):
            misses = ((runs[name] - true[name]) / runs[f"{name}_error"]).dropna()
            line += f"{np.mean(misses.abs() < 1.96):<18.1%}"
        print(line, flush=True)


if __name__ == "__main__":
    fluxes()
    cluster_sizes()
    spells()
