"""What a road can have besides plain cells and ordinary drivers."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from traffic_sim.scenario import limits
from traffic_sim.scenario.classes import ClassName
from traffic_sim.scenario.fields import Count, Factor, Name, NotNegative, Number, Rate, Size
from traffic_sim.scenario.section import Section
from traffic_sim.scenario.values import Problem, real
from zrp_core.errors import InputError
from zrp_core.rates import LAW_KEYS, RateLaw, Rates, rate_keys

ORDINARY = "ordinary"  # the name of the drivers that are of no other kind
_AS_TEXT = PlainSerializer(lambda name: str(name), return_type=str)
Duration = Annotated[float, real(0, limits.LONGEST_PHASE)]


class Driver(Section):
    """A kind of driver. It has a `factor`, or a class, or a rate law of its own, which takes from
    the road's whichever of `w1`, `w_inf`, `b` and `sigma` it does not give.

    Attributes:
        name: What the legend shows, and by which a step finds it.
        share: The share of the cars that are of this kind.
        count: Their number, instead.
        factor: Multiplies the road's rates.
        w1: As in `RateLaw`.
        w_inf: As in `RateLaw`.
        b: As in `RateLaw`.
        sigma: As in `RateLaw`.
        class_name: A subclass of `Car`, or in a file its name.
    """

    name: Name = "other"
    share: Annotated[float, real(0, 1)] | None = None
    count: Count | None = None
    factor: Factor | None = None
    w1: Rate | None = None
    w_inf: Rate | None = None
    b: Number | None = None
    sigma: NotNegative | None = None
    class_name: Annotated[ClassName, PlainValidator(ClassName.read), _AS_TEXT] | None = None

    def _check(self) -> None:
        self._refuse_both("share", "count")
        for key in LAW_KEYS:
            self._refuse_both("factor", key)
        for key in ("factor", *LAW_KEYS):
            self._refuse_both("class_name", key)
        if self.factor is None and not self.own_law and not self.class_name:
            raise Problem("factor is missing. Add it, or any of w1, w_inf, b and sigma.")
        if self.share is None and self.count is None:
            raise Problem("Say how many cars are of this kind: add share or count.")

    @property
    def own_law(self) -> dict[str, float]:
        """Those of `w1`, `w_inf`, `b` and `sigma` that it gives."""
        return {key: getattr(self, key) for key in LAW_KEYS if getattr(self, key) is not None}

    def law_on(self, road: Rates) -> Rates | None:
        """Work out its own rates.

        Args:
            road: The road's rates.

        Returns:
            Its rates there, or None if it has no law of its own.
        """
        if not (own := self.own_law):
            return None
        if own.keys() <= rate_keys(road).keys():
            return replace(road, **own)  # type: ignore[arg-type]
        if len(own) < len(LAW_KEYS):
            raise InputError("The road's rates are a table, so give all of w1, w_inf, b and sigma.")
        return RateLaw(**own)

    def cars_among(self, cars: int) -> int:
        """Work out its share.

        Args:
            cars: All cars on the road.

        Returns:
            How many are of this kind.
        """
        return self.count or int((self.share or 0) * cars + 0.5)

    @property
    def matters(self) -> bool:
        """Whether a car of this kind drives otherwise than an ordinary one."""
        return self.factor != 1

    @property
    def identity(self) -> Hashable:
        """A step replaces the one that has the same value here."""
        return self.name


class Stretch(Section):
    """Cells in which cars are slower, or faster.

    Attributes:
        name: What the legend shows, and by which a step finds it.
        start: Its first cell.
        length: Its number of cells.
        factor: Multiplies the rate of a car in it.
    """

    name: Name = "slow stretch"
    start: Count
    length: Size
    factor: Factor

    @property
    def matters(self) -> bool:
        """Whether it changes any car's rate."""
        return self.factor != 1

    @property
    def identity(self) -> Hashable:
        """A step replaces the one that has the same value here."""
        return self.start if self.name == "slow stretch" else self.name


