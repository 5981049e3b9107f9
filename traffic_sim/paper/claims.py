"""What the paper states, beside what was computed.

The rules follow the paper's wording alone: a plain number must round to it, "about" allows 20%,
and "an order of magnitude" is anything nearer to 10 than to 1 or 100 on a log scale. A simulated
value has a 95% interval, and its verdict stays open unless all of that lies on one side.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import cast

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from traffic_sim.nucleation.estimates import plain_mean
from traffic_sim.paper.plan import MARGINAL, PASSAGE_CASES, STRONG, WEAK, Plan, Table, state_of
from traffic_sim.schema.paper import ClaimRow
from zrp_core import theory
from zrp_core.rates import RateLaw

_ABOUT = 0.2
_SMALL_CLUSTER = 20
_STATED_TIMES = ({"lag": 60, "equilibration_time": 500}, {"lag": 30})
_VERDICTS = {True: "true", False: "false", None: "open"}
_OUR_ROOT = "our choice: the smallest root from the end of the branch on"


@dataclass(frozen=True)
class Claim:
    """The range from `lowest` to `highest` is accepted. A simulated value has an `interval`."""

    claim: str
    stated: str
    computed: float | None
    lowest: float
    highest: float
    error: float | None = None
    note: str = ""
    interval: tuple[float, float] | None = None

    @property
    def holds(self) -> bool | None:
        """None if the interval does not decide it, or if nothing was measured."""
        if self.computed is None:
            return None
        low, high = self.interval or (self.computed, self.computed)
        if self.lowest <= low and high <= self.highest:
            return True
        return False if high < self.lowest or low > self.highest else None

    def row(self) -> ClaimRow:
        numbers = {name: getattr(self, name) for name in ("computed", "error", "lowest", "highest")}
        numbers["low"], numbers["high"] = self.interval or (None, None)
        rounded = {name: value and float(f"{value:.6g}") for name, value in numbers.items()}
        verdict = {"holds": self.holds, "verdict": _VERDICTS[self.holds], "note": self.note}
        return cast(ClaimRow, {"claim": self.claim, "stated": self.stated} | rounded | verdict)


def _intervals(means: ArrayLike, errors: ArrayLike, counts: ArrayLike) -> NDArray[np.float64]:
    """Student's 95% intervals: the lower ends, and the upper ones. One history gives NaN."""
    reach = scipy.special.stdtrit(np.asarray(counts) - 1, 0.975) * np.asarray(errors, float)
    return np.array([means - reach, means + reach])


def _ratios(table: Table, unit: str, counts: str) -> NDArray[np.float64]:
    """Three rows: each simulated value over its prediction, and the ends of its interval."""
    ends = _intervals(table["simulated"], table["simulated_error"], table[counts])
    return np.vstack([table["simulated"], ends]) / table[unit]


def _mean_claim(
    claim: str, stated: str, values: ArrayLike, accepted: tuple[float, float], note: str
) -> Claim:
    mean = plain_mean(values)
    low, high = _intervals(mean.value or 0.0, mean.error or math.nan, np.size(values))
    return Claim(claim, stated, mean.value, *accepted, mean.error, note, (low, high))


def _lag_at(rates: RateLaw, density: float, level: float) -> float:
    times = np.arange(1.0, 400.0)
    heights = np.asarray(theory.nucleation_time_density(rates, density, 1, times, lag=True))
    return float(times[np.argmax(heights * theory.first_passage_time(rates, density) >= level)])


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
    for rates, density, text, (least, most) in (
        (*PASSAGE_CASES[0], "48", (48, 48)),
        (*PASSAGE_CASES[1], "35", (35, 35)),
        (WEAK, 0.66, "about 330", _about(330)),
    ):
        state = theory.metastable_state(rates, density)
        size = state.critical_size if state else None
        claims.append(
            Claim(
                f"Critical size, {_case(rates, density)}", text, size, least, most, note=_OUR_ROOT
            )
        )
    for case, times, stated_times in zip(PASSAGE_CASES, passages, _STATED_TIMES, strict=True):
        exact, simulated = theory.passage_timescales(*case), theory.passage_timescales(*case, times)
        for key, value in stated_times.items():
            name = f"{key.replace('_', ' ').capitalize()}, {_case(*case)}"
            note = f"exact; {times.size:,} simulated passages give {getattr(simulated, key):.0f}"
            if key == "lag":
                early, late = (_lag_at(*case, level) for level in (0.001, 0.1))
                note += (
                    f"; our choice: the 1% level, where 0.1% gives {early:.0f} and 10% {late:.0f}"
                )
            claims.append(
                Claim(name, f"about {value}", getattr(exact, key), *_about(value), note=note)
            )
    return claims


