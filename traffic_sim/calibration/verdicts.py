"""What a fit's numbers are worth: which of them the data pins down, and which are odd."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from traffic_sim.calibration.reading.detectors import Detectors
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
_LEAST_REACH = 0.6  # of the jam density, up to which there must be readings
_WIDEST = 2.0  # the ratio of the ends of an interval that still says something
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


def judge(
    data: Detectors,
    fitted: Mapping[str, float | None],
    intervals: Mapping[str, Interval | None],
    at_bound: list[str],
    rmse: float,
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The quantities that are not pinned down, and all warnings as sentences."""
    values = {key: value for key, value in fitted.items() if value is not None}
    unpinned: list[str] = []
    warnings = []
    for keys, reason in _doubts(data, values, intervals, at_bound):
        held = () if intervals["sigma"] else ("sigma",)
        if new := [key for key in QUANTITIES if key in keys and key not in (*unpinned, *held)]:
            unpinned += new
            names = ", ".join(QUANTITIES[key][0] for key in new)
            warnings.append(f"Not pinned down by the data: {names}. {reason}")
    for key, (low, high, usual) in _USUAL.items():
        name, unit = QUANTITIES[key]
        if not low <= values[key] <= high:
            advice = "" if key in unpinned else " Check the units, the lanes and the columns."
            warnings.append(
                f"Physically odd: a {name} of {figures(values[key])} {unit}, where {usual} "
                f"{low:,} to {high:,} {unit}.{advice}"
            )
    if rmse**2 > 0.5 * data.flow.var():
        warnings.append(
            "The curve explains less than half of the variance of the flow. The rows may mix "
            "different roads or cover too narrow a range, or density and speed may be swapped."
        )
    if "b" not in unpinned or "critical_density" not in values:
        warnings += _about_the_branch(data, values)
    return tuple(unpinned), tuple(warnings)


def _doubts(
    data: Detectors,
    values: Mapping[str, float],
    intervals: Mapping[str, Interval | None],
    at_bound: list[str],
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
    for key in at_bound:
        key = key.removesuffix("_ratio")
        yield (
            (key, *_TIED[key]),
            f"The best {QUANTITIES[key][0]} lies at the edge of the range that was searched.",
        )
    yield (
        tuple(key for key, ends in intervals.items() if ends and ends[1] > _WIDEST * ends[0]),
        f"The 95% interval spans more than a factor of {_WIDEST:g}.",
    )


def _about_the_branch(data: Detectors, values: Mapping[str, float]) -> Iterator[str]:
    if "critical_density" not in values:
        yield "These rates do not condense: they have no critical density or metastable branch."
        return
    branch = flux_curves(rate_law(values)).metastable_fluxes
    top = values["w_inf"] * branch.max(initial=0)
    if top > 1.05 * data.flow.max():
        yield (
            f"The metastable branch rises to {top:,.0f} veh/h, above every reading (at most "
            f"{data.flow.max():,.0f}). It follows from the fitted rates and was not itself fitted."
        )
