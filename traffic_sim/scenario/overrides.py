"""Flags and dotted keys, laid over a scenario."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from traffic_sim.helpers.text import option, shown
from traffic_sim.scenario.classes import ClassName, driver_tables, is_car_class
from traffic_sim.scenario.features import FEATURES
from traffic_sim.scenario.model import Scenario
from traffic_sim.scenario.rates import RatesSection
from traffic_sim.scenario.section import Section, file_keys, kinds, subsections, typed_keys
from traffic_sim.scenario.tables import MeasureSection, RoadSection, RunSection
from traffic_sim.scenario.values import Key, Problem, closest, road_pattern, spelling
from zrp_core.arguments import checked
from zrp_core.errors import InputError
from zrp_core.rates import LAW_KEYS, LONGEST_TABLE, TAIL_KEYS

_SHORT: dict[str, Key] = {
    key: (name, key)
    for name, section in (("road", RoadSection), ("rates", RatesSection), ("run", RunSection))
    for key in section.model_fields
}
_SHORT["free_speed"] = "units", "free_speed"
# A table has one key of each group, so an override takes the place of the others.
_COUNTERPARTS = (
    {"cells", "vacancies", "length"},
    {"density", "cars"},
    {"share", "count"},
    {"sample_every", "sample_log"},
    {"time_seconds", "free_speed"},
)
_NEVER_VARIED = {"challenge", "true_while", "second", "epoch"}
_LISTS = {**FEATURES, "step": "steps"}
_WHOLE_TABLES = ("rates", *_LISTS, *_LISTS.values())  # overrides that stand for several keys


def override_key(name: str) -> Key:
    """Where a flag or a dotted key goes: "density" is ("road", "density"). Lists count from 0."""
    first, *rest = (spelling(part) for part in name.split("."))
    if not rest and first in _SHORT:
        return _SHORT[first]
    if not rest and first in MeasureSection.model_fields:
        return "measure", first
    if not rest and first in _WHOLE_TABLES:
        return (file_keys(Scenario)[first],)
    parts = (file_keys(Scenario).get(first, first), *rest)
    if parts[0] == "table":
        parts = ("rates", *parts)
    key: Key = tuple(int(part) if part.isdecimal() and len(part) < 9 else part for part in parts)
    known = _every_key()
    if _pattern(key) in known:
        return key
    names = [_shortest_name(key) for key in known]
    guess = next((known for known in names if known.endswith("." + first)), None)
    guess = guess or closest(".".join(parts), names)
    advice = f'Did you mean "{guess}"?' if guess else "Write it as density or driver.0.factor."
    raise InputError(f'A scenario has no key "{shown(name)}". {advice}')


def _pattern(key: Key) -> Key:
    return tuple(0 if isinstance(part, int) else part for part in key)


def holds_number(key: Key) -> bool:
    """Whether a sweep can vary it. The numbers that only the window uses are left out."""
    return _every_key().get(_pattern(key), False) and not _NEVER_VARIED & set(key)


@checked
def numeric_keys(scenario: Scenario | None = None) -> tuple[str, ...]:
    """List the keys that hold numbers, which a sweep can vary.

    Args:
        scenario: Also list those of its own drivers, stretches, lights and steps.

    Returns:
        Each key by its shortest name.
    """
    keys = []
    for key in filter(holds_number, _every_key()):
        if 0 not in key:
            keys.append(key)
        elif scenario is not None:
            at = key.index(0)
            items: Any = functools.reduce(_child, key[:at], scenario) or ()
            rest = key[at + 1 :]
            feature = rest[0] if rest and rest[0] in FEATURES else None  # of a step, if it has one
            places = (k for k, item in enumerate(items) if not feature or _child(item, feature))
            keys += [(*key[:at], place, *rest) for place in places]
    return tuple(_shortest_name(key) for key in keys)


def _shortest_name(key: Key) -> str:
    return str(key[1]) if key in _SHORT.values() else ".".join(map(str, key))


@functools.cache
def _every_key() -> dict[Key, bool]:
    """Whether each key holds a number. 0 stands for any place in a list."""

    def walk(section: type[Section], place: Key) -> Iterator[tuple[Key, bool]]:
        for name, field in section.model_fields.items():
            key = (*place, field.alias or name)
            types = list(kinds(field.annotation))
            numeric = int in types or float in types
            if inner := subsections(section).get(field.alias or name):
                yield from walk(inner, (*key, 0) if ... in types else key)
            elif ... in types:
                yield from ((key, False), ((*key, 0), numeric))
            elif name != "format":
                yield key, numeric

    return dict(walk(Scenario, ()))


def with_overrides(base: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """A checked copy of `base` in which each override replaces its key and its counterpart."""
    names: dict[Key, str] = {}
    for name, value in overrides.items():
        if value is not None and names.setdefault(key := override_key(name), name) != name:
            raise InputError(f"{names[key]} and {name} are the same key. Give only one of them.")
    given = {key: overrides[name] for key, name in names.items()}
    rates = given.pop(("rates",), None)
    try:
        tables = _opened(base)
        if rates is not None:
            tables["rates"] = Scenario(rates=rates, run={"time": 0}).rates
        for feature in _LISTS:
            if (value := given.pop((feature,), None)) is not None:
                classes = names[(feature,)] == "drivers" and not _are_features(value)
                tables[feature] = _with_classes(base, value) if classes else _listed(feature, value)
        _make_way(tables, given)
        for key in sorted(given, key=_place_in_list):
            tables = _put(tables, key, given[key], given)
        scenario = Scenario(**tables)
    except Problem as problem:
        blamed = [key for key in dict.fromkeys(problem.keys) if key in given]
        advice = _keys_of_steps(base, given)
        if problem.keys[0] in given and problem.cause.startswith(" "):
            raise InputError(problem.sentence(names[problem.keys[0]]) + advice) from None
        values = ", ".join(f"{names[key]} = {shown(given[key])}" for key in blamed)
        raise InputError((f"With {values}: " if values else "") + f"{problem}{advice}") from None
    warn_if_cut_off(rates, scenario)
    return scenario


def _place_in_list(key: Key) -> int:
    """New features are made in this order, so that each follows the last."""
    return int(key[1]) if key[0] in FEATURES else 0


def _are_features(value: Any) -> bool:
    """Whether `drivers` has what `driver` takes, and no classes."""
    first = value[0] if isinstance(value, list | tuple) and value else None
    return isinstance(first, Section | Mapping) and all(isinstance(k, str) for k in _opened(first))


def _listed(feature: str, value: Any) -> Any:
    """A lone feature or step counts as a list of one."""
    if isinstance(value, str):
        example = next(key for key in _every_key() if key[0] == feature and holds_number(key))
        raise InputError(f"{feature} has several keys. Give each, as {_shortest_name(example)}.")
    return [value] if isinstance(value, Section | Mapping) else value


def _keys_of_steps(base: Scenario, given: Mapping[Key, Any]) -> str:
    """Advice for keys of a feature that the scenario has only once a step has added it."""
    new = {
        (key[0], key[-1])
        for key in given
        if key[0] in FEATURES and not getattr(base, FEATURES[str(key[0])])
    }
    keys = [key for key in map(override_key, numeric_keys(base)) if key[2:] in new]
    if not keys:
        return ""
    listed = ", ".join(map(_shortest_name, keys[:3])) + ", ..." * (len(keys) > 3)
    return f" This scenario's steps add the {keys[0][2]}. To change that one, use {listed}."


def _with_classes(base: Scenario, drivers: Any) -> list[Any]:
    """Each class takes the place of the kind with its name, or else comes last. A lone class
    drives all cars, and a list gives the code of classes that the scenario names."""
    if isinstance(drivers, list | tuple) and base.class_names:
        return list(with_code(base, drivers).drivers)
    kinds: list[Any] = list(base.drivers)
    places = {kind.class_name or kind.name: place for place, kind in enumerate(kinds)}
    for table in driver_tables({drivers: 1.0} if is_car_class(drivers) else drivers):
        place = places.pop(table["name"], len(kinds))
        kinds[place : place + 1] = [table]
    return kinds


def with_code(base: Scenario, classes: Any, beside: Scenario | None = None) -> Scenario:
    """The same scenario, in which each class that it names has its code. Some of the `classes` may
    be meant for the scenario `beside` it."""
    classes = [classes] if is_car_class(classes) else classes
    if not isinstance(classes, Iterable) or not all(map(is_car_class, classes := list(classes))):
        raise InputError(f"{option('drivers')} must list subclasses of Car, as in [Patient].")
    names = {code.__name__: ClassName.read(code) for code in classes}
    wanted = dict.fromkeys((*base.class_names, *(beside.class_names if beside else ())))
    if odd := names.keys() - wanted.keys():
        known = ", ".join(wanted) or "none"
        raise InputError(f"This road has no class {min(odd)}. Its classes are: {known}.")
    drivers = tuple(
        kind.model_copy(update={"class_name": names.get(kind.class_name or "", kind.class_name)})
        for kind in base.drivers
    )
    return base.model_copy(update={"drivers": drivers})


def warn_if_cut_off(function: Any, scenario: Scenario) -> None:
    """If the scenario's rates were made from `function`, and a cluster could outgrow them."""
    rates = scenario.rates
    full = rates.b is None and len(rates.table or ()) == LONGEST_TABLE
    if callable(function) and full and scenario.cars > LONGEST_TABLE:
        warnings.warn(
            f"The rates follow no law for large clusters, so they stop changing at "
            f"{LONGEST_TABLE:,} cars. The run is exact for as long as no cluster is larger.",
            stacklevel=2,
        )


