"""The cluster sizes: measurement over theory."""

from __future__ import annotations

import math

import numpy as np
from pygame import Rect

from traffic_sim.figures.curves import Curve
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.plots.curves import (
    draw_curves,
    keys_for,
    on_show,
    paint_paper,
)
from traffic_sim.viewer.playback.gauges import SIZE_EDGES

_SIZES = np.sqrt(SIZE_EDGES[:-1] * (SIZE_EDGES[1:] - 1.0))


def _thinned(curve: Curve) -> Curve:
    """From the size 1 on, at enough sizes for a smooth line on a log scale."""
    sizes = np.unique(np.rint(np.geomspace(1, max(curve.x.size - 1, 1), 240)).astype(int))
    return Curve(*(values[sizes[sizes < curve.x.size]] for values in curve))


class SizesPlot:
    def __init__(self) -> None:
        self._paper, self._layer = Layer(), Layer()

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame, words, theory = context.pen, context.frame, context.words, context.theory
        lookup, curves = frame.lookup, on_show(context, theory.sizes if theory else {})
        reach = max(min(lookup.cars, max(4 * frame.jam_size, 2 * lookup.largest)), 10)
        decades = math.ceil(math.log10(max(lookup.road.vacancies, 1) * reach) + 1.5)
        size, share = words("cars in a queue", "cluster size n"), words("more often →", "P(n)")
        axes = Axes(
            context,
            rect,
            Axis(0.85, round_up(1.2 * reach, (1, 3, 10)), size, kind="log"),
            Axis(10.0**-decades, 1, share, kind="log", numbered=not words.plain),
            [
                Key("dot", pen.palette.measured, words("measured")),
                *keys_for(context, curves, short=True),
            ],
        )

        def paint() -> None:
            title = words("Short and long queues", "Cluster sizes")
            self._paper.show(
                pen, rect, axes.appearance, lambda: paint_paper(context, axes, rect, title)
            )
            with pen.clipped(axes.area):
                draw_curves(axes, {kind: _thinned(curve) for kind, curve in curves.items()})

        self._layer.show(pen, rect, (theory, axes.appearance), paint)
        shares = frame.gauges.size_shares()
        seen = (shares > axes.y.low) & (axes.x.high > _SIZES)
        for point in axes.points(_SIZES[seen], shares[seen]).tolist():
            pen.dot(point, 2, pen.palette.measured)
