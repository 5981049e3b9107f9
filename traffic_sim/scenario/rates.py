"""The table [rates], and what Python may give in its place."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from traffic_sim.scenario.fields import NotNegative, Number, Rate
from traffic_sim.scenario.quantities import SPEED
from traffic_sim.scenario.section import Section
from traffic_sim.scenario.values import Problem, described, real_number, several, spelling
from zrp_core.errors import InputError
from zrp_core.rates import (
    FASTEST_RATE,
    LONGEST_TABLE,
    SLOWEST_RATE,
    TAIL_KEYS,
    RateLaw,
    Rates,
    RateTable,
    rate_keys,
    rates_from,
)
from zrp_core.tabulating import tabulated

BY_THE_LAW = "law"  # as w1: a free car follows the law too


def _rate_or_word(value: Any) -> float | str | None:
    if isinstance(value, str) and spelling(value) == BY_THE_LAW:
        return BY_THE_LAW
    if SPEED.describes(value):
        raise Problem(
            f" counts hops. For a real speed, write free_speed = {described(value)} under [units]."
        )
    return None if value is None else real_number(value, SLOWEST_RATE, FASTEST_RATE)


class RatesSection(Section):
    w1: Annotated[float | str | None, BeforeValidator(_rate_or_word)] = None
    w_inf: Rate | None = None
    b: Number | None = None
    sigma: NotNegative | None = None
    table: Annotated[tuple[Rate, ...], several(LONGEST_TABLE)] | None = None

    def _check(self) -> None:
        self._refuse_both("table", "w1")
        if self.table == ():
            raise Problem(" is empty. List at least one rate.", ("table",))
        tail = [key for key in TAIL_KEYS if getattr(self, key) is not None]
        if self.table and 0 < len(tail) < len(TAIL_KEYS):
            raise Problem(
                f"table and {tail[0]} contradict each other. Give only one of them, or all of "
                "w_inf, b and sigma for a law that goes on from the table.",
                (tail[0],),
                ("table",),
            )

    @property
    def rates(self) -> Rates:
        keys = {name: value for name, value in vars(self).items() if value is not None}
        if self.w1 == BY_THE_LAW:
            del keys["w1"]
            return _with_w1_by_the_law(RateLaw(**keys))
        return rates_from(keys)

    def resolved(self) -> RatesSection:
        """With every default written out."""
        keys = rate_keys(self.rates)
        return self.model_copy(update=keys | ({"w1": self.w1} if self.w1 == BY_THE_LAW else {}))

    def changed(self, now: Rates, values: Mapping[str, float]) -> Rates:
        """The rates after a step. A w1 that follows the law does so until a step sets it."""
        check_parameters(now, values)
        rates = replace(now, **values)  # type: ignore[arg-type]
        if self.w1 == BY_THE_LAW and "w1" not in values and now == _with_w1_by_the_law(now.tail):
            return _with_w1_by_the_law(rates.tail)
        return rates


def check_parameters(rates: Rates, names: Iterable[str]) -> None:
    if set(names) - rate_keys(rates).keys():
        raise InputError("These rates are a table, so they have no such parameter.")


def _with_w1_by_the_law(law: RateLaw) -> RateLaw:
    return replace(law, w1=law.w_inf * (1 + law.b))


def as_rates_section(value: Any) -> Any:
    """A RateLaw, a RateTable, a list of rates or a function of n, as the keys that stand for it."""
    if isinstance(value, RatesSection | Mapping):
        return value
    if isinstance(value, RateLaw | RateTable):
        return rate_keys(value)
    if callable(value) and not isinstance(value, type):
        try:
            return rate_keys(tabulated(value))
        except InputError as error:
            raise Problem(str(error)) from error.__cause__
    if isinstance(value, list | tuple | range | np.ndarray) and not any(
        isinstance(item, Mapping) for item in value
    ):
        return {"table": value}
    raise Problem(
        f" must be one table of keys, not {described(value)}. In Python it may also be a RateLaw, "
        "a RateTable or a function of n."
    )
