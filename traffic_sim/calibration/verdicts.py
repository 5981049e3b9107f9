"""What a fit's numbers are worth: which of them the data pins down, and which are odd."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from traffic_sim.calibration.reading.detectors import Detectors
from traffic_sim.schema.fits import FittedRing
from zrp_core.rates import RateLaw
from zrp_core.theory import flux_curves

Interval = tuple[float, float]

# The name and unit of each quantity, for people.
QUANTITIES = {
    "cell_metres": ("cell length", "m"),
    "w_inf": ("w_inf", "per hour"),
    "w1": ("w1", "per hour"),
    "b": ("b", ""),
    "sigma": ("sigma", ""),
    "free_speed": ("free speed", "km/h"),
    "capacity": ("capacity", "veh/h"),
    "density_at_capacity": ("density at capacity", "veh/km"),
    "critical_density": ("critical density", "veh/km"),
    "jam_density": ("jam density", "veh/km"),
    "wave_speed": ("backward wave speed", "km/h"),
}
MODEL_NAMES = {
    "zero_range": "zero-range",
    "triangular": "triangular",
    "greenshields": "Greenshields",
}

_ENOUGH_ROWS, _ENOUGH_SHARE = 20, 0.01  # on each side of the peak
_FEWEST_LIGHT_ROWS = 5
_LEAST_REACH = 0.6  # of the jam density, up to which there must be readings
_WIDEST = 2.0  # the ratio of the ends of an interval that still says something
_MOVED = 1.25  # the factor by which another sigma may change a quantity that is pinned down
_APART = 0.1  # the share by which the fitted free speed may differ from the measured one
_RING_MISS = 1.1  # times the infinite ring's error
_USUAL = {
    "cell_metres": (5, 12, "a car and its gap in a queue take"),
    "free_speed": (30, 160, "roads have"),
    "capacity": (800, 2800, "a lane carries"),
    "wave_speed": (8, 30, "jams move back at"),
}
_PEAK = ("b", "sigma", "capacity", "density_at_capacity", "critical_density")
_CONGESTED_SIDE = ("cell_metres", "w_inf", "w1", "jam_density", "wave_speed", *_PEAK)
_FREE_SIDE = ("w1", "free_speed", *_PEAK)
_TIED = {
    "cell_metres": ("jam_density", "wave_speed", "w1"),
    "w_inf": ("wave_speed",),
    "w1": ("free_speed",),
    "b": ("sigma",),
    "sigma": ("b",),
}


def figures(value: float) -> str:
    """A fitted value to three digits, or whole from 100 on."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def rate_law(values: Mapping[str, float | None]) -> RateLaw:
    """The fitted rates, with 1 / w_inf as the unit of time."""
    w1, w_inf, b, sigma = (values[key] or 0.0 for key in ("w1", "w_inf", "b", "sigma"))
    return RateLaw(w1=w1 / w_inf, w_inf=1, b=b, sigma=sigma)


class Evidence(NamedTuple):
    """What is known about a fit beside its values."""

    intervals: Mapping[str, Interval | None]
    at_bound: list[str]  # the parameters that ended at an edge of the search
    rivals: Sequence[Mapping[str, float | None]]  # the values of other sigmas that fit no worse
    light_traffic_speed: float | None
    rmse: float