def _opened(section: Section | Mapping[str, Any] | None) -> dict[str, Any]:
    if isinstance(section, Section):
        return typed_keys(section)
    return dict(section or {})


def _child(holder: Any, part: str | int) -> Any:
    return _opened(holder).get(str(part))


def _put(holder: Any, key: Key, value: Any, given: Mapping[Key, Any], depth: int = 0) -> Any:
    if depth == len(key):
        return value
    part = key[depth]
    if isinstance(part, int):
        items = list(holder) if isinstance(holder, list | tuple) else []
        if part == len(items) and depth == 1 and key[0] in FEATURES:
            items.append({})
        if part >= len(items):
            raise Problem(
                f" does not exist: the scenario has {len(items)} of these, numbered from 0.", key
            )
        items[part] = _put(items[part], key, value, given, depth + 1)
        return items
    table = _opened(holder)
    for other in next((group for group in _COUNTERPARTS if part in group), ()):
        if other != part and (*key[:depth], other) not in given:
            table.pop(other, None)
    table[part] = _put(table.get(part), key, value, given, depth + 1)
    return table


def _make_way(tables: dict[str, Any], given: Mapping[Key, Any]) -> None:
    """Settle overrides that meet a pattern or a rate table, which stand for several keys each."""
    road = [key for key in given if key[0] == "road"]
    if ("road", "pattern") in road:
        tables["road"] = {}
    elif road and tables["road"].pattern is not None:
        if ("road", "start") not in road and len(road) < 2:
            raise Problem(
                "The scenario draws its road as a pattern, which fixes the cells and the cars. "
                f"Add {option('start')} (even or random, say) to replace the pattern.",
                *road,
            )
        pattern = road_pattern(tables["road"].pattern)
        tables["road"] = {"cells": len(pattern), "density": pattern.count("#") / len(pattern)}
    law = [key for key in given if key[0] == "rates" and key[1] in LAW_KEYS]
    if ("rates", "table") in given or len(law) == len(LAW_KEYS):
        tables["rates"] = {}
    elif law and tables["rates"].table is not None:
        keys = {key[1] for key in law} | {
            k for k, v in vars(tables["rates"]).items() if v is not None
        }
        if keys == {"table", *TAIL_KEYS}:
            return
        raise Problem(
            "The scenario's rates are a table, which has no such parameter. Edit the table, or "
            f"give all of {', '.join(map(option, LAW_KEYS))} to replace it.",
            *law,
        )
