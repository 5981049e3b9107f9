"""Refusing an argument of the wrong type, before it can give a plausible answer."""

from __future__ import annotations

import functools
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from zrp_core.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
_NAMES = {float: "a number", int: "a whole number", bool: "True or False", str: "a string"}
_NAMES |= {NoneType: "None", os.PathLike: "a path"}


class WrongType(InputError, TypeError):
    def __init__(self, name: str, wanted: str, value: object) -> None:
        super().__init__(f"`{name}` must be {wanted}, not of the type {type(value).__name__}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def _fits(value: Any, kind: Any) -> bool:
    if kind in (float, int):  # that a count is whole is checked with its range
        digits = kind is int and isinstance(value, str) and value[:1].isdecimal()
        number = hasattr(value, "__float__") and not getattr(value, "ndim", 0)
        return digits or (number and not isinstance(value, bool | np.bool_ | np.str_))
    return isinstance(value, int | np.bool_ | None if kind is bool else kind)


def checked(function: Function) -> Function:
    """Hold a public function to those of its annotations that are classes, or unions of them."""

    @functools.cache
    def wanted() -> list[tuple[str, list[type] | None]]:
        hints, found = get_type_hints(inspect.unwrap(function)), []
        for name, parameter in inspect.signature(function).parameters.items():
            hint = hints.get(name, Any)
            choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
            kinds = [os.PathLike if get_origin(each) is os.PathLike else each for each in choices]
            plain = all(isinstance(kind, type) and kind is not Any for kind in kinds)
            found.append(
                (name, kinds if plain and parameter.kind < parameter.VAR_KEYWORD else None)
            )
        return found

    @functools.wraps(function)
    def checking(*positional: Any, **named: Any) -> Any:
        for place, (name, kinds) in enumerate(wanted()):
            if kinds and (place < len(positional) or name in named):
                value = positional[place] if place < len(positional) else named[name]
                if not any(_fits(value, kind) for kind in kinds):
                    names = (_NAMES.get(kind, f"a {kind.__name__}") for kind in kinds)
                    raise WrongType(name, " or ".join(names), value)
        return function(*positional, **named)

    return cast(Function, checking)


def as_numbers(name: str, values: object) -> np.ndarray:
    """An array of floats, from one number or from lists of them."""
    with suppress(TypeError, ValueError):
        if values is not None and not isinstance(values, str | bytes):
            return np.asarray(values, dtype=np.float64)
    raise WrongType(name, "numbers", values)
