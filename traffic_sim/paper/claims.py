"""What the paper states, beside what was computed.

The rules follow the paper's wording alone: a plain number must round to it, "about" allows 20%,
and "an order of magnitude" is anything nearer to 10 than to 1 or 100 on a log scale.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic_sim.nucleation.ensemble import criterion_summary
from traffic_sim.nucleation.estimates import plain_mean
from traffic_sim.paper.plan import CAP, MARGINAL, PASSAGE_CASES, STRONG, WEAK, Plan, Table, state_of
from zrp_core import theory
from zrp_core.rates import RateLaw

_ABOUT = 0.2
_SMALL_CLUSTER = 20
_STATED_TIMES = ({"lag": 60, "equilibration_time": 500}, {"lag": 30})


@dataclass(frozen=True)
class Claim:
    """It holds if `computed` lies between `lowest` and `highest`."""

    claim: str
    stated: str
    computed: float | None
    lowest: float
    highest: float
    error: float | None = None
    note: str = ""

    @property
    def holds(self) -> bool:
        return self.computed is not None and bool(self.lowest <= self.computed <= self.highest)

    def row(self) -> dict[str, Any]:
        numbers = {name: getattr(self, name) for name in ("computed", "error", "lowest", "highest")}
        rounded = {name: value and float(f"{value:.6g}") for name, value in numbers.items()}
        words = {"claim": self.claim, "stated": self.stated}
        return words | rounded | {"holds": self.holds, "note": self.note}


def _about(value: float) -> tuple[float, float]:
    return value * (1 - _ABOUT), value * (1 + _ABOUT)


def _case(rates: RateLaw, density: float | None = None) -> str:
    return f"σ = {rates.sigma:g}, b = {rates.b:g}" + (f", c = {density:g}" if density else "")


def theory_claims(passages: list[NDArray[np.float64]]) -> list[Claim]:
    claims = []
    for rates, stated in ((WEAK, 0.56), (STRONG, 0.27)):
        name, found = f"Critical density, {_case(rates)}", theory.critical_density(rates)
        claims.append(Claim(name, f"{stated}", found, stated - 0.005, stated + 0.005))
    closed = theory.critical_density_closed_form(MARGINAL)
    assert closed is not None
    name, found = f"Critical density, {_case(MARGINAL)}", theory.critical_density(MARGINAL)
    claims.append(Claim(name, f"{closed:.6f} (equation 12)", found, closed - 1e-6, closed + 1e-6))
    for rates, density, text, bounds in (
        (*PASSAGE_CASES[0], "48", (48, 48)),
        (*PASSAGE_CASES[1], "35", (35, 35)),
        (WEAK, 0.66, "about 330", _about(330)),
    ):
        state = theory.metastable_state(rates, density)
        size = state.critical_size if state else None
        claims.append(Claim(f"Critical size, {_case(rates, density)}", text, size, *bounds))
    for case, times, stated_times in zip(PASSAGE_CASES, passages, _STATED_TIMES, strict=True):
        exact, simulated = theory.passage_timescales(*case), theory.passage_timescales(*case, times)
        for key, value in stated_times.items():
            name = f"{key.replace('_', ' ').capitalize()}, {_case(*case)}"
            note = f"exact; {times.size:,} simulated passages give {getattr(simulated, key):.0f}"
            claims.append(
                Claim(name, f"about {value}", getattr(exact, key), *_about(value), note=note)
            )
    return claims


def take_off(trace: list[list[float]], critical_size: int) -> tuple[float, float]:
    """The last time at which the largest cluster was not above the critical size, and the largest
    that it had been until then."""
    last = max((time for time, size in trace if size <= critical_size), default=0.0)
    return last, max(size for time, size in trace if time <= last)


def history_claims(plan: Plan, rows: list[dict[str, Any]], small: Table) -> list[Claim]:
    """Figures 9 and 10. On another ring, the paper's 400 is scaled with the critical size."""
    state = state_of(plan.history_road())
    where = f"{len(rows)} histories" + (
        ""
        if plan.full
        else f" on a smaller ring ({plan.history_boxes:,} boxes, c = {plan.history_density:g})"
    )
    size = 400 if plan.full else 400 / 330 * state.critical_size
    criterion = criterion_summary(rows, CAP)
    paper_time = state.single_box_time / plan.history_boxes
    times, peaks = np.array([take_off(row["trace"], state.critical_size) for row in rows]).T
    gap, peak = plain_mean(times / paper_time), plain_mean(peaks)
    around = "around 400" + ("" if plan.full else f", here {size:.0f}")
    ratios = (small["simulated"] / small["predicted"])[: _SMALL_CLUSTER + 1]
    return [
        Claim(
            "Observed critical size, read off figure 9",
            around,
            peak.value,
            *_about(size),
            peak.error,
            f"the highest that fell back to the critical size; {where}",
        ),
        Claim(
            "Observed critical size, by the 50-step criterion",
            around,
            criterion["critical_size"],
            *_about(size),
            criterion["critical_size_error"],
            where,
        ),
        Claim(
            "Metastable time over the predicted one (figure 9)",
            "about an order of magnitude",
            gap.value,
            10**0.5,
            10**1.5,
            gap.error,
            f"until the largest cluster stays above the critical size; {where}",
        ),
        Claim(
            "Small clusters, simulated over predicted (figure 10)",
            "good agreement",
            _furthest_from_one(ratios),
            *_about(1),
            note=f"the worst of sizes 0 to {_SMALL_CLUSTER}"
            + ("" if plan.full else "; smaller ring"),
        ),
    ]


def _furthest_from_one(ratios: NDArray[np.float64]) -> float:
    return float(ratios[np.abs(ratios - 1).argmax()])


def density_claims(plan: Plan, sizes: Table, times: Table) -> list[Claim]:
    """Figures 11 and 12."""
    where = "" if plan.full else f"; smaller ring ({plan.boxes:,} boxes)"
    size_ratios, time_ratios = (table["simulated"] / table["paper"] for table in (sizes, times))
    return [
        Claim(
            "Critical size, simulated over predicted (figure 11)",
            "fairly accurate",
            float(np.median(size_ratios)),
            *_about(1),
            note=f"the median over the densities, of {size_ratios.min():.2f} to "
            f"{size_ratios.max():.2f}{where}",
        ),
        Claim(
            "Nucleation time, simulated over predicted (figure 12)",
            "systematically above 1",
            float(time_ratios.min()),
            1,
            math.inf,
            note=f"the least over the densities; the most is {time_ratios.max():,.0f}{where}",
        ),
    ]


def claim_cells(row: dict[str, Any]) -> tuple[str, str, str, str, str, str]:
    """A row of claims.csv as text: claim, stated, computed, accepted, verdict, note."""
    computed = "none" if row["computed"] is None else f"{row['computed']:.6g}"
    if row["computed"] is not None and row["computed"] >= 1:
        computed = f"{row['computed']:.3g}" if row["computed"] < 100 else f"{row['computed']:.0f}"
    if row["error"] is not None:
        computed += f" ± {row['error']:.2g}"
    lowest, highest = row["lowest"], row["highest"]
    digits = 6 if highest is not None and highest - lowest < 1e-3 else 3
    accepted = f"{lowest:.{digits}g}"
    if highest != lowest:
        accepted += " or more" if highest is None else f" to {highest:.{digits}g}"
    verdict = "true" if row["holds"] else "false"
    return row["claim"], row["stated"], computed, accepted, verdict, row["note"]
