"""`jam_chance(cells=…)` against simulation, from a calm road with one cluster of the given size.

    python benchmarks/jam_chance.py

It takes about three minutes of one core. A trial ends when that box is empty or has the jam size.
"""

import math

import numba
import numpy as np

from zrp_core import RateLaw, theory
from zrp_core.theory.sampling import exact_draw

TRIALS = 1500
STEEP = RateLaw(b=20, sigma=1, w1=14)
# rates, cells, cars, size of the cluster, largest size of the others
ROWS = (
    (RateLaw(), 100, 70, 22, 16),
    (RateLaw(), 400, 216, 55, 30),
    (RateLaw(), 400, 220, 38, 30),
    (RateLaw(), 400, 240, 20, 19),
    (RateLaw(), 400, 240, 37, 30),
    (RateLaw(), 400, 240, 55, 30),
    (RateLaw(), 1000, 500, 60, 40),
    (RateLaw(), 3000, 1650, 40, 30),
    (RateLaw(b=5, sigma=0.75), 400, 172, 35, 24),
    (RateLaw(b=4, sigma=1.05), 400, 240, 30, 20),
    (STEEP, 120, 36, 10, 8),
    (STEEP, 400, 84, 16, 12),
    (STEEP, 400, 72, 24, 15),
    (RateLaw(), 40, 32, 12, 10),
    (RateLaw(), 200, 124, 35, 20),
    (RateLaw(), 400, 280, 30, 18),
    (RateLaw(), 400, 320, 22, 20),
    (RateLaw(), 1000, 480, 90, 40),
    (RateLaw(b=6, sigma=1, w1=7), 400, 160, 25, 14),
    (RateLaw(b=6, sigma=1.01, w1=7), 400, 240, 9, 8),
    (RateLaw(b=30, sigma=2, w1=14), 400, 120, 25, 10),
    (RateLaw(b=1), 400, 360, 70, 40),
    # The rows above chose between several approximations, and those below had no part in that.
    (RateLaw(), 400, 200, 50, 25),
    (RateLaw(), 100, 75, 18, 14),
    (RateLaw(), 400, 360, 36, 26),
    (RateLaw(), 2000, 1500, 24, 18),
    (RateLaw(b=4, sigma=1.05), 400, 280, 20, 14),
    (RateLaw(b=2.1, sigma=1), 200, 186, 55, 40),
    (STEEP, 200, 120, 7, 5),
    (STEEP, 200, 70, 12, 8),
)


@numba.njit
def grows(boxes, chances, goal, generator):
    while 0 < boxes[0] < goal:
        place = generator.random() * boxes.size
        box = int(place)
        hop = place - box < chances[boxes[box]]
        boxes[box] -= hop
        boxes[box + 1 if box + 1 < boxes.size else 0] += hop
    return boxes[0] > 0


def simulated(rates, cells, cars, size, calm):
    others = exact_draw(rates, cells - cars - 1, cars - size, calm)
    chances, goal = rates(np.arange(cars + 1)) / rates.fastest, theory.jam_scale(rates, cells, cars)
    generator, jams = np.random.default_rng(1), 0
    for key in generator.integers(2**62, size=TRIALS).tolist():
        boxes = np.full(cells - cars, size, np.int32)
        others.fill(boxes[1:], key)
        jams += grows(boxes, chances, goal.size, generator)
    return jams / TRIALS


if __name__ == "__main__":
    print("| b, σ, w1 | cells, cars | size | simulated | predicted |")
    for row in ROWS:
        rates, cells, cars, size, _ = row
        share, chance = simulated(*row), theory.jam_chance(rates, cars / cells, size, cells=cells)
        error = math.sqrt(share * (1 - share) / TRIALS)
        law = f"{rates.b:g}, {rates.sigma:g}, {rates.w1:g}"
        print(f"| {law} | {cells}, {cars} | {size} | {share:.2f} ± {error:.2f} | {chance:.2f} |")
