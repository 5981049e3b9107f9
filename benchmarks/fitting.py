"""Time `fit` on a detector file, on ten times its rows, and on a file past the size limit.

python benchmarks/fitting.py [FILE [FLAGS OF FIT]]

Without a file it makes 18,000 noisy readings. A file needs its header in the first line.
"""

from __future__ import annotations

import gzip
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from zrp_core import RateLaw
from zrp_core.theory import flux_curves

MAIN = Path(__file__).parents[1] / "main.py"


def synthetic_lines() -> list[str]:
    random = np.random.default_rng(0)
    curves = flux_curves(RateLaw(w1=15_000, w_inf=1900, b=6))
    density = random.uniform(0.05, 0.8, 18_000) ** 2
    flow = np.interp(density, curves.densities, curves.fluxes) * random.normal(1, 0.1, density.size)
    rows = (f"{q:.0f},{125 * c:.2f}" for q, c in zip(flow, density, strict=True))
    return ["flow,density", *rows]


def timed(file: Path, flags: list[str]) -> tuple[float, subprocess.CompletedProcess[str]]:
    command = [sys.executable, str(MAIN), "fit", str(file), "--out", f"{file}-out", "--json"]
    began = time.perf_counter()
    done = subprocess.run([*command, *flags], capture_output=True, text=True)
    return time.perf_counter() - began, done


def main() -> None:
    header, *rows = (
        Path(sys.argv[1]).read_text().splitlines() if sys.argv[1:] else synthetic_lines()
    )
    with tempfile.TemporaryDirectory() as scratch:
        times = []
        for copies in (1, 10):
            file = Path(scratch) / f"{copies}.csv"
            file.write_text("\n".join([header, *rows * copies]))
            seconds, done = timed(file, sys.argv[2:])
            if done.returncode:
                sys.exit(done.stderr)
            result = json.loads(done.stdout)
            times.append(seconds)
            print(f"{result['rows']:>9,} rows  {seconds:5.1f} s  error {result['rmse']:.1f} veh/h")
        print(f"ten times the rows take {times[1] / times[0]:.2f} times as long")
        file = Path(scratch) / "large.csv.gz"
        file.write_bytes(gzip.compress(b"1000,20\n" * 1_250_000) * 100)
        seconds, done = timed(file, [])
        print(f"1 GB of gzip: exit {done.returncode} after {seconds:.1f} s")


if __name__ == "__main__":
    main()
