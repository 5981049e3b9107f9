"""The data of the figures that need no ring: 1 to 8, 13 and 16."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from traffic_sim.figures.curves import flux_curves
from traffic_sim.paper.plan import MARGINAL, PASSAGE_CASES, STRONG, WEAK, Table
from zrp_core import theory
from zrp_core.rates import RateLaw

FIGURE_7_BOXES = 1_000_000


def stacked(parts: Iterable[Table]) -> Table:
    """Tables with the same columns, one under another. A single value fills its column."""
    filled = [dict(zip(part, np.broadcast_arrays(*part.values()), strict=True)) for part in parts]
    return {name: np.hstack([part[name] for part in filled]) for name in filled[0]}


def _law(rates: RateLaw) -> Table:
    return {"sigma": rates.sigma, "b": rates.b}


def _mean_rates(rates: RateLaw) -> Table:
    densities = theory.flux_curves(rates).densities
    values = [theory.mean_rate(rates, density) for density in densities]
    return _law(rates) | {"density": densities, "mean_rate": values}


def _critical_densities(laws: list[RateLaw]) -> Table:
    return {
        "sigma": [rates.sigma for rates in laws],
        "b": [rates.b for rates in laws],
        "critical_density": [theory.critical_density(rates) or math.nan for rates in laws],
    }


def _branch(rates: RateLaw, nearest: float) -> tuple[Table, Table]:
    """Critical sizes and nucleation times, from `nearest` above the critical density to the end."""
    critical, end = theory.critical_density(rates), theory.branch_end_density(rates)
    assert critical is not None and end is not None
    # Points crowd at both ends, where the curves are steep.
    crowding = (1 - np.cos(np.linspace(0, np.pi, 130))) / 2
    densities = critical + nearest + crowding * (end - critical - nearest - 1e-9)
    states = [theory.metastable_state(rates, density) for density in densities]
    shared = _law(rates) | {"critical_density": critical, "density": densities}
    times = [theory.nucleation_time(rates, density, FIGURE_7_BOXES) for density in densities]
    return (
        shared | {"critical_size": [state.critical_size for state in states if state]},
        shared | {"boxes": FIGURE_7_BOXES, "nucleation_time": times},
    )


def _passage_densities(rates: RateLaw, density: float, passages: NDArray[np.float64]) -> Table:
    scales = theory.passage_timescales(rates, density)
    assert scales is not None
    parts = []
    for panel, last, width in (("long", 40_000, 200), ("short", 1000, 10)):
        edges = np.arange(0, last + 1, width)
        times = (edges[:-1] + edges[1:]) / 2
        counts = np.histogram(passages, edges)[0]
        parts.append(
            _law(rates)
            | {
                "density": density,
                "panel": panel,
                "time": times,
                "simulated": counts / (passages.size * width),
                "simulated_error": np.sqrt(counts) / (passages.size * width),
                "exponential": theory.nucleation_time_density(rates, density, 1, times),
                "exact": theory.nucleation_time_density(rates, density, 1, times, lag=True),
                "lag": scales.lag,
                "equilibration_time": scales.equilibration_time,
            }
        )
    return stacked(parts)


def _diagram(rates: RateLaw) -> Table:
    shared = _law(rates) | {"critical_density": theory.critical_density(rates)}
    return stacked(
        shared | {"branch": kind, "density": densities, "flux": fluxes}
        for kind, (densities, fluxes) in flux_curves(rates).items()
    )


def _tail(rates: RateLaw) -> Table:
    """ln P(n) / P(0) at the critical density, and the appendix's form of it with all its terms
    and with the first alone. Both lack a constant."""
    sizes = np.unique(np.rint(np.geomspace(2, 10**6, 80)))
    power = 1 - rates.sigma
    return _law(rates) | {
        "size": sizes.astype(np.int64),
        "exact": -np.cumsum(np.log(rates(np.arange(1, sizes[-1] + 1))))[sizes.astype(np.intp) - 1],
        "all_terms": theory.log_critical_tail(rates, sizes),
        "first_term": -rates.b * (sizes**power / power if power else np.log(sizes)),
    }


def theory_tables(passages: list[NDArray[np.float64]]) -> dict[int, Table]:
    """By figure number. `passages` holds the simulated first passages of the paper's two cases."""
    tables = {
        1: stacked(_mean_rates(replace(WEAK, sigma=sigma)) for sigma in (0.5, 1.0, 1.5)),
        2: _critical_densities(
            [
                replace(WEAK, b=b, sigma=k / 100)
                for b in (0.5, 1, 2, 3)
                for k in (*range(2, 90, 2), *range(90, 101))
            ]
        ),
        3: _critical_densities(
            [
                replace(WEAK, b=k / 25, sigma=sigma)
                for sigma in (0.25, 0.5, 0.75, 1)
                for k in (*range(1, 12), *range(12, 50, 2), *range(50, 60), *range(60, 126, 5))
            ]
        ),
        6: stacked(
            _passage_densities(*case, times)
            for case, times in zip(PASSAGE_CASES, passages, strict=True)
        ),
        13: stacked(map(_diagram, (WEAK, STRONG))),
        16: stacked(_tail(replace(WEAK, sigma=sigma)) for sigma in (0.3, 0.4, 0.5, 0.75, 1.0)),
    }
    for number, (rates, nearest) in enumerate(((WEAK, 0.035), (MARGINAL, 0.004))):
        sizes, times = _branch(rates, nearest)
        tables[4 + number], tables[7 + number] = stacked([sizes]), stacked([times])
    return tables
