"""Drivers that are classes in Python. A file has their names alone, and nothing is imported."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from traffic_sim.helpers.text import shown
from traffic_sim.scenario import limits
from traffic_sim.scenario.values import Problem, checked_text
from zrp_core.errors import InputError


class ClassName(str):
    """The name of a subclass of `Car`. `code` is that class, unless the name came from a file.

    `attributes` are those that a sweep has set.
    """

    code: type | None = None
    attributes: Mapping[str, float] = {}

    @classmethod
    def read(cls, value: Any) -> ClassName:
        if isinstance(value, ClassName):
            return value
        if not is_car_class(value):
            if not checked_text(value, limits.LONGEST_NAME).isidentifier():
                raise Problem(" must be the bare name of a class, such as Patient.")
            return cls(value)
        name = cls(value.__name__)
        name.code = value
        return name

    def with_attribute(self, key: str, value: float) -> ClassName:
        """The name of a subclass that differs in one attribute. The user's class is left alone."""
        name = ClassName(self)
        name.attributes = {**self.attributes, key: value}
        if self.code is not None:
            if not isinstance(getattr(self.code, key, None), Real):
                raise InputError(
                    f"The class {shown(self)} has no attribute {shown(key)} that is a number. "
                    f"Give it one, as in `{shown(key)} = 1.0`."
                )
            name.code = type(str(self), (self.code,), {key: value})
        return name

    def needed(self) -> type:
        if self.code is None:
            raise InputError(
                f"This road has drivers of the Python class {shown(self)}, and files hold no code. "
                f"Run it from Python, and pass drivers=[{shown(self)}]."
            )
        return self.code


def is_car_class(value: Any) -> bool:
    """Whether it derives from `traffic_sim.agents.Car`, which would load Mesa if imported."""
    bases = value.__mro__ if isinstance(value, type) else ()
    return any(base.__module__ == "traffic_sim.agents.car" for base in bases)


def driver_tables(drivers: Any) -> list[dict[str, object]]:
    """The [[driver]] for each class, with its count or share."""
    if not isinstance(drivers, Mapping) or not all(map(is_car_class, drivers)):
        raise InputError(
            "drivers must map subclasses of Car to a count or a share, as in {Lorry: 1} or "
            "{Learner: 0.2}. For Mesa's batch_run alone, put that mapping in a list."
        )
    return [
        {"name": code.__name__, "class_name": code}
        | {"count" if isinstance(many, Integral) else "share": many}
        for code, many in drivers.items()
    ]
