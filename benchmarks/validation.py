"""Set zrp-traffic beside results that are not its own, and write the manual's page of them.

    python benchmarks/validation.py [--scale 1] [--out docs/validation.md]

It uses the public interface alone. The exact values are formulas, and none comes from the
product's theory. The exit status is 1 if a measurement misses by more than three errors.
"""

from __future__ import annotations

import argparse
import itertools
import math
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

import traffic_sim

PAGE = Path(__file__).resolve().parent.parent / "docs" / "validation.md"
SEED = 1
MOST_ERRORS = 3
EVANS = {"w1": "law", "b": 5, "sigma": 1}


class Check(NamedTuple):
    name: str
    exact: float
    measured: float
    error: float
    method: str

    @property
    def miss(self) -> float:
        return (self.measured - self.exact) / self.error


def mean_and_error(values: ArrayLike) -> tuple[float, float]:
    values = np.asarray(values)
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(values.size))


def constant_flux(scale: float) -> Check:
    cells, cars, time = 100, 30, 4e6 * scale
    found = traffic_sim.run(rates=[1], cells=cells, cars=cars, time=time, seed=SEED).summary
    return Check(
        "Constant rate: the flux",
        cars * (cells - cars) / (cells * (cells - 1)),
        found["flux"],
        found["flux_error"],
        f"With one rate for all clusters, every arrangement of N cars on L cells is equally "
        f"likely, so the flux is N(L − N) / (L(L − 1)). One run of {time:,.0f} time units, with "
        f"{cars} cars on {cells} cells.",
    )


def current_variance(scale: float) -> Check:
    cells, cars, span, spans = 10, 3, 50, int(400_000 * scale)
    road = {"rates": [1], "cells": cells, "cars": cars, "seed": SEED}
    series = traffic_sim.run(**road, time=span * spans, sample_every=span).series
    counts = np.diff(series.hops, prepend=0)
    counts = counts - counts.mean()
    # Neighbouring spans are slightly alike. Their product takes that out.
    terms = (counts[:-1] ** 2 + 2 * counts[:-1] * counts[1:]) / span
    exact = cells * cars * (cells - cars) / ((cells - 1) * (2 * cells - 1))
    exact *= math.comb(2 * cells, 2 * cars) / math.comb(cells, cars) ** 2
    return Check(
        "Constant rate: the variance of the hop count per unit time",
        exact,
        *mean_and_error([part.mean() for part in np.array_split(terms, 100)]),
        "Derrida, Evans and Mukamel (1993) solved this for long times. It is "
        "L N (L − N) C(2L, 2N) / ((L − 1) (2L − 1) C(L, N)²), with C the binomial coefficient. "
        f"One run of {cars} cars on {cells} cells, cut into {spans:,} spans of "
        f"{span} time units. The error is from 100 parts of the run.",
    )


def cars_outside_the_jam(scale: float) -> Check:
    boxes, cars, replicas, time = 100, 1_000_000, 32, max(2e5 * scale, 2e4)
    road = {"vacancies": boxes, "cars": cars, "start": "jam", "warmup": 2e4, **EVANS}
    runs = traffic_sim.sweep(**road, time=time, replicas=replicas, seed=SEED).results
    return Check(
        "Rates 1 + 5/n: cars per box outside the jam",
        1 / (EVANS["b"] - 2),
        *mean_and_error((cars - runs.mean_largest_cluster) / (boxes - 1)),
        f"For w = 1 + b/n it is 1 / (b − 2) beside an infinite jam. {replicas} runs of "
        f"{time:,.0f} time units, with {cars:,} cars in {boxes:,} boxes. It takes so many, because "
        "a smaller jam lets its cars go faster: with 4,000 cars in 1,000 boxes it is 0.3346.",
    )


def coarsening_exponent(scale: float) -> Check:
    boxes, replicas, first, last = round(20_000 * math.sqrt(scale)), 12, 1000, 10_000
    road = {"vacancies": boxes, "cars": 2 * boxes, "jam_size": 20, **EVANS}
    slopes = []
    for replica in range(replicas):
        series = traffic_sim.run(**road, time=last, sample_log=41, seed=SEED + replica).series
        late = series[series.time >= first]
        slopes.append(np.polyfit(np.log(late.time), np.log(late.mean_jam_size), 1)[0])
    return Check(
        "Rates 1 + 5/n: the coarsening exponent",
        1 / 2,
        *mean_and_error(slopes),
        "Grosskinsky, Schütz and Spohn (2003) derived that the mean jam grows as the square root "
        f"of time, at long times. This is the slope on log axes from time {first:,} to {last:,}, "
        f"in {replicas} runs with {2 * boxes:,} cars in {boxes:,} boxes. Clusters count from 20 "
        "cars. The law is a limit, so a slope at finite times may differ from it.",
    )


def independent_cars(scale: float) -> Check:
    cells, cars, time = 100, 50, 1e6 * scale
    found = traffic_sim.run(rates=lambda n: n, cells=cells, cars=cars, time=time, seed=SEED).summary
    return Check(
        "Rates n: hops per car and unit time",
        1,
        found["mean_speed"],
        found["mean_speed_error"],
        "A box of n cars that loses one at the rate n is the same as n cars that each leave at the "
        f"rate 1. One run of {time:,.0f} time units, with {cars} cars on {cells} cells.",
    )