def light_traffic_speed(data: Detectors, density_at_capacity: float) -> float | None:
    """The median flow / density of the lightest tenth of the rows, as far as they lie below half of
    that density. None if too few do."""
    moving = (data.flow > 0) & (data.density > 0)
    density, flow = data.density[moving], data.flow[moving]
    light = np.argsort(density, kind="stable")[: max(density.size // 10, _FEWEST_LIGHT_ROWS)]
    light = light[density[light] < density_at_capacity / 2]
    return (
        float(np.median(flow[light] / density[light])) if light.size >= _FEWEST_LIGHT_ROWS else None
    )


def judge(
    data: Detectors, fitted: Mapping[str, float | None], evidence: Evidence, ring: FittedRing
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The quantities that are not pinned down, and all warnings as sentences."""
    values = {key: value for key, value in fitted.items() if value is not None}
    unpinned: list[str] = []
    warnings = []
    for keys, reason in _doubts(data, values, evidence):
        held = () if evidence.intervals["sigma"] else ("sigma",)
        if new := [key for key in QUANTITIES if key in keys and key not in (*unpinned, *held)]:
            unpinned += new
            names = ", ".join(QUANTITIES[key][0] for key in new)
            warnings.append(f"Not pinned down by the data: {names}. {reason}")
    if (measured := evidence.light_traffic_speed) and abs(
        values["free_speed"] / measured - 1
    ) > _APART:
        unpinned += [key for key in ("w1", "free_speed") if key not in unpinned]
        warnings.append(
            f"The fitted free speed is {figures(values['free_speed'])} km/h, but light traffic "
            f"was measured at {figures(measured)}. Quote the measured speed. The fitted one is "
            "that of a car alone on the road, which the readings do not pin down."
        )
    for key, (low, high, usual) in _USUAL.items():
        name, unit = QUANTITIES[key]
        if not low <= values[key] <= high:
            advice = "" if key in unpinned else " Check the units, the lanes and the columns."
            warnings.append(
                f"Physically odd: a {name} of {figures(values[key])} {unit}, where {usual} "
                f"{low:,} to {high:,} {unit}.{advice}"
            )
    if ring["rmse"] > _RING_MISS * evidence.rmse and ring["rmse"] > 0.01 * ring["capacity"]:
        warnings.append(
            f"The ring in scenario.toml misses the readings by {ring['rmse']:.1f} veh/h, which is "
            f"{ring['rmse'] / max(evidence.rmse, 1e-9):.3g} times the infinite ring's error."
        )
    if evidence.rmse**2 > 0.5 * data.flow.var():
        warnings.append(
            "The curve explains less than half of the variance of the flow. The rows may mix "
            "different roads or cover too narrow a range, or density and speed may be swapped."
        )
    if "capacity" not in unpinned or "critical_density" not in values:
        warnings += _about_the_branch(data, values)
    return tuple(unpinned), tuple(warnings)


def _doubts(
    data: Detectors, values: Mapping[str, float], evidence: Evidence
) -> Iterator[tuple[tuple[str, ...], str]]:
    # Intervals alone would not show this: where no row constrains a parameter, every resample
    # leaves it at the same arbitrary value.
    peak = values["density_at_capacity"]
    moving = data.density > 0
    density, speed = data.density[moving], data.flow[moving] / data.density[moving]
    congested = np.count_nonzero((density > 1.2 * peak) & (speed < 0.6 * np.quantile(speed, 0.95)))
    free = np.count_nonzero(density < 0.7 * peak)
    enough = max(_ENOUGH_ROWS, _ENOUGH_SHARE * density.size)
    if congested < enough:
        yield _CONGESTED_SIDE, f"Too few rows are congested ({congested:,}). Add rush hours."
    if free < enough:
        yield _FREE_SIDE, f"Too few rows are in free flow ({free:,}). Add quiet hours."
    reach = np.sort(density)[-min(3, density.size)]  # one or two wild readings pin nothing down
    if reach < _LEAST_REACH * values["jam_density"]:
        yield (
            ("cell_metres", "jam_density", "w1"),
            f"The jam density is extrapolated far beyond the readings, which end near "
            f"{reach:.0f} veh/km. Add heavier congestion.",
        )
    for key in evidence.at_bound:
        key = key.removesuffix("_ratio")
        yield (
            (key, *_TIED[key]),
            f"The best {QUANTITIES[key][0]} lies at the edge of the range that was searched.",
        )
    yield (
        tuple(
            key for key, ends in evidence.intervals.items() if ends and ends[1] > _WIDEST * ends[0]
        ),
        f"The 95% interval spans more than a factor of {_WIDEST:g}.",
    )
    fits = values, *evidence.rivals
    spans = {key: [fit.get(key) or 0 for fit in fits] for key in values}
    (least, most), (low, high) = ((min(spans[key]), max(spans[key])) for key in ("sigma", "b"))
    yield (
        tuple(key for key, span in spans.items() if max(span) > _MOVED * min(span)),
        f"Any sigma from {least:.2g} to {most:.2g} fits as well or better, with b from "
        f"{figures(low)} to {figures(high)}.",
    )


def _about_the_branch(data: Detectors, values: Mapping[str, float]) -> Iterator[str]:
    if "critical_density" not in values:
        yield "The infinite ring does not condense, so it has no metastable branch."
        return
    branch = flux_curves(rate_law(values)).metastable_fluxes
    top = values["w_inf"] * branch.max(initial=0)
    if top > 1.05 * data.flow.max():
        yield (
            f"The metastable branch rises to {top:,.0f} veh/h, above every reading (at most "
            f"{data.flow.max():,.0f}). It follows from the fitted rates and was not itself fitted."
        )
