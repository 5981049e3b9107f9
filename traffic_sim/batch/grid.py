"""The grid of a study: reading `--vary`, and the scenario and seed of each run."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from traffic_sim.batch.tasks import derived_seed
from traffic_sim.scenario import Scenario, load_scenario, numeric_keys
from traffic_sim.scenario.overrides import override_key
from traffic_sim.text import shown
from zrp_core.errors import InputError

MOST_POINTS = 100_000
MOST_RUNS = 1_000_000
_FORMS = "Write KEY=FIRST:LAST:COUNT, as density=0.1:0.9:17, or KEY=A,B,C."
_COUNTS = {
    "cells",
    "cell",
    "vacancies",
    "cars",
    "jam_size",
    "count",
    "length",
    "start",
    "plant",
    "size",
}

Number = int | float
Axis = tuple[str, tuple[Number, ...]]


def parse_axis(text: str) -> Axis:
    """The key and the values of one `--vary`. `:log` after a range spaces it geometrically."""
    name, _, spec = (part.strip() for part in text.partition("="))
    try:
        if not name or not spec:
            raise ValueError(_FORMS)
        key = override_key(name)
        spec = spec.replace("\N{MINUS SIGN}", "-").strip("[](){} ")
        if ":" in spec:
            values = _range([part.strip() for part in spec.split(":")], key[-1] in _COUNTS)
        else:
            values = _list(spec)
        numbers = tuple(_plain(value) for value in values)
        if len(set(numbers)) < len(numbers):
            raise ValueError("It gives one value twice. For repeats, use --replicas.")
    except InputError:
        raise
    except ValueError as problem:
        raise InputError(f'--vary "{shown(text, 80)}": {problem}') from None
    short = (known for known in numeric_keys() if override_key(known) == key)
    return next(short, ".".join(map(str, key))), numbers


def _decimal(text: str) -> Decimal:
    if "," in text:
        raise ValueError(f'"{shown(text)}" has a comma. Write decimals with a point. {_FORMS}')
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise ValueError(f'"{shown(text)}" is not a number. {_FORMS}') from None
    if not value.is_finite() or abs(value.adjusted()) > 300:
        raise ValueError(f'"{shown(text)}" is not a finite number of ordinary size.')
    return value


def _plain(value: Decimal) -> Number:
    return int(value) if value == value.to_integral_value() and abs(value) < 2**63 else float(value)


def _list(spec: str) -> list[Decimal]:
    parts = [part.strip() for part in spec.removesuffix(",").split(",")]
    if ";" in spec or any(re.fullmatch(r"0\d+", part) for part in parts):
        raise ValueError(
            "Commas separate the values. Write decimals with a point, and thousands with nothing."
        )
    return [_decimal(part) for part in parts]


def _range(parts: list[str], whole: bool) -> list[Decimal]:
    """Decimal arithmetic, so that a value is the one that its digits give when typed alone."""
    geometric = parts[-1].lower() == "log"
    if len(parts) != 3 + geometric:
        raise ValueError(_FORMS)
    first, last, count = map(_decimal, parts[:3])
    if count != count.to_integral_value() or count < 1 or (count == 1 and first != last):
        raise ValueError(f"The third number counts the values, so it is 2 or more. {_FORMS}")
    if count > MOST_POINTS:
        raise ValueError(f"The limit is {MOST_POINTS:,} values.")
    steps = max(int(count) - 1, 1)
    if not geometric:
        values = [first + (last - first) * step / steps for step in range(int(count))]
    elif first > 0 and last > 0:
        low, high = math.log(first), math.log(last)
        values = [Decimal(math.exp(low + (high - low) * k / steps)) for k in range(int(count))]
    else:
        raise ValueError("A range with :log needs positive ends.")
    inner = [v.to_integral_value() if whole else Decimal(f"{v:.12g}") for v in values[1:-1]]
    return [first, *inner, last][: int(count)]


@dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values, the last changing fastest, `replicas` times each."""

    axes: tuple[Axis, ...]
    replicas: int

    def __post_init__(self) -> None:
        if self.replicas < 1:
            raise InputError(f"--replicas must be 1 or more, not {self.replicas}.")
        if twice := {key for key in self.keys if self.keys.count(key) > 1}:
            raise InputError(f"{min(twice)} is varied twice. List all its values in one --vary.")
        if self.points > MOST_POINTS or self.runs > MOST_RUNS:
            raise InputError(
                f"This grid has {self.points:,} points and {self.runs:,} runs, and the limits are "
                f"{MOST_POINTS:,} and {MOST_RUNS:,}. Split it into several sweeps."
            )

    @classmethod
    def parse(cls, vary: Sequence[str], replicas: int) -> Grid:
        return cls(tuple(map(parse_axis, vary)), replicas)

    @property
    def keys(self) -> list[str]:
        return [key for key, _ in self.axes]

    @property
    def points(self) -> int:
        return math.prod(len(values) for _, values in self.axes)

    @property
    def runs(self) -> int:
        return self.points * self.replicas

    def point(self, index: int) -> dict[str, Number]:
        values = {}
        for key, choices in reversed(self.axes):
            index, place = divmod(index, len(choices))
            values[key] = choices[place]
        return dict(reversed(values.items()))


def base_scenario(source: str | Scenario | None, flags: Mapping[str, Any], grid: Grid) -> Scenario:
    """The scenario at the grid's first point, with its seed. Each run lays its values over it."""
    loaded = load_scenario(source)
    numeric = {override_key(key) for key in numeric_keys(loaded)}
    fixed = {override_key(key) for key in flags}
    for key in grid.keys:
        if override_key(key) in fixed:
            raise InputError(f"{key} is both fixed by a flag and varied. Leave out one of them.")
        if override_key(key) not in numeric:
            raise InputError(
                f"{key} is not a number of this scenario, so it cannot be varied. "
                "Make one sweep for each of its values."
            )
    scenario = at_point(loaded, grid.point(0), flags)
    # The default sample_every differs from point to point, so it stays open.
    return scenario.resolved().model_copy(update={"run": scenario.run})


def at_point(
    base: Scenario, point: Mapping[str, Number], flags: Mapping[str, Any] | None = None
) -> Scenario:
    try:
        return load_scenario(base, **point, **(flags or {}))
    except InputError as error:
        place = ", ".join(f"{key} = {value}" for key, value in point.items())
        raise InputError(f"At {place} of the grid: {error}" if place else str(error)) from None


def replica_seed(scenario: Scenario, replica: int) -> int:
    """From the scenario's seed, what decides its traffic, and the replica's number.

    So a point has the same runs in any grid that holds it, and with either engine.
    """
    assert scenario.seed is not None
    traffic = scenario.model_dump(
        include={"road", "rates", "drivers", "stretches", "lights", "steps"},
        exclude={"steps": {"__all__": {"true_while", "commentary"}}},
        exclude_defaults=True,
    )
    run = scenario.run
    return derived_seed(scenario.seed, traffic, run.warmup, run.time, run.jam_size, replica)
