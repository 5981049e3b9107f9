"""Reading a record's declaration: the type of each column, and the marks that it may carry."""

from collections.abc import Mapping
from enum import Enum, auto
from functools import cache
from typing import Any, TypeVar, get_args, get_type_hints

Mark = TypeVar("Mark")


class FreeText:
    """Marks a column that is text even if every cell looks like a number."""


class Pool(Enum):
    """Marks a column that a sweep combines over the replicas of a point, and says how."""

    ESTIMATE = auto()  # the mean, and its error in the column that ends in `_error`
    ERROR = auto()  # that column
    MEAN = auto()
    TOTAL = auto()
    COUNT = auto()  # of the replicas in which it is true
    SPELL = auto()  # all the time in a state over all its ends, with an error
    ALL = auto()  # true if it is for every replica
    SAME = auto()  # all replicas have this value


class Source(tuple[str, ...]):
    """Marks a column that is copied from another record, with the keys that lead to it there."""

    def __new__(cls, *keys: str) -> "Source":
        return super().__new__(cls, keys)


@cache
def types_of(record: type) -> Mapping[str, type]:
    """The type of each column's values, in order. That they may be missing is left out."""
    return {name: (*get_args(hint), hint)[0] for name, hint in get_type_hints(record).items()}


def marked(record: type, kind: type[Mark]) -> dict[str, Mark]:
    """The columns that carry a mark of this kind, in order, each with its mark."""
    return {
        name: mark
        for name, hint in get_type_hints(record, include_extras=True).items()
        for mark in getattr(hint, "__metadata__", ())
        if isinstance(mark, kind)
    }


def copied(record: type, origin: Mapping[str, object]) -> dict[str, object]:
    """The value of each column that has a `Source`, or None where `origin` lacks it."""
    values = {}
    for name, keys in marked(record, Source).items():
        value: Any = origin
        for key in keys:
            value = value.get(key) if value else None
        values[name] = value
    return values
