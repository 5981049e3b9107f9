"""The model's stationary diagram fitted to detector data, beside two classical diagrams."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from traffic_sim.calibration.diagrams import (
    GREENSHIELDS,
    SIGMA_RANGE,
    TRIANGULAR,
    Diagram,
    Floats,
    zero_range,
)
from traffic_sim.calibration.reading.detectors import Detectors
from traffic_sim.calibration.ring import fit_ring
from traffic_sim.calibration.solving import Bins, minima, refine, refit
from traffic_sim.calibration.verdicts import Evidence, Interval, judge, light_traffic_speed
from traffic_sim.helpers.progress import Progress
from traffic_sim.schema.fits import FitSummary, FittedRing
from zrp_core.arguments import checked
from zrp_core.errors import InputError
from zrp_core.rates import RateLaw
from zrp_core.statistics import clear_sign
from zrp_core.theory import critical_density

FEWEST_ROWS = 10
FOLDS = 5
RESAMPLES = (20, 10_000)
_OTHER_SIGMAS = ((0.25,), (1.0, 2.0, 4.0))  # each is sought from the fit of the one before


class _Unchosen(float):
    """A default that can be told from the same number given on purpose."""


USUAL_SIGMA = _Unchosen(0.5)


@dataclass(frozen=True)
class ModelFit:
    """One diagram's flow error in veh/h, on the fitted rows and on rows held out."""

    name: str
    parameters: int
    rmse: float
    held_out_rmse: float
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class Fit:
    """Fitted and derived quantities, in veh/h, veh/km, km/h and metres.

    Attributes:
        data: The readings.
        values: Each quantity by its [key](fitting.md).
        intervals: The 95% interval of each.
        models: The flow error of the zero-range diagram, and of two classical ones.
        unpinned: The quantities that the data does not determine.
        warnings: Why not, and what is physically odd.
        resamples: As given.
        seed: As given.
        light_traffic_speed: The speed that was measured in light traffic, if there was any.
        ring: The [ring of scenario.toml](fitting.md#the-ring-that-you-can-watch).
    """

    data: Detectors
    values: dict[str, float | None]
    intervals: dict[str, Interval | None]
    models: tuple[ModelFit, ...]
    unpinned: tuple[str, ...]
    warnings: tuple[str, ...]
    resamples: int
    seed: int
    light_traffic_speed: float | None = None
    ring: FittedRing | None = None

    def summary(self) -> FitSummary:
        """Everything but the rows, as `fit --json` prints it."""
        return {
            "rows": int(self.data.flow.size),
            "dropped_rows": sum(self.data.dropped.values()),
            "dropped": self.data.dropped,
            **self.values,  # type: ignore[typeddict-item]
            "rmse": self.models[0].rmse,
            "held_out_rmse": self.models[0].held_out_rmse,
            "light_traffic_speed": self.light_traffic_speed,
            "ring": self.ring,
            "intervals": self.intervals,
            "models": [vars(model) for model in self.models],
            "unpinned": self.unpinned,
            "warnings": self.warnings,
            "notes": self.data.notes,
            "resamples": self.resamples,
            "seed": self.seed,
            "source": {
                "name": self.data.name,
                "sha256": self.data.sha256,
                "system": self.data.system,
                "flags": self.data.flags,
                "columns": self.data.columns,
            },
        }


@checked
def fit_detectors(
    data: Detectors,
    *,
    sigma: float | None = USUAL_SIGMA,
    resamples: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
) -> Fit:
    """Fit the model's flow against density by least squares.

    Args:
        data: What `read_detectors` returned.
        sigma: Hold sigma at this. None fits it too. By default it is held at 0.5 for the infinite
            ring, and fitted for the ring of the scenario.
        resamples: Bootstrap resamples, from 20 to 10,000.
        seed: The seed of the bootstrap.
        progress: Called with the resamples done, and their total.

    Returns:
        The fitted values with their intervals, and what is doubtful about them.
    """
    check_fit(data, sigma, resamples)
    ring_sigma = None if sigma is USUAL_SIGMA else sigma
    sigma = None if sigma is None else float(sigma)
    bins = Bins(data.density, data.flow)
    diagram = zero_range(sigma)
    found = {each.name: minima(each, bins.means()) for each in (diagram, TRIANGULAR, GREENSHIELDS)}
    starts = found[diagram.name]
    values = _quantities(diagram, starts[0], sigma)
    models = tuple(
        _assess(each, found[each.name], bins, data) for each in (diagram, TRIANGULAR, GREENSHIELDS)
    )
    random = np.random.default_rng(seed)
    replicas = []
    for done in range(resamples):
        weights = np.bincount(random.integers(bins.blocks, size=bins.blocks), minlength=bins.blocks)
        parameters = refit(diagram, starts, bins.means(weights.astype(np.float64)))
        replicas.append(_quantities(diagram, parameters, sigma))
        if progress:
            progress(done + 1, resamples)
    intervals = {key: _interval([replica[key] for replica in replicas]) for key in values}
    if sigma is not None:
        intervals["sigma"] = None
    at_bound = [
        key
        for (key, bounds), value in zip(diagram.bounds.items(), starts[0], strict=True)
        if any(math.isclose(value, bound, rel_tol=0.02) for bound in bounds)
    ]
    best = starts[0] if sigma is None else np.append(starts[0], sigma)
    others = _at_other_sigmas(best, bins.means())
    ring = fit_ring(data, bins.means(), [best, *others * (ring_sigma is None)], ring_sigma)
    rivals = [
        _quantities(zero_range(None), other, None)
        for other in others
        if _no_worse(other, best, data, bins)
    ]
    measured = light_traffic_speed(data, values["density_at_capacity"] or 0)
    evidence = Evidence(intervals, at_bound, rivals, measured, models[0].rmse)
    unpinned, warnings = judge(data, values, evidence, ring)
    return Fit(data, values, intervals, models, unpinned, warnings, resamples, seed, measured, ring)


