"""A scenario as the text of a file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import tomli_w

from traffic_sim.scenario.limits import MOST_FILE_BYTES
from traffic_sim.scenario.model import Scenario
from traffic_sim.scenario.rates import BY_THE_LAW
from traffic_sim.scenario.section import Section, typed_keys
from traffic_sim.scenario.tables import SecondRoad
from traffic_sim.scenario.translations import Translated
from zrp_core.arguments import checked
from zrp_core.errors import InputError


@checked
def scenario_text(scenario: Scenario) -> str:
    """Write a scenario as a file, to be saved as UTF-8.

    Args:
        scenario: Any scenario.

    Returns:
        TOML that reads back as an equal scenario, to the last bit of every number.
    """
    top: dict[str, Any] = _given(scenario) | {"format": _oldest_format(scenario)}
    if not scenario.units.model_fields_set:  # or its results would come in km/h too
        del top["units"]
    text = "\n".join(_blocks(top, ""))
    if names := ", ".join(scenario.class_names):
        need = f"To run or resume it, pass drivers=[{names}] in Python."
        text = f"# This file holds no code. {need}\n{text}"
    if len(text.encode()) > MOST_FILE_BYTES:
        raise InputError(
            "As a file this scenario would be over the limit of 1 MB, and could not be read "
            "again. Use fewer steps or a shorter pattern."
        )
    return text


def _blocks(values: dict[str, Any], prefix: str) -> list[str]:
    """The lines of the plain values, and then a block for each table. Its name gets the prefix."""
    plain, blocks = {}, []
    for key, value in values.items():
        name = prefix + key
        if isinstance(value, Section):
            lines, *inner = _blocks(_given(value), f"{name}.")
            if lines or isinstance(value, SecondRoad):  # an empty [second] is a road too
                blocks += [f"[{name}]\n{lines}", *inner]
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            blocks += [f"[[{name}]]\n{_lines(_given(item))}" for item in value]
        else:
            plain[key] = value
    return [_lines(plain), *blocks]


def _oldest_format(scenario: Scenario) -> int:
    """A file has the oldest format that can hold it, so that older versions open what they can."""
    if scenario.road.length or scenario.units.free_speed or scenario.second or scenario.epochs:
        return 4
    if scenario.measure.profile or any(step.highlight == "getaway" for step in scenario.steps):
        return 3
    return 2 if _needs_format_2(scenario) else 1


def _needs_format_2(scenario: Scenario) -> bool:
    return bool(
        scenario.lights
        or any(driver.own_law or driver.class_name for driver in scenario.drivers)
        or scenario.rates.w1 == BY_THE_LAW
        or (scenario.rates.table and scenario.rates.b is not None)
        or scenario.run.sample_log
        or any(
            step.features or (step.remove, step.becomes) != (None, None) for step in scenario.steps
        )
        or scenario.start not in ("even", "random", "poisson", "jam", "metastable")
        or scenario.view.layout
        or scenario.challenge
        or any(
            step.true_while or step.commentary or step.highlight == "landscape"
            for step in scenario.steps
        )
        or any(isinstance(text, Translated) for text in _texts(scenario))
    )


def _texts(scenario: Scenario) -> Iterator[str | None]:
    yield from (scenario.title, scenario.description)
    yield from (*scenario.things_to_notice, *scenario.things_to_try)
    for step in scenario.steps:
        yield from (step.caption, step.physics_caption)


def _given(section: Section) -> dict[str, object]:
    """The keys that say something. Defaults that are numbers or names are written out."""
    fields = type(section).model_fields
    defaults = {field.alias or name: field.default for name, field in fields.items()}
    return {
        key: value
        for key, value in typed_keys(section).items()
        if value is not None and not _is_blank(value, defaults[key])
    }


def _is_blank(value: object, default: object) -> bool:
    """Whether a value is false or empty, and so is its key's default."""
    if isinstance(value, Translated) or not isinstance(default, bool | str | tuple):
        return False
    return not value and not default


def _lines(values: dict[str, object]) -> str:
    return "".join(_line(key, value) for key, value in values.items())


def _line(key: str, value: Any) -> str:
    if isinstance(value, Section | Translated):  # a table within a table stays on one line
        return f"{key} = {_inline(value)}\n"
    if isinstance(value, tuple) and any(isinstance(item, Translated) for item in value):
        return f"{key} = [\n" + "".join(f"    {_inline(item)},\n" for item in value) + "]\n"
    return tomli_w.dumps({key: value})


def _inline(value: Section | str) -> str:
    if not isinstance(value, Section | Translated):
        return tomli_w.dumps({"x": value}).removeprefix("x = ")[:-1]
    table = value.versions if isinstance(value, Translated) else _given(value)
    return f"{{ {', '.join(_line(key, item)[:-1] for key, item in table.items())} }}"
