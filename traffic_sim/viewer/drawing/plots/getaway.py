"""Why jams last: how long the front driver waits, against the length of the queue."""

from __future__ import annotations

import numpy as np
from pygame import Rect

from traffic_sim.viewer.drawing import vehicles
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.plots.curves import paint_paper
from traffic_sim.viewer.drawing.theme import Colour, mix
from traffic_sim.viewer.drawing.widgets import tag
from traffic_sim.viewer.playback.lookup import Floats, Ints

_MOST_POINTS = 200
_MOST_KINDS = 3
_LEAST_TOP = 8  # waits of a free car, so that brisk drivers have a low line on any road


def _waits(context: Context, sizes: Ints) -> list[tuple[Key, Floats]]:
    """The mean wait at each size, of the ordinary drivers and of each other kind on the road."""
    frame, words, palette = context.frame, context.words, context.pen.palette
    ring = frame.roster.ring
    others = [
        (kind, driver)
        for kind, driver in enumerate(ring.features.drivers, start=1)
        if ring.counts[kind - 1] and not driver.class_name
    ]
    label = words("ordinary drivers") if any(ring.counts) else words("every driver")
    curves = [(Key("line", palette.stationary, label), 1 / frame.rates(sizes))]
    for kind, driver in others[:_MOST_KINDS]:
        colour: Colour = mix(vehicles.driver_colour(kind), (0, 0, 0), 0.45 * (not palette.night))
        rates = (driver.factor or 1) * (driver.law_on(frame.rates) or frame.rates)(sizes)
        curves.append((Key("line", colour, words.language.of_scenario(driver.name)), 1 / rates))
    return curves


class GetawayPlot:
    def __init__(self) -> None:
        self._layer = Layer()

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame, words = context.pen, context.frame, context.words
        longest = max(frame.lookup.largest, 1)
        reach = max(round_up(max(min(2 * frame.jam_size, frame.lookup.cars), longest)), 4)
        sizes = np.unique(np.linspace(1, reach, _MOST_POINTS).round().astype(np.int64))
        curves = _waits(context, sizes)
        unit = words.time_seconds if words.plain else 1.0
        top = max(_LEAST_TOP / frame.rates.rate(1), *(waits.max() for _, waits in curves))
        axes = Axes(
            context,
            rect,
            Axis(0, reach, words("cars in the queue", "cluster size n"), whole=True),
            Axis(0, round_up(1.05 * top * unit) / unit, words("seconds", "1 / w(n)"), unit),
            [key for key, _ in curves],
        )

        def paint() -> None:
            title = words("How long the front driver waits", "Mean wait of the front car")
            paint_paper(context, axes, rect, title)
            for key, waits in curves:
                pen.line(axes.points(sizes, waits), key.colour, 2.4)

        self._layer.show(pen, rect, (axes.appearance, frame.roster), paint)
        if not frame.lookup.cars:
            return
        wait = 1 / frame.rates.rate(longest)
        x, y = axes.point(longest, wait)
        pen.dot((x, y), 6.5, context.ink_of(frame))
        pen.dot((x, y), 4.2, pen.palette.measured)
        if axes.area.height >= pen.px(70):
            amount = words.short(wait * unit, 2) + " s" * words.plain
            text = words("longest queue: {wait}", "largest cluster: {wait}", wait=amount)
            above = y > axes.area.top + pen.px(36)
            at, anchor = (x, y + pen.px(-10 if above else 10)), "midbottom" if above else "midtop"
            tag(pen, text, at, axes.area, size=11, anchor=anchor)
