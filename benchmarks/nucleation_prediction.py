"""The predicted waits for twice the critical size, over the simulated ones.

    python benchmarks/nucleation_prediction.py [ROW ...]

All rows take under ten minutes of one core. Replica k has seed k, so a row repeats exactly.
"""

import sys

import numpy as np

from traffic_sim import Simulation, load_scenario
from traffic_sim.predictions import predicted_wait
from zrp_core import theory
from zrp_core.recording import Probes

# density, vacancies, start, replicas
ROWS = (
    (0.47, 10_000, "random", 150),
    (0.45, 100_000, "random", 50),
    (0.55, 1000, "random", 400),
    (0.6, 160, "random", 600),
    (0.47, 10_000, "metastable", 200),
    (0.45, 100_000, "metastable", 50),
    (0.55, 1000, "metastable", 400),
)


def compare(density: float, vacancies: int, start: str, replicas: int) -> str:
    road = load_scenario(None, density=density, vacancies=vacancies, start=start)
    predicted, alone = predicted_wait(road), predicted_wait(road, correlated=False)
    paper = theory.nucleation_time(road.rate_law, road.cars / road.cells, vacancies)
    assert predicted and alone and paper
    waits = []
    for seed in range(replicas):
        simulation = Simulation(load_scenario(road, seed=seed))
        simulation.probes = Probes()
        waits.append(simulation.advance(1e9, stop_at_size=predicted.threshold).end)
    mean, error = np.mean(waits), np.std(waits, ddof=1) / np.sqrt(replicas)
    cells = [f"{start}, {density}, {vacancies:,}", f"{replicas}", f"{mean:.0f} ± {error:.0f}"]
    cells += [f"{value:.0f} ({value / mean:.2f})" for value in (paper, alone.mean, predicted.mean)]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print("| start, density, boxes | replicas | simulated | paper | master equation | predicted |")
    for number in map(int, sys.argv[1:] or range(1, len(ROWS) + 1)):
        print(compare(*ROWS[number - 1]), flush=True)
