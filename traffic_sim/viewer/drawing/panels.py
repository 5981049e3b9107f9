"""The one table of the window's plots."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from traffic_sim.viewer.drawing.boxes import BoxesPanel
from traffic_sim.viewer.drawing.largest import LargestPlot
from traffic_sim.viewer.drawing.plots import FluxPlot, SizesPlot
from traffic_sim.viewer.drawing.spacetime import SpaceTimePanel


class Panel(NamedTuple):
    painter: Callable[[], Any]  # makes an object that has `draw(stage, rect)`
    column: int
    share: float  # of its column's height
    growth: float  # added to the share while it is highlighted
    turns: tuple[int, ...]  # of every four frames, those in which a live window redraws it


PANELS = {
    "spacetime": Panel(SpaceTimePanel, 0, 0.365, 0.1, (1, 3)),
    "boxes": Panel(BoxesPanel, 0, 0.255, 0.2, (0, 2)),
    "sizes": Panel(SizesPlot, 0, 0.38, 0.0, (1,)),
    "flux": Panel(FluxPlot, 1, 0.55, 0.2, (0,)),
    "largest": Panel(LargestPlot, 1, 0.45, 0.1, (2,)),
}
