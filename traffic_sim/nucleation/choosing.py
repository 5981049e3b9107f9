"""From what is asked for to the study that measures it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from traffic_sim.batch.grid import Grid, at_point, base_scenario
from traffic_sim.helpers.text import option, shown
from traffic_sim.nucleation import expected
from traffic_sim.nucleation.breakdown import runs_for_chance
from traffic_sim.nucleation.curve import CHANCE, Part, WaitCurve, road_of
from traffic_sim.nucleation.ensemble import MOST_REPLICAS, Ensemble
from traffic_sim.nucleation.rare import COARSEST, FINEST, RareWait
from traffic_sim.nucleation.thresholds import choose_threshold, common_threshold
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.scenario.two_roads import only_road
from traffic_sim.scenario.values import count_of
from traffic_sim.simulation.engines import check_size
from traffic_sim.storage.files import Pathlike
from zrp_core import theory
from zrp_core.errors import InputError

_MOST_STEPS = 1e10
_MOST_POINTS = 200
_SLOW_HOPS = 2e10  # some minutes: from here on, the rare method is worth a mention


@dataclass
class Request:
    """What to measure, and how. With `capped`, the scenario's time caps each replica, and
    otherwise the cap follows from the predicted wait. `notices` are for the user to read."""

    method: str | None = None
    until: str = "jam"
    threshold: Any = None
    replicas: Any = 100
    precision: float = 0.05
    step: float | None = None
    capped: bool = True
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("method", self.method, ("direct", "rare")),
            ("until", self.until, ("jam", "clear")),
        ):
            if value not in (None, *choices):
                raise InputError(
                    f'{option(name)} must be {" or ".join(choices)}, not "{shown(value)}".'
                )
        self.replicas = count_of("replicas", self.replicas, MOST_REPLICAS)
        if self.threshold is not None:
            self.threshold = count_of("threshold", self.threshold, 2**53)
        if not FINEST <= self.precision <= COARSEST:
            raise InputError(
                f"{option('precision')} is a share of the wait, from {FINEST:g} to {COARSEST:g}, "
                f"not {self.precision:g}. Write 0.05 for 5%."
            )
        if self.step is not None and (self.method == "rare" or self.until == "clear"):
            raise InputError(
                "The paper's criterion times the birth of a jam on a road that is simulated "
                "directly. Leave it out."
            )

    def study(
        self, source: Scenario | Pathlike | None, flags: Mapping[str, Any], vary: Any
    ) -> Ensemble | RareWait | WaitCurve:
        """`flags` are laid over the scenario."""
        written = only_road(load_scenario(source))
        if (grid := Grid.of(vary, 1)).axes:
            return self._curve(written, flags, grid)
        road = load_scenario(written, **flags)
        if self.until == "clear" and self.method != "rare" and not _starts_jammed(road):
            if "start" in flags:
                raise InputError(
                    f"The start {road.start} has no jam to clear. Use {option('start', 'jam')}."
                )
            road = load_scenario(road, start="jam")
            self.notices.append("The road starts with all its cars in one jam.")
        return self._single(road)

    def _single(self, road: Scenario) -> Ensemble | RareWait:
        threshold, until = choose_threshold(road, self.threshold, self.until), self.until
        if self.method == "rare":
            return self._rare(road, threshold)
        self._check_direct(road)
        wait = expected.expected_waits(road, threshold, until).best_guess
        hops = expected.direct_hops(road, wait, self.replicas)
        if hops > expected.MOST_HOPS and not self.capped:
            return self._instead_of_direct(road, threshold, wait)
        if not self.capped:
            if expected.covered(road):
                cap = expected.cap_for(road, wait)
            else:
                cap = expected.cap_without_theory(road, threshold, until, self.replicas)
            road = load_scenario(road, time=cap)
        self.notices += expected.direct_notices(road, threshold, until, self.replicas)
        if hops > _SLOW_HOPS and self.method is None:
            with suppress(InputError):
                RareWait.checked(road, threshold, until, self.precision)
                self.notices.append(f"{option('method', 'rare')} measures a wait of any length.")
        return Ensemble(road, self.replicas, threshold, self.step, until)

    def _check_direct(self, road: Scenario) -> None:
        if not road.run.time > 0:
            raise InputError("The scenario's time caps each replica, so it must be positive.")
        if self.step is not None and not road.run.time / _MOST_STEPS <= self.step < math.inf:
            raise InputError(
                f"{option('step')} must be a finite time of at least "
                f"{road.run.time / _MOST_STEPS:.3g}, not {self.step:g}."
            )
        check_size(road, road.cells, road.cars)

    def _rare(self, road: Scenario, threshold: int) -> RareWait:
        study = RareWait.checked(road, threshold, self.until, self.precision)
        self.notices.append(
            f"Shooting from the ridge at {study.passage.ridge:,} cars. This measures the wait of a "
            "road that has settled into its well, whatever the start."
        )
        return study

    def _instead_of_direct(self, road: Scenario, threshold: int, wait: float | None) -> RareWait:
        """The rare method, or a refusal that says what else would work."""
        cause = expected.out_of_reach(threshold, self.until, wait)
        if self.until == "jam" and (reason := expected.why_not_metastable(road)):
            cause = f"{reason}. {cause}"
        advice = (
            f"Change the density or {option('threshold')}, or give {option('time')} to run up to "
            "that cap anyway."
        )
        try:
            study = self._rare(road, threshold)
        except InputError as refusal:
            raise InputError(f"{cause} {str(refusal).split('. ')[0]}. {advice}") from None
        if self.method == "direct" or self.step is not None:
            raise InputError(f"{cause} {option('method', 'rare')} measures it. {advice}")
        self.notices.insert(0, "This wait is too long to sit through, so the rare method is used.")
        return study

    def _curve(self, loaded: Scenario, flags: Mapping[str, Any], grid: Grid) -> WaitCurve:
        if len(grid.axes) > 1 or grid.points > _MOST_POINTS or self.step is not None:
            raise InputError(
                f"Give one {option('vary')} of at most {_MOST_POINTS} values, and leave out the "
                "paper's criterion."
            )
        (key, values), base = grid.axes[0], base_scenario(loaded, flags, grid)
        if not all(isinstance(value, int | float) for value in values):
            raise InputError(f"A curve of waits needs numbers. Measure each {key} by itself.")
        if key in ("time", "warmup", "seed"):
            raise InputError(
                f"A mean wait does not depend on the {key}. Vary the road or the rates."
            )
        thresholds = {"jam": None, "clear": None, self.until: self.threshold}
        if thresholds["jam"] is None:
            thresholds["jam"] = common_threshold([at_point(base, {key: each}) for each in values])
        parts, gaps = [], []
        for value in values:
            for until, name in (("jam", "wait"), ("clear", "lifetime")):
                road = road_of(base, key, value, until)
                scale = theory.jam_scale(road.rate_law, road.cells, road.cars)
                if until == "clear" and expected.covered(road) and not scale.can_hold:
                    continue
                asked = replace(self, until=until, threshold=thresholds[until], capped=False)
                try:
                    parts.append(Part(value, until, asked._part(road)))
                except InputError as refusal:
                    gaps.append(f"No {name} at {key} {value:g}. {refusal}")
        if self.method is None:
            parts += _runs_for_chances(base, key, parts)
        if not parts:
            raise InputError(gaps[0])
        self.notices[:] = gaps
        return WaitCurve(base, key, values, tuple(parts))

    def _part(self, road: Scenario) -> Ensemble | RareWait:
        """Unless a method is asked for, it is the rare one where that applies. A quick wait for a
        jam is the exception, since it depends on the start."""
        if self.until == "clear" and not _starts_jammed(road):
            road = load_scenario(road, start="jam")
        threshold = choose_threshold(road, self.threshold, self.until)
        wait = expected.expected_waits(road, threshold, self.until).best_guess
        slow = expected.direct_hops(road, wait, self.replicas) > expected.QUICK_HOPS
        if self.method is None and (slow or self.until == "clear"):
            with suppress(InputError):
                return self._rare(road, threshold)
        return self._single(road)


def _runs_for_chances(base: Scenario, key: str, waits: list[Part]) -> list[Part]:
    """Direct runs for the chance of a breakdown, at those rare waits where they tell more."""
    parts = []
    for value, until, study in waits:
        if until == "jam" and isinstance(study, RareWait):
            road, threshold = road_of(base, key, value, CHANCE), study.passage.goal
            if runs := runs_for_chance(road, threshold):
                parts.append(Part(value, CHANCE, Ensemble(road, runs, threshold, None)))
    return parts


def _starts_jammed(road: Scenario) -> bool:
    planted = any(step.plant and step.at == 0 for step in road.steps)
    return planted or road.road.pattern is not None or road.start in ("jam", "stationary")
