"""The tables that concern only the window and videos."""

from __future__ import annotations

from typing import Annotated, Literal

from traffic_sim.scenario.fields import Count, Density, Factor, Positive, Switch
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
