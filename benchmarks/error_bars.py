"""How often flux ± 1.96 flux_error covers the exact flux of the ring, over 200 seeds each.

    python benchmarks/error_bars.py

The counts do not depend on the machine. It takes a few minutes.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import traffic_sim

MAIN = Path(__file__).resolve().parent.parent / "main.py"
# Cells, density, warm-up and time, with the default rates. At density 0.6, jams come and go.
RINGS = (
    (30, 0.5, 100, 2000),
    (400, 0.25, 100, 1000),
    (2000, 0.25, 200, 300),
    (100, 0.6, 500, 10_000),
    (100, 0.6, 500, 1000),
)


def main() -> None:
    print("cells  density  time    covered  error/scatter  warned  covered of the unwarned")
    for cells, density, warmup, time in RINGS:
        words = f"sweep --cells {cells} --density {density} --warmup {warmup} --time {time}"
        words += " --replicas 200 --seed 1 --no-plot --out"
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, str(MAIN), *words.split(), folder]
            subprocess.run(command, check=True, capture_output=True)
            runs = traffic_sim.load(folder).results
        covered = (runs.flux - runs.finite_ring_flux).abs() < 1.96 * runs.flux_error
        warned = runs.too_short | runs.drifting
        print(
            f"{cells:<7}{density:<9}{time:<8}{covered.mean():<9.1%}"
            f"{runs.flux_error.mean() / runs.flux.std():<15.2f}{warned.mean():<8.1%}"
            f"{covered[~warned].sum()} of {(~warned).sum()}",
            flush=True,
        )


if __name__ == "__main__":
    main()