def take_off(trace: list[list[float]], critical_size: int) -> tuple[float, float]:
    """The last time at which the largest cluster was not above the critical size, and the largest
    that it had been until then."""
    last = max((time for time, size in trace if size <= critical_size), default=0.0)
    return last, max(size for time, size in trace if time <= last)


def history_claims(plan: Plan, take_offs: list[tuple[float, float]], small: Table) -> list[Claim]:
    """Figures 9 and 10. On another ring, the paper's 400 is scaled with the critical size."""
    state = state_of(plan.history_road())
    where = f"{len(take_offs)} histories" + (
        ""
        if plan.full
        else f" on a smaller ring ({plan.history_boxes:,} boxes, c = {plan.history_density:g})"
    )
    size = 400 if plan.full else 400 / 330 * state.critical_size
    paper_time = state.single_box_time / plan.history_boxes
    ratios, lows, highs = _ratios(small, "predicted", "histories")[:, : _SMALL_CLUSTER + 1]
    worst = np.maximum(1 - lows, highs - 1).argmax()
    return [
        _mean_claim(
            "Observed critical size (figure 9)",
            "around 400" + ("" if plan.full else f", here {size:.0f}"),
            [highest for _, highest in take_offs],
            _about(size),
            f"our choice: the highest cluster that fell back to the critical size; {where}",
        ),
        _mean_claim(
            "Metastable time over the predicted one (figure 9)",
            "about an order of magnitude",
            [time / paper_time for time, _ in take_offs],
            (10**0.5, 10**1.5),
            f"our choice: until the largest cluster stays above the critical size; {where}",
        ),
        Claim(
            "Small clusters, simulated over predicted (figure 10)",
            "good agreement",
            float(ratios[worst]),
            *_about(1),
            note=f"our choice: the worst of sizes 0 to {_SMALL_CLUSTER}"
            + ("" if plan.full else "; smaller ring"),
            interval=(lows[worst], highs[worst]),
        ),
    ]


def density_claims(plan: Plan, sizes: Table, times: Table) -> list[Claim]:
    """Figures 11 and 12. The ends of an interval are the median, or the least, of those of all
    the densities."""
    where = "" if plan.full else f"; smaller ring ({plan.boxes:,} boxes)"
    chosen = f"our choice: densities {min(plan.densities):g} to {max(plan.densities):g}"
    size_ratios, time_ratios = (_ratios(table, "paper", "ended") for table in (sizes, times))
    size, time = np.median(size_ratios, axis=1).tolist(), time_ratios.min(axis=1).tolist()
    return [
        Claim(
            "Critical size, simulated over predicted (figure 11)",
            "fairly accurate",
            size[0],
            *_about(1),
            note=f"{chosen}, and the median of their {size_ratios[0].min():.2f} to "
            f"{size_ratios[0].max():.2f}{where}",
            interval=(size[1], size[2]),
        ),
        Claim(
            "Nucleation time, simulated over predicted (figure 12)",
            "systematically above 1",
            time[0],
            1,
            math.inf,
            note=f"the least over those densities; the most is {time_ratios[0].max():,.0f}{where}",
            interval=(time[1], time[2]),
        ),
    ]


def claim_cells(row: ClaimRow) -> tuple[str, ...]:
    """A row of claims.csv as text: claim, stated, computed, interval, accepted, verdict, note."""
    computed = "none" if row["computed"] is None else f"{row['computed']:.6g}"
    if row["computed"] is not None and row["computed"] >= 1:
        computed = f"{row['computed']:.3g}" if row["computed"] < 100 else f"{row['computed']:.0f}"
    interval = "" if row.get("low") is None else f"{row['low']:.3g} to {row['high']:.3g}"
    lowest, highest = row["lowest"], row["highest"]
    digits = 6 if highest is not None and highest - lowest < 1e-3 else 3
    accepted = f"{lowest:.{digits}g}"
    if highest != lowest:
        accepted += " or more" if highest is None else f" to {highest:.{digits}g}"
    verdict = _VERDICTS[row["holds"]]
    return row["claim"], row["stated"], computed, interval, accepted, verdict, row["note"]
