"""The predicted waits over the measured ones, on a grid of rings, rates, starts and waits.

    python benchmarks/nucleation_prediction.py [ROW ...]

All rows take about 20 minutes of one core. Replica k has seed k, so a row repeats exactly. Waits
that are too long to sit through are measured by shooting.
"""

import math
import sys

import numpy as np

from traffic_sim import Simulation, load_scenario
from zrp_core import RateLaw, theory
from zrp_core.recording import Probes
from zrp_core.shooting import Passage, Shooter, Tally
from zrp_core.theory.landscape import landscape

LAWS = {
    "default": RateLaw(),
    "medium": RateLaw(b=5, sigma=0.75),
    "steep": RateLaw(b=20, sigma=1, w1=14),
    "past one": RateLaw(b=4, sigma=1.05),
    "flat": RateLaw(b=0),
}
HOPS, MOST_REPLICAS, FEWEST_REPLICAS, HITS = 6e8, 500, 60, 400
# rates, cells, density, threshold
SHORT = (
    ("default", 100, 0.6, 30),
    ("default", 400, 0.52, 82),
    ("default", 400, 0.6, 62),
    ("default", 400, 0.6, 102),
    ("default", 400, 0.6, 140),
    ("default", 1000, 0.5, 140),
    ("default", 1000, 0.55, 76),
    ("default", 3000, 0.47, 118),
    ("default", 3000, 0.5, 300),
    ("default", 10_000, 0.49, 104),
    ("default", 10_000, 0.5, 400),
    ("default", 100_000, 0.47, 118),
    ("medium", 100, 0.47, 30),
    ("medium", 400, 0.43, 60),
    ("medium", 1000, 0.39, 103),
    ("medium", 3000, 0.35, 108),
    ("medium", 10_000, 0.39, 66),
    ("medium", 100_000, 0.35, 86),
    ("steep", 120, 0.25, 18),
    ("steep", 400, 0.18, 36),
    ("steep", 400, 0.3, 90),
    ("steep", 1000, 0.21, 34),
    ("steep", 1000, 0.17, 80),
    ("steep", 10_000, 0.15, 48),
    ("steep", 100_000, 0.14, 54),
)
NO_CRITICAL_SIZE = (
    ("default", 400, 0.8, 250),
    ("past one", 400, 0.7, 150),
    ("past one", 3000, 0.6, 300),
    ("flat", 400, 0.6, 25),
)
LONG = (
    ("default", 100, 0.35, 25),
    ("default", 400, 0.3, 60),
    ("default", 400, 0.46, 60),
    ("default", 1000, 0.42, 120),
    ("default", 3000, 0.38, 150),
    ("medium", 400, 0.3, 60),
    ("medium", 2000, 0.3, 130),
    ("steep", 200, 0.12, 18),
    ("steep", 1000, 0.12, 50),
    ("steep", 3000, 0.11, 70),
)
ROWS = [(*ring, start) for ring in SHORT for start in ("random", "metastable")]
ROWS += [(*ring, "random") for ring in NO_CRITICAL_SIZE]
ROWS += [(*ring, None) for ring in LONG]


def simulated(rates, cells, cars, threshold, start):
    road = load_scenario(None, cells=cells, cars=cars, start=start, threads=1, **vars(rates))
    waits, hops = [], 0
    while len(waits) < FEWEST_REPLICAS or (hops < HOPS and len(waits) < MOST_REPLICAS):
        simulation = Simulation(load_scenario(road, seed=len(waits), jam_size=cells))
        simulation.probes = Probes()
        waits.append(simulation.advance(1e9, stop_at_size=threshold).end)
        hops += simulation.hops
    return np.mean(waits), np.std(waits, ddof=1) / math.sqrt(len(waits))


def shot(rates, cells, cars, threshold):
    found = landscape(rates, cells, cars)
    passage = Passage.over(found, found.wells[0], threshold)
    shooter, tally = Shooter(rates, cells, cars, passage), Tally()
    while tally.hits < HITS:
        tally.add(shooter.shoot(1, tally.shots))
    mean = math.exp(tally.log_wait(passage))
    return mean, mean * tally.precision


def measured(law, cells, density, threshold, start):
    ring = LAWS[law], cells, round(cells * density)
    return simulated(*ring, threshold, start) if start else shot(*ring, threshold)


def compare(row, mean, error):
    law, cells, density, threshold, start = row
    rates, cars = LAWS[law], round(cells * density)
    wait = theory.waiting_time(rates, cells, cars, threshold=threshold, start=start or "metastable")
    paper = theory.nucleation_time(rates, cars / cells, cells - cars)
    texts = [f"{law}, {cells:,}, {density}", threshold, start or "the well"]
    texts += [
        f"{mean:.3g} ± {error / mean:.0%}",
        f"{wait.mean / mean:.2f}",
        f"{paper / mean:.2g}" if paper else "none",
    ]
    return f"| {' | '.join(map(str, texts))} |"


if __name__ == "__main__":
    print("| rates, cells, density | threshold | start | measured | predicted | paper |")
    for number in map(int, sys.argv[1:] or range(1, len(ROWS) + 1)):
        print(compare(ROWS[number - 1], *measured(*ROWS[number - 1])), flush=True)
