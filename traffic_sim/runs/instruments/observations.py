"""A researcher's own quantities, taken with each row of the series."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from traffic_sim.errors import Failure
from traffic_sim.helpers.text import option, shown
from traffic_sim.runs.instruments.sinks import Columns, Sink
from traffic_sim.schema.columns import types_of
from traffic_sim.schema.runs import Observed, SeriesRow
from traffic_sim.schema.sweeps import RunRow, Varied
from traffic_sim.simulation import Simulation
from traffic_sim.storage.checkpoints import Saved
from zrp_core import statistics
from zrp_core.errors import InputError

Observers = Mapping[str, Callable[[Simulation], float]]

_TAKEN = {*types_of(SeriesRow), *types_of(RunRow), *types_of(Varied), "point", "runs", "base_seed"}


def checked_observers(observe: Any) -> Observers:
    """A user's `observe`, with a message for anything that could not become a column."""
    if observe is None:
        return {}
    if not isinstance(observe, Mapping) or not all(map(callable, observe.values())):
        raise InputError(
            f"{option('observe')} must map names to functions of the simulation, as in "
            '{"queue": lambda simulation: simulation.largest_cluster}.'
        )
    for name in observe:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f'"{shown(name)}" cannot name a column. Use letters, digits and _.')
        if name in _TAKEN or name.endswith(("_error", "_difference")):
            raise InputError(f'The name "{name}" is needed for another column. Choose another.')
    return dict(observe)


class Observations:
    """A sink that adds a column for each observer to the series, and passes all tables on.

    The simulation must stand at the time of each row when that row is added.
    """

    def __init__(
        self, observers: Observers, sink: Sink | None, simulation: Callable[[], Simulation]
    ) -> None:
        self._observers, self._sink, self._simulation = observers, sink, simulation
        self._measured: list[list[float]] = []  # for each row after the warm-up

    def add(self, table: str, columns: Columns) -> None:
        if table == "series":
            rows = [self._look() for _ in columns["time"]]
            self._measured += [row for row, on in zip(rows, columns["measured"], strict=True) if on]
            columns = {**columns, **dict(zip(self._observers, self._table(rows).T, strict=True))}
        if self._sink is not None:
            self._sink.add(table, columns)

    def _table(self, rows: list[list[float]]) -> np.ndarray:
        return np.array(rows, float).reshape(-1, len(self._observers))

    def _look(self) -> list[float]:
        return [self._value_of(name, self._simulation()) for name in self._observers]

    def _value_of(self, name: str, simulation: Simulation) -> float:
        before = simulation.time, simulation.scenario
        who = f'The function of observe["{name}"]'
        try:
            value = self._observers[name](simulation)
        except Exception as error:
            cause = f"{type(error).__name__}: {shown(error, 200)}"
            raise Failure(f"{who} failed at time {before[0]:.6g}, with {cause}") from error
        if simulation.time != before[0] or simulation.scenario is not before[1]:
            raise Failure(f"{who} advanced or changed the road. It may only look at it.")
        if not isinstance(value, Real | np.bool_) or math.isinf(value):
            raise Failure(
                f"{who} returned {shown(repr(value), 60)} at time {before[0]:.6g}. It must return "
                "a finite number, or NaN for none."
            )
        return float(value)

    def summary(self, least_window: int) -> dict[str, Observed]:
        """The mean of each quantity with its error, leaving out NaN.

        `least_window` is the correlation time of the road itself, in rows.
        """
        found: dict[str, Observed] = {}
        for name, column in zip(self._observers, self._table(self._measured).T, strict=True):
            values = column[~np.isnan(column)]
            estimate = statistics.estimate(values, least_window=least_window)
            mean = float(values.mean()) if values.size else None
            found[name] = {"mean": mean, "error": estimate.error if estimate else None}
        return found

    def save(self) -> Saved:
        return {}, {"observed": self._table(self._measured)}

    def restore(self, saved: Saved) -> None:
        self._measured = saved[1]["observed"].reshape(-1, len(self._observers)).tolist()