def _at_other_sigmas(best: Floats, means: Floats) -> list[Floats]:
    """The fit with sigma held at each of a few values. Here, parameters end with their sigma."""
    found = []
    for sigmas in _OTHER_SIGMAS:
        parameters = best[:4]
        for sigma in sigmas:
            parameters = refine(zero_range(sigma), parameters, means, tolerance=1e-5)
            found.append(np.append(parameters, sigma))
    return found


def _no_worse(other: Floats, best: Floats, data: Detectors, bins: Bins) -> bool:
    """Whether the readings cannot tell that it misses them by more than the best fit does."""
    flow = zero_range(None).flow
    first, second = ((flow(data.density, each) - data.flow) ** 2 for each in (other, best))
    excess = np.bincount(bins.block_of_row, first - second)
    return clear_sign(excess.mean(), excess.std(ddof=1) / math.sqrt(excess.size)) <= 0


def check_fit(data: Detectors, sigma: float | None, resamples: int) -> None:
    """Refuse what cannot be fitted."""
    if sigma is not None and not SIGMA_RANGE[0] <= sigma <= SIGMA_RANGE[1]:
        raise InputError(f"sigma must be from {SIGMA_RANGE[0]} to {SIGMA_RANGE[1]}, not {sigma:g}.")
    if not RESAMPLES[0] <= resamples <= RESAMPLES[1]:
        raise InputError(f"resamples must be {RESAMPLES[0]} to {RESAMPLES[1]:,}, not {resamples}.")
    both = np.array([data.density, data.flow])
    if not (np.isfinite(both).all() and (both >= 0).all()):
        raise InputError("Densities and flows must be finite and not negative. Drop other rows.")
    moving = data.density[(both > 0).all(axis=0)]
    if moving.size < FEWEST_ROWS or np.unique(moving).size < 5:
        raise InputError(
            f"{data.name} has too few usable rows: {moving.size:,} with moving traffic, at "
            f"{np.unique(moving).size:,} different densities. A fit needs at least {FEWEST_ROWS} "
            "rows and 5 densities, from free flow to congestion."
        )


def _quantities(
    diagram: Diagram, parameters: Floats, sigma: float | None
) -> dict[str, float | None]:
    w_inf, cell_metres, ratio, b = map(float, parameters[:4])
    sigma = float(parameters[4]) if sigma is None else sigma
    jam_density = 1000 / cell_metres
    critical = critical_density(RateLaw(w1=ratio, w_inf=1, b=b, sigma=sigma))
    # The peak may be the corner at the critical density, which a grid alone would miss.
    densities = np.append(np.linspace(0, 1, 2001), critical or 0) * jam_density
    flows = diagram.flow(densities, parameters)
    return {
        "w1": ratio * w_inf,
        "w_inf": w_inf,
        "b": b,
        "sigma": sigma,
        "cell_metres": cell_metres,
        "free_speed": ratio * w_inf / jam_density,
        "capacity": float(flows.max()),
        "density_at_capacity": float(densities[flows.argmax()]),
        "critical_density": None if critical is None else critical * jam_density,
        "jam_density": jam_density,
        "wave_speed": w_inf / jam_density,
    }


def _interval(values: list[float | None]) -> Interval | None:
    """The central 95%, or None if the quantity does not exist in too many resamples."""
    present = [value for value in values if value is not None]
    if len(present) < 0.975 * len(values):
        return None
    low, high = np.percentile(present, [2.5, 97.5])
    return float(low), float(high)


def _assess(diagram: Diagram, starts: list[Floats], bins: Bins, data: Detectors) -> ModelFit:
    """Each row is held out once, and predicted by a fit to the other four fifths."""
    fold_of_block = np.arange(bins.blocks) % FOLDS
    predicted = np.empty_like(data.flow)
    for fold in range(FOLDS):
        parameters = refit(diagram, starts, bins.means(1.0 * (fold_of_block != fold)))
        rows = fold_of_block[bins.block_of_row] == fold
        predicted[rows] = diagram.flow(data.density[rows], parameters)
    errors = diagram.flow(data.density, starts[0]) - data.flow, predicted - data.flow
    fitted, held_out = (float(np.sqrt(np.mean(error**2))) for error in errors)
    values = dict(zip(diagram.bounds, starts[0].tolist(), strict=True))
    return ModelFit(diagram.name, len(values), fitted, held_out, values)
