"""The base of every table in a scenario: immutable, checked, and with plain error messages."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from traffic_sim.helpers.text import shown
from traffic_sim.scenario.values import OTHER_WORDS, Key, Problem, closest, described, spelling


class UnknownKey(Problem):
    """A key that its table does not have. `Scenario` adds where it belongs, if anywhere."""


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)

    # Pydantic calls this for nested tables too, so a problem gathers its place on the way out.
    def __init__(self, /, **given: Any) -> None:
        try:
            super().__init__(**_spelt(type(self), given))
        except ValidationError as error:
            raise _first_problem(error) from None
        self._check()

    def _check(self) -> None:
        """Raise a Problem if values that are each valid do not go together."""

    def _typed(self) -> dict[str, Any]:
        """The values of its fields, without any that were worked out from others."""
        return dict(vars(self))

    def _refuse_both(self, first: str, second: str) -> None:
        if getattr(self, first) is not None and getattr(self, second) is not None:
            raise Problem(
                f"{first} and {second} contradict each other. Give only one of them.",
                (second,),
                (first,),
            )


def typed_keys(section: Section) -> dict[str, Any]:
    """The keys from which a table can be made again, as a file spells them."""
    keys = file_keys(type(section))
    return {keys[name]: value for name, value in section._typed().items()}


@functools.cache
def file_keys(section: type[Section]) -> dict[str, str]:
    """The key in a file for each accepted spelling: `steps` and `step` are both "step"."""
    keys = {name: field.alias or name for name, field in section.model_fields.items()}
    return keys | {key: key for key in keys.values()}


def kinds(annotation: Any) -> Iterator[Any]:
    """Every type that occurs in an annotation."""
    yield annotation
    for argument in get_args(annotation):
        yield from kinds(argument)


@functools.cache
def subsections(section: type[Section]) -> dict[str, type[Section]]:
    """The keys of a table that hold tables themselves."""
    return {
        field.alias or name: kind
        for name, field in section.model_fields.items()
        for kind in kinds(field.annotation)
        if isinstance(kind, type) and issubclass(kind, Section)
    }


def _spelt(section: type[Section], given: dict[str, object]) -> dict[str, object]:
    keys = file_keys(section)
    values: dict[str, object] = {}
    for typed, value in given.items():
        key = keys.get(typed) or keys.get(spelling(typed))
        if key is None and (meant := OTHER_WORDS.get(spelling(typed))) in keys:
            raise Problem(
                f'Unknown key "{shown(typed)}". Did you mean "{meant}"?', (spelling(typed),)
            )
        if key is None:
            guess = closest(spelling(typed), keys.values())
            known = ", ".join(dict.fromkeys(keys.values()))
            advice = f'Did you mean "{guess}"?' if guess else f"The keys here are {known}."
            raise UnknownKey(f'Unknown key "{shown(typed)}". {advice}', (spelling(typed),))
        if key in values:
            raise Problem(f"Duplicate key: {key} is given twice. Keep one.", (spelling(typed),))
        values[key] = value
    for name, field in section.model_fields.items():
        if name not in values and field.is_required():
            raise Problem(f"{name} is missing. Add it.")
    return values


def _first_problem(error: ValidationError) -> Problem:
    first = error.errors()[0]
    place: Key = first["loc"]
    inner = first.get("ctx", {}).get("error")
    if isinstance(inner, Problem):
        return type(inner)(inner.cause, *(place + key for key in inner.keys))
    return Problem(f" must be one table of keys, not {described(first['input'])}.", place)
