"""Start-up times and peak memory of the real command, each in a process of its own.

    python benchmarks/footprint.py

It needs Linux or macOS, and an otherwise idle machine.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

MAIN = Path(__file__).parent.parent / "main.py"


def measure(words: str, *, cold: bool = False) -> tuple[float, int]:
    """Seconds and peak bytes of one command, run in an empty folder. If `cold`, it must compile."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, str(MAIN.resolve()), *words.split()],
            cwd=folder,
            env=os.environ | {"NUMBA_CACHE_DIR": folder} if cold else None,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
    if status:
        sys.exit(f"`{words}` failed. Run it by itself to see why.")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    tiny = "run --cells 100 --time 50 --seed 1 --out run"
    frame = "view --screenshot frame.png --at 0"
    for words in (tiny, frame):
        measure(words)
    for name, words in {
        "--help": "--help",
        "one frame to a file": frame,
        "a tiny run": tiny,
    }.items():
        print(f"{name:<44}{median(measure(words)[0] for _ in range(5)):7.2f} s")
    compiling = median(measure(tiny, cold=True)[0] for _ in range(3))
    print(f"{'a tiny run, compiling first':<44}{compiling:7.2f} s")

    base = measure(tiny)[1]
    print(f"{'peak memory of the tiny run':<44}{base / 1e6:7.0f} MB")
    for vacancies, duration in ((10**7, 20), (10**6, 100), (10**6, 2000)):
        words = f"run --vacancies {vacancies} --density 0.66 --b 1 --time {duration} --out run"
        extra = (measure(words)[1] - base) / vacancies
        print(
            f"{f'above that, {vacancies:,} vacancies, time {duration}':<44}{extra:7.1f} B/vacancy"
        )
    for density in (0.05, 0.66):
        words = f"run slow-lorry --cells 1e7 --density {density} --time 20 --out run"
        extra = (measure(words)[1] - base) / 10**7
        print(f"{f'above that, 1e7 mixed cells, density {density}':<44}{extra:7.1f} B/cell")


if __name__ == "__main__":
    main()