class Light(Section):
    """A traffic light.

    Attributes:
        name: What the legend shows, and by which a step finds it.
        cell: A car leaves this cell only while the light is green.
        green: How long a green lasts.
        red: How long a red lasts.
        offset: A time at which a green begins.
    """

    name: Name = "light"
    cell: Count
    green: Duration
    red: Duration
    offset: Annotated[float, real(-limits.LONGEST_PHASE, limits.LONGEST_PHASE)] = 0.0

    def _check(self) -> None:
        if not self.green + self.red:
            raise Problem(
                "green and red are both 0, so the cycle has no length. Raise one of them."
            )
        for key in ("green", "red"):
            if 0 < getattr(self, key) < limits.SHORTEST_PHASE:
                raise Problem(f" must be 0, or at least {limits.SHORTEST_PHASE:g}.", (key,))

    @property
    def matters(self) -> bool:
        """Whether it is ever red."""
        return self.red > 0

    @property
    def identity(self) -> Hashable:
        """A step replaces the one that has the same value here."""
        return self.cell if self.name == "light" else self.name


Feature = Driver | Stretch | Light
# The one table of features: each one's key in a file and in a step, and the name of its list.
FEATURES = {"driver": "drivers", "stretch": "stretches", "light": "lights"}


@dataclass(frozen=True)
class Features:
    """Those that a road has at one moment."""

    drivers: tuple[Driver, ...] = ()
    stretches: tuple[Stretch, ...] = ()
    lights: tuple[Light, ...] = ()

    @classmethod
    def from_data(cls, data: dict[str, Any], classes: tuple[ClassName, ...]) -> Features:
        """`classes` have the code that the data only names."""
        known = {name: name for name in classes}
        drivers = [d | {"class_name": known.get(d.get("class_name"))} for d in data["drivers"]]
        data = data | {"drivers": drivers}
        tables = zip(
            (Driver, Stretch, Light), (data[name] for name in FEATURES.values()), strict=True
        )
        lists: list[Any] = [tuple(section(**item) for item in items) for section, items in tables]
        return cls(*lists)

    def to_data(self) -> dict[str, object]:
        return {name: [item.model_dump() for item in items] for name, items in vars(self).items()}

    def including(self, key: str, new: Feature) -> Features:
        """`new` takes the place of the one with its identity, or else comes last."""
        items = list(getattr(self, FEATURES[key]))
        place = next((k for k, old in enumerate(items) if old.identity == new.identity), len(items))
        items[place : place + 1] = [new]
        if isinstance(new, Light):  # a cell has room for one
            items = [light for light in items if light is new or light.cell != new.cell]
        if len(items) > limits.MOST_KINDS:
            raise InputError(f"A road has at most {limits.MOST_KINDS} {FEATURES[key]}. Remove one.")
        changed: dict[str, Any] = {FEATURES[key]: tuple(items)}
        return replace(self, **changed)

    def without(self, name: str) -> Features:
        """A kind of driver stays listed with no cars, so that the others keep their numbers."""
        none = {"share": None, "count": 0}
        return Features(
            tuple(d.model_copy(update=none) if d.name == name else d for d in self.drivers),
            tuple(stretch for stretch in self.stretches if stretch.name != name),
            tuple(light for light in self.lights if light.name != name),
        )

    def kind_named(self, name: str) -> int | None:
        """0 for an ordinary driver, and k + 1 for `drivers[k]`."""
        kinds = (kind for kind, driver in enumerate(self.drivers, start=1) if driver.name == name)
        return next(kinds, 0 if name == ORDINARY else None)

    def is_plain(self, driven: Iterable[object]) -> bool:
        """Whether these are ordinary drivers on a road with nothing that makes a difference.

        `driven` says for each of `drivers` whether it has any cars.
        """
        on_the_road = itertools.compress(self.drivers, driven)
        present: list[Feature] = [*on_the_road, *self.stretches, *self.lights]
        return not any(each.matters for each in present)