def tiny_mixed_ring(scale: float) -> Check:
    cells, lorry, works, time = 9, 0.5, 0.4, 4e6 * scale
    # A state lists the cell of each car. The first is the lorry, and the others follow it.
    states = [
        tuple((first - behind) % cells for behind in (0, *others))
        for first in range(cells)
        for others in itertools.combinations(range(1, cells), 3)
    ]
    generator = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for car, cell in enumerate(state):
            if (cell + 1) % cells not in state:
                size = next(n for n in itertools.count() if (cell - n) % cells not in state)
                after = (*state[:car], (cell + 1) % cells, *state[car + 1 :])
                rate = (1 + 5 / size) * (lorry if car == 0 else 1) * (works if cell < 2 else 1)
                generator[row, states.index(after)] = rate
    rates = generator.sum(axis=1)
    (shares,) = null_space((generator - np.diag(rates)).T).T
    features = {
        "driver": [{"count": 1, "factor": lorry}],
        "stretch": [{"start": 0, "length": 2, "factor": works}],
    }
    found = traffic_sim.run(cells=cells, cars=4, **EVANS, **features, time=time, seed=SEED).summary
    return Check(
        "A lorry and a slow stretch on a tiny ring: the flux",
        shares @ rates / shares.sum() / cells,
        found["flux"],
        found["flux_error"],
        f"Four cars on {cells} cells have {len(states)} arrangements, few enough to solve the full "
        f"generator. The rates are 1 + 5/n, times {lorry} for one car and times {works} on two "
        f"cells. One run of {time:,.0f} time units.",
    )


def slow_bond(scale: float) -> Check:
    cells, slow = 100, 0.2
    terms = 1, -3 / 2, 19 / 16, -21535 / 27648, 77729356627 / 146767085568, -0.3278724755
    bond = {"start": 0, "length": 1, "factor": slow}
    found = traffic_sim.long_run(rates=[1], cells=cells, density=0.5, stretch=[bond], seed=SEED)
    return Check(
        "Constant rate with one slow cell: the flux",
        sum(term * slow**power for power, term in enumerate(terms, start=1)),
        found["flux"],
        found["flux_error"],
        "Janowsky and Lebowitz (1994) expanded the flux of a long, half-full ring in the rate r of "
        f"the slow cell: r − 3r²/2 + 19r³/16 − …. This takes six terms at r = {slow}, and sets "
        f"them beside `long_run` on {cells} cells.",
    )


def drivers_with_their_own_rates(scale: float) -> Check:
    cells, counts = 100, {0.5: 2, 0.75: 8, 1: 15}
    cars = sum(counts.values())
    weights = np.eye(cells - cars + 1)[0]  # of each total of the gaps
    for rate in np.repeat(list(counts), list(counts.values())):
        weights = np.convolve(weights, rate ** -np.arange(weights.size))[: weights.size]
    drivers = [{"name": f"{r}", "count": n, "factor": r} for r, n in counts.items() if r != 1]
    found = traffic_sim.long_run(rates=[1], cells=cells, cars=cars, driver=drivers, seed=SEED)
    return Check(
        "Drivers with different constant rates: the mean speed",
        weights[-2] / weights[-1],
        found["mean_speed"],
        found["mean_speed_error"],
        "Krug and Ferrari (1996) and Evans (1996) showed that a gap of g cells before a car of "
        "rate p has the weight p^(−g). So the speed is Z(M − 1) / Z(M), where Z(M) sums the "
        f"weights of all ways to share out M vacancies. `long_run` on {cells} cells, with 2 cars "
        "of rate 0.5, 8 of rate 0.75 and 15 of rate 1.",
    )


CHECKS = (
    constant_flux,
    current_variance,
    cars_outside_the_jam,
    coarsening_exponent,
    independent_cars,
    tiny_mixed_ring,
    slow_bond,
    drivers_with_their_own_rates,
)


def row(check: Check) -> str:
    digits = 1 - math.floor(math.log10(check.error))
    measured = f"{check.measured:.{digits}f} ± {check.error:.{digits}f}"
    return f"| {check.name} | {check.exact:.6g} | {measured} | {check.miss:+.1f} |"


def page(checks: list[Check]) -> str:
    lines = [
        "# Validation\n",
        "These results were derived by others, or follow from a line of reasoning. None comes from",
        "this project's theory. `python benchmarks/validation.py` measures them through the public",
        f"interface, with the seed {SEED}, and writes this page. Errors are one standard error.\n",
        "| result | exact | measured | difference in errors |",
        "|---|---|---|---|",
        *map(row, checks),
        "\n## How each is measured",
        *(f"\n**{check.name}.** {check.method}" for check in checks),
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="less than 1 for shorter runs")
    parser.add_argument("--out", type=Path, default=PAGE)
    given, checks = parser.parse_args(), []
    for measure in CHECKS:
        checks.append(measure(given.scale))
        print(row(checks[-1]), flush=True)
    given.out.write_text(page(checks), "utf-8")
    sys.exit(any(abs(check.miss) > MOST_ERRORS for check in checks))


if __name__ == "__main__":
    main()
