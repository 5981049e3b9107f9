"""The one table of the window's plots."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from traffic_sim.viewer.drawing.plots.boxes import BoxesPanel
from traffic_sim.viewer.drawing.plots.flux import FluxPlot
from traffic_sim.viewer.drawing.plots.getaway import GetawayPlot
from traffic_sim.viewer.drawing.plots.landscape import LandscapePlot
from traffic_sim.viewer.drawing.plots.largest import LargestPlot
from traffic_sim.viewer.drawing.plots.sizes import SizesPlot
from traffic_sim.viewer.drawing.plots.spacetime import SpaceTimePanel
from traffic_sim.viewer.words.wording import Phrase


class Panel(NamedTuple):
    painter: Callable[[], Any]  # makes an object that has `draw(context, rect)`
    tip: Phrase
    column: int  # in the lab
    share: float  # of its column's height
    growth: float  # added to the share while it is highlighted
    turns: tuple[int, ...]  # of every four frames, those in which a live window redraws it


PANELS = {
    "spacetime": Panel(
        SpaceTimePanel,
        Phrase(
            "Each row is the road at one moment, the newest on top. A stripe that leans left is "
            "a queue that creeps backwards."
        ),
        0, 0.365, 0.1, (1, 3),
    ),
    "boxes": Panel(
        BoxesPanel,
        Phrase(
            "Each gap in the traffic has a bar: the cars that wait right behind it.",
            "Each vacancy has a box, which holds the cluster right behind it.",
        ),
        0, 0.255, 0.2, (0, 2),
    ),
    "sizes": Panel(
        SizesPlot,
        Phrase(
            "The dots show how often queues of each length were seen. The lines are what theory "
            "expects.",
            "The recent share of boxes that hold n cars, over the theory's.",
        ),
        0, 0.38, 0.0, (1,),
    ),
    "landscape": Panel(
        LandscapePlot,
        Phrase(
            "The ball is the longest queue. It likes to sit in a valley, but luck can kick it "
            "over a hill.",
            "The stationary distribution of the largest cluster. Its valleys are the states "
            "that last.",
        ),
        0, 0.38, 0.0, (1, 3),
    ),
    "flux": Panel(
        FluxPlot,
        Phrase(
            "The dot shows how many cars pass in an hour. The solid line is the average over "
            "a long time.",
            "The recent flux, with its trail, over the long run's curves.",
        ),
        1, 0.55, 0.2, (0,),
    ),
    "largest": Panel(
        LargestPlot,
        Phrase(
            "The length of the longest queue, from the start until now.",
            "The size of the largest cluster, from the start until now.",
        ),
        1, 0.45, 0.1, (2,),
    ),
    "getaway": Panel(
        GetawayPlot,
        Phrase(
            "Where this line climbs, a longer queue lets its cars go more slowly. That is what "
            "keeps a jam alive.",
            "The mean time until a cluster of n loses a car. Where it grows with n, large "
            "clusters can gain on small ones.",
        ),
        0, 0.38, 0.0, (3,),
    ),
}  # fmt: skip
