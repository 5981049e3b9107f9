"""Speed of the Mesa model, by CPU time: python benchmarks/agents.py

It prints hops a second beside a bare Mesa move loop, how that changes with the ring and the jam,
the cost of an intervention, and whether memory grows over many of them.
"""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Callable

import mesa
from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid

from traffic_sim.agents import Car, RingRoad
from traffic_sim.scenario import Parameters, Step, load_scenario
from traffic_sim.simulation import Simulation

HOPS = 30_000


class Patient(Car):
    """The manual's driver, who eases off when there is a queue ahead."""

    def rate(self) -> float:
        if self.leader.cluster_size >= 3 and self.gap <= 2:
            return 0.2 * super().rate()
        return super().rate()


def best_rate(work: Callable[[], int]) -> float:
    """Things done a second, in the best of five rounds."""
    rates = []
    for _ in range(5):
        began = time.process_time()
        rates.append(work() / (time.process_time() - began))
    return max(rates)


def bare_moves() -> float:
    """Agents move to the next cell if it is empty, with no rates, clocks or clusters."""
    model = mesa.Model(rng=1)
    grid = OrthogonalVonNeumannGrid((1000,), torus=True, capacity=1, random=model.random)
    agents = [CellAgent(model) for _ in range(500)]
    for index, agent in enumerate(agents):
        agent.cell = grid[(2 * index,)]

    def work() -> int:
        for agent in agents * (HOPS // len(agents)):
            if (ahead := agent.cell.connections[(1,)]).is_empty:
                agent.move_to(ahead)
        return HOPS

    return best_rate(work)


def model_hops() -> float:
    model = RingRoad(cells=1000, collect_cars=False, rng=1)

    def work() -> int:
        before = model.hops
        while model.hops < before + HOPS:
            model.step()
        return model.hops - before

    return best_rate(work)


def simulation(cells: int, start: str = "random", driver: type[Car] = Car) -> Simulation:
    own = {} if driver is Car else {"drivers": {driver: 1.0}}
    return Simulation(load_scenario(cells=cells, start=start, engine="agents", seed=1, **own))


def engine_hops(cells: int, start: str, driver: type[Car]) -> float:
    """Through a Simulation, with its measurements, in advances of about 1,000 hops."""
    running = simulation(cells, start, driver)
    running.advance(100 if start == "jam" else 1)
    span = 3 if start == "jam" else 1500 / cells  # a jam lets one car go at a time

    def work() -> int:
        before = running.hops
        while running.hops < before + HOPS:
            running.advance(running.time + span)
        return running.hops - before

    return best_rate(work)


def intervene(running: Simulation, times: int, name: str, values: tuple[float, float]) -> int:
    for turn in range(times):
        running.intervene(Step(set=Parameters(**{name: values[turn % 2]})))
    return times


def main() -> None:
    print(f"Mesa {mesa.__version__}, Python {sys.version.split()[0]}")
    bare, plain = bare_moves(), model_hops()
    print(f"bare Mesa move loop, 1,000 cells  {bare:9,.0f} moves/s")
    print(f"RingRoad.step(), 1,000 cells      {plain:9,.0f} hops/s  {plain / bare:.2f} of the loop")
    for start, driver in (("random", Car), ("random", Patient), ("jam", Car)):
        for cells in (1000, 200_000):
            rate = engine_hops(cells, start, driver)
            label = f"{driver.__name__}, {cells:,} cells, {start}"
            print(f"{label:33} {rate:9,.0f} hops/s  {rate / bare:.3f} of the loop")
    for cells, times in ((400, 40), (10_000, 2)):
        running = simulation(cells)
        rate = best_rate(lambda: intervene(running, times, "w1", (4, 5)))  # noqa: B023
        print(f"an intervention, {cells:,} cells".ljust(33), f"{1000 / rate:9.1f} ms")
    running, counts = simulation(400), []
    for _ in range(2):
        for _ in range(100):
            snapshot = running.snapshot()
            intervene(running, 2, "cells", (300, 500))
            running = Simulation.restore(snapshot)
        gc.collect()
        gc.collect()
        counts.append(len(gc.get_objects()))
    print(f"objects gained over 200 resizes and 100 rewinds: {counts[1] - counts[0]:,}")


if __name__ == "__main__":
    main()
