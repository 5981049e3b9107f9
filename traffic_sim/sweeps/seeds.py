"""The seed of each run of a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum, auto
from typing import Any

from traffic_sim.batch import derived_seed
from traffic_sim.scenario import Scenario, Step
from traffic_sim.scenario.features import FEATURES
from traffic_sim.scenario.steps import ROAD_KEYS

_TRAFFIC = {"road", "rates", *FEATURES.values()}


class Seeding(StrEnum):
    """What a run's seed follows from, besides the base seed and the replica's number."""

    PAIRED = auto()  # nothing, so that replica k has the same luck at every point
    ROAD = auto()  # what affects the road
    TEXT = auto()  # captions and names too; sweeps that were begun before version 0.4 go on so


def replica_seed(scenario: Scenario, replica: int, seeding: Seeding) -> int:
    """The seed of one run. A point has the same in any grid, and with either engine."""
    assert scenario.seed is not None
    if seeding is Seeding.PAIRED:
        return derived_seed(scenario.seed, "paired", replica)
    traffic = _road_of(scenario) if seeding is Seeding.ROAD else _text_of(scenario)
    run = scenario.run
    return derived_seed(scenario.seed, traffic, run.warmup, run.time, run.jam_size, replica)


def _text_of(scenario: Scenario) -> dict[str, Any]:
    left_out = {"steps": {"__all__": {"true_while", "commentary"}}}
    return scenario.model_dump(
        include={*_TRAFFIC, "steps"}, exclude=left_out, exclude_defaults=True
    )


def _road_of(scenario: Scenario) -> dict[str, Any]:
    """The keys that affect the road, with no names and nothing that is only shown."""
    names = {features: {"__all__": {"name"}} for features in FEATURES.values()}
    traffic = scenario.model_dump(include=_TRAFFIC, exclude=names, exclude_defaults=True)
    if any(attributes := [dict(name.attributes) for name in scenario.class_names]):
        traffic["attributes"] = attributes
    steps = [_nameless(step) for step in _steps_that_count(scenario.steps)]
    return traffic | {"steps": steps} if steps else traffic


def _nameless(step: Step) -> dict[str, Any]:
    names = {feature: {"name"} for feature in FEATURES}
    keys = step.model_dump(include=ROAD_KEYS, exclude=names, exclude_defaults=True)
    return keys | {key: True for key in ("remove", "becomes") if key in keys}


def _steps_that_count(steps: Sequence[Step]) -> list[Step]:
    """The steps that change the road, and those on whose time one of these depends."""
    kept = []
    followed = awaited = False  # whether a later one that counts comes `after` it, or has `when`
    for step in reversed(steps):
        counts = step.changes_road or followed or (awaited and step.when is not None)
        if counts:
            kept.append(step)
        followed = counts and step.at is None and step.when is None
        awaited |= counts and step.when is not None
    return kept[::-1]
