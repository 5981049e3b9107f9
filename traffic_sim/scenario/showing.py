"""The tables that concern only the window and videos."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from traffic_sim.scenario.fields import Count, Density, Factor, Positive, Switch
from traffic_sim.scenario.quantities import SPEED
from traffic_sim.scenario.section import Section
from traffic_sim.scenario.values import Problem, choice
from traffic_sim.schema.choices import Layout, Wording

Panel = Literal[
    "ring", "boxes", "spacetime", "flux", "sizes", "largest", "landscape", "getaway", "none"
]


class ViewSection(Section):
    speed: Positive | None = None  # time units a second
    wording: Annotated[str, choice(tuple(Wording))] | None = None
    layout: Annotated[str, choice(tuple(Layout))] | None = None


class UnitsSection(Section):
    cell_metres: Factor = 7.5
    time_seconds: Factor = 2.0  # seconds in one unit of time
    free_speed: Annotated[str | None, BeforeValidator(SPEED.checked)] = None  # instead of that

    def _check(self) -> None:
        if "time_seconds" in self.model_fields_set:
            self._refuse_both("time_seconds", "free_speed")

    def _typed(self) -> dict[str, Any]:
        values = super()._typed()
        if self.free_speed is not None:
            del values["time_seconds"]
        return values

    def at_rate(self, free_rate: float) -> UnitsSection:
        """With the `time_seconds` at which a car that hops at this rate does `free_speed`."""
        if self.free_speed is None:
            return self
        seconds = free_rate * self.cell_metres / SPEED.value(self.free_speed)
        if not 1e-6 <= seconds <= 1e6:
            raise Problem(
                f" makes a unit of time last {seconds:.3g} s, but it must be from 1e-6 to 1e6. "
                "Change the speed or the rates.",
                ("units", "free_speed"),
            )
        return self.model_copy(update={"time_seconds": float(f"{seconds:.12g}")})

    def without_speed(self) -> UnitsSection:
        """The same units, which no longer follow the rates."""
        if self.free_speed is None:
            return self
        return UnitsSection(cell_metres=self.cell_metres, time_seconds=self.time_seconds)


class Challenge(Section):
    """The visitor has `time` from their first move to clear the jam, and it must then stay away
    for `calm`."""

    time: Positive
    calm: Positive


class Condition(Section):
    """What the road must be like for a caption to be true."""

    jammed: Switch | None = None
    min_cluster: Count | None = None  # of the largest cluster
    max_cluster: Count | None = None
    min_density: Density | None = None
    max_density: Density | None = None

    def _check(self) -> None:
        for name in ("cluster", "density"):
            low, high = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if low is not None and high is not None and low > high:
                raise Problem(
                    f" is above max_{name}, so it never holds. Lower it.", (f"min_{name}",)
                )

    def holds(self, *, jammed: bool, largest: int, density: float) -> bool:
        bounds = (
            (self.min_cluster, largest, self.max_cluster),
            (self.min_density, density, self.max_density),
        )
        return self.jammed in (None, jammed) and all(
            (low is None or low <= value) and (high is None or value <= high)
            for low, value, high in bounds
        )
