"""The points of a study, and the scenario and seed of each run."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from traffic_sim.batch.axes import MOST_POINTS, Axis, axis_of, parse_axis
from traffic_sim.helpers.text import option, shown
from traffic_sim.scenario import Scenario, load_scenario
from traffic_sim.scenario.attributes import attribute_of, with_attribute
from traffic_sim.scenario.features import FEATURES
from traffic_sim.scenario.overrides import holds_number, override_key
from traffic_sim.scenario.two_roads import only_road
from zrp_core.errors import InputError

MOST_RUNS = 1_000_000
Point = dict[str, Any]  # the value of each varied key, as an override of the scenario
ROAD, ROAD_NAMES = "road", ("A", "B")  # the key of a comparison's last axis, and its values


@dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values, the last changing fastest, `replicas` times each.
    If the points are `listed`, point k has value k of every axis instead. If they are `paired`,
    replica k has the same seed at all of them."""

    axes: tuple[Axis, ...]
    replicas: int
    listed: bool = False
    paired: bool = False

    def __post_init__(self) -> None:
        if type(self.replicas) is not int or self.replicas < 1:
            raise InputError(f"{option('replicas')} must be 1 or more, not {self.replicas}.")
        if twice := {key for key in self.keys if self.keys.count(key) > 1}:
            raise InputError(
                f"{min(twice)} is varied twice. List all its values in one {option('vary')}."
            )
        if self.points > MOST_POINTS or self.runs > MOST_RUNS:
            raise InputError(
                f"This grid has {self.points:,} points and {self.runs:,} runs, and the limits are "
                f"{MOST_POINTS:,} and {MOST_RUNS:,}. Split it into several sweeps."
            )

    @classmethod
    def of(cls, vary: Any, replicas: int) -> Grid:
        """From values by key, from texts as `--vary` takes them, or from a list of points."""
        if hasattr(vary, "iterrows"):  # a DataFrame has a point in each row
            vary = vary.to_dict("records")
        if isinstance(vary, Mapping):
            return cls(tuple(axis_of(key, values) for key, values in vary.items()), replicas)
        several = isinstance(vary, Iterable) and not isinstance(vary, str)
        items = list(islice(vary, MOST_POINTS + 1)) if several else [vary] * (vary is not None)
        if all(isinstance(item, str) for item in items):
            return cls(tuple(map(parse_axis, items)), replicas)
        if not all(isinstance(item, Mapping) for item in items):
            raise InputError(
                f"{option('vary')} takes values by key, as {{'density': [0.2, 0.4]}}, or a list of "
                "points, as [{'density': 0.2, 'b': 1}, {'density': 0.4, 'b': 3}]."
            )
        for place, point in enumerate(items, start=1):
            if odd := point.keys() ^ items[0].keys():
                raise InputError(
                    f"Only one of the points 1 and {place:,} has {shown(min(odd, key=str))}. "
                    "Give every point the same keys."
                )
        axes = (axis_of(key, [point[key] for point in items], repeats=True) for key in items[0])
        grid = cls(tuple(axes), replicas, listed=True)
        if len(set(map(repr, grid))) < len(items):
            raise InputError(f"A point is listed twice. For repeats, use {option('replicas')}.")
        return grid

    @classmethod
    def stored(cls, axes: Iterable[Any], record: Mapping[str, Any]) -> Grid:
        """From a plan's settings or a summary, and the axes in it."""
        axes = tuple((key, tuple(values)) for key, values in axes)
        listed, paired = record.get("listed", False), record.get("paired", False)
        return cls(axes, record["replicas"], listed, paired)

    def on_two_roads(self) -> Grid:
        """Each point on road A and then on road B, paired."""
        if not self.listed:
            return replace(self, axes=(*self.axes, (ROAD, ROAD_NAMES)), paired=True)
        twice = ((key, tuple(v for v in values for _ in ROAD_NAMES)) for key, values in self.axes)
        return replace(self, axes=(*twice, (ROAD, ROAD_NAMES * self.points)), paired=True)

    def is_reference(self, index: int) -> bool:
        """Whether the differences of the points that follow are taken from this one."""
        return index == 0 or self.point(index).get(ROAD) == ROAD_NAMES[0]

    @property
    def keys(self) -> list[str]:
        return [key for key, _ in self.axes]

    @property
    def varies_features(self) -> bool:
        """Whether a driver, a stretch or a light differs from point to point."""
        return any(part in FEATURES for key in self.keys for part in key.split("."))

    @property
    def points(self) -> int:
        lengths = [len(values) for _, values in self.axes]
        return math.prod(lengths[:1] if self.listed else lengths)

    @property
    def runs(self) -> int:
        return self.points * self.replicas

    def point(self, index: int) -> Point:
        values = {}
        for key, choices in reversed(self.axes):
            index, place = (index, index) if self.listed else divmod(index, len(choices))
            values[key] = choices[place]
        return dict(reversed(values.items()))

    def cells_of(self, index: int) -> Point:
        """The point as a table has it, in which rates are known by their place in their list."""
        point = self.point(index)
        if "rates" in point:
            point["rates"] = dict(self.axes)["rates"].index(point["rates"])
        return point

    def __iter__(self) -> Iterator[Point]:
        return map(self.point, range(self.points))


def base_scenario(source: Any, flags: Mapping[str, Any], grid: Grid) -> Scenario:
    """The scenario at the grid's first point, with its seed. Each run lays its values over it."""
    flags = dict(flags)
    fixed = {override_key(key) for key in flags}
    loaded = load_scenario(
        source, rates=flags.pop("rates", None), drivers=flags.pop("drivers", None)
    )
    loaded = only_road(loaded)
    for key in grid.keys:
        if attribute_of(loaded, key):
            continue
        place = override_key(key)
        if any(other[: len(place)] == place for other in fixed):
            raise InputError(f"{key} is both fixed by a flag and varied. Leave out one of them.")
        if not holds_number(place) and place not in map(override_key, ("start", "rates")):
            raise InputError(
                f"{key} is not a number of this scenario, so it cannot be varied. "
                "Make one sweep for each of its values."
            )
    scenario = at_point(loaded, grid.point(0), flags)
    # The default sample_every differs from point to point, so it stays open.
    return scenario.resolved().model_copy(update={"run": scenario.run})


def at_point(
    base: Scenario, point: Mapping[str, Any], flags: Mapping[str, Any] | None = None
) -> Scenario:
    try:
        own = {key: found for key in point if (found := attribute_of(base, key))}
        keys = {key: value for key, value in point.items() if key not in own}
        scenario = load_scenario(base, **keys, **(flags or {}))
        for key, (driver, name) in own.items():
            scenario = with_attribute(scenario, driver, name, point[key])
        return scenario
    except InputError as error:
        place = ", ".join(f"{key} = {shown(value)}" for key, value in point.items())
        raise InputError(f"At {place} of the grid: {error}" if place else str(error)) from None


def road_at(roads: Sequence[Scenario], point: Point) -> Scenario:
    """The scenario of a point. `roads` are a sweep's one, or a comparison's two."""
    values = dict(point)
    return at_point(roads[ROAD_NAMES.index(values.pop(ROAD, ROAD_NAMES[0]))], values)


def road_labels(titles: Iterable[str]) -> list[str]:
    """The letter of each road, with its title if it has one."""
    named = zip(ROAD_NAMES, titles, strict=True)
    return [f"{road}: {title}" if title else road for road, title in named]
