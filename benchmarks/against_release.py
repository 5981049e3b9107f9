"""Times of this checkout over those of an earlier commit, taken in turns on the same machine.

    python benchmarks/against_release.py [--commit 27a8a3f] [--turns 9] [--only TEXT]

It needs git, the project's history and an otherwise idle machine. The first release has no mixed
roads, so that row needs `--commit aa80af0`.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[1]
TINY = "run --cells 100 --time 50 --seed 1 --out run"
MIXED = {
    "road": {"cells": 1000, "density": 0.6},
    "drivers": [{"share": 0.1, "factor": 0.8}, {"share": 0.2, "w_inf": 5, "b": 0}],
    "stretches": [{"start": 250, "length": 100, "factor": 0.8}],
    "lights": [{"cell": 0, "green": 30, "red": 5}],
}
# The quickest of some calls counts, since a shared machine only ever adds time.
TIMED_RUN = """
import timeit, traffic_sim
scenario = traffic_sim.Scenario(**{tables!r})
run = lambda: traffic_sim.run(scenario, threads=1, seed=1, **{overrides!r})
print(min(timeit.repeat(run, number=1, repeat=4)))
"""


def python(tree: Path, *words: str, cold: bool = False) -> tuple[float, str]:
    """The seconds and the output of Python in an empty folder. `cold` empties numba's cache."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
        environment |= {"NUMBA_CACHE_DIR": folder} if cold else {}
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, *words], cwd=folder, env=environment, capture_output=True, check=True
        )
        return time.perf_counter() - began, done.stdout.decode()


def tiny_run(tree: Path, *, cold: bool) -> float:
    """The whole command, with its folder and its report."""
    return python(tree, str(tree / "main.py"), *TINY.split(), cold=cold)[0]


def long_run(tree: Path, tables: dict[str, object] | None = None, **overrides: object) -> float:
    """The call of `traffic_sim.run`, on one thread."""
    return float(python(tree, "-c", TIMED_RUN.format(tables=tables or {}, overrides=overrides))[1])


CASES: dict[str, Callable[[Path], float]] = {
    "a tiny run, compiling first": partial(tiny_run, cold=True),
    "a tiny run, warm": partial(tiny_run, cold=False),
    "1e5 vacancies": partial(long_run, vacancies=10**5, density=0.66, b=1, time=1500),
    "400 cells": partial(long_run, cells=400, density=0.6, time=1e5),
    "1e3 cells, mixed": partial(long_run, tables=MIXED, time=3e4),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--commit", default="27a8a3f")
    parser.add_argument("--turns", type=int, default=9)
    parser.add_argument("--only", default="", help="run the rows whose names hold this text")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive, earlier = Path(folder, "earlier.zip"), Path(folder, "earlier")
        subprocess.run(["git", "archive", "-o", archive, options.commit], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, earlier)
        print(f"{'median seconds':<30}{'now':>7}{options.commit:>9}  ratio (least to most)")
        for name, case in CASES.items():
            if options.only not in name:
                continue
            case(ROOT)  # fills the caches
            try:
                case(earlier)
            except subprocess.CalledProcessError:
                print(f"{name:<30}{options.commit} cannot run this")
                continue
            turns = [(case(ROOT), case(earlier)) for _ in range(options.turns)]
            now, then = map(median, zip(*turns, strict=True))
            ratios = [first / second for first, second in turns]
            spread = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            print(f"{name:<30}{now:7.2f}{then:9.2f}  {spread}", flush=True)


if __name__ == "__main__":
    main()
