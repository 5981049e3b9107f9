"""The flux and the cluster sizes: measurement over theory."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pygame
from pygame import Rect, Surface

from traffic_sim.figures.curves import LINES, Curve
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.pen import Layer
from traffic_sim.viewer.drawing.stage import RoadData, Stage
from traffic_sim.viewer.drawing.widgets import card
from traffic_sim.viewer.playback.gauges import DENSITY, FLUX, SIZE_EDGES, TIME

_SIZES = np.sqrt(SIZE_EDGES[:-1] * (SIZE_EDGES[1:] - 1.0))
_COLOURS = {
    "stationary": theme.STATIONARY,
    "finite_ring": theme.EXACT,
    "metastable": theme.METASTABLE,
}
_TRAIL_POINTS = 200
_TRAIL_SHADES = 5
_SETTLING = 60  # mean waits of a jam, for which an even start is faster than all that follows


def theory_caveat(stage: Stage) -> str:
    """Why the curves need not fit this road, if there is a reason."""
    if not stage.frame.scenario.uniform:
        return "The theory is that of identical drivers on a plain road."
    return ""


@lru_cache(maxsize=2)
def _cloud(data: RoadData, most: tuple[float, float], size: tuple[int, int], dot: int) -> Surface:
    """Readings as dots, on axes that end at `most`. The more share a dot, the stronger it is."""
    shape = size[0] // dot + 1, size[1] // dot + 1
    across = data.density / most[0] * (size[0] - 1) // dot
    down = (1 - data.flow / most[1]) * (size[1] - 1) // dot
    seen = (across < shape[0]) & (down >= 0)
    places = (across[seen] * shape[1] + down[seen]).astype(np.intp)
    counts = np.bincount(places, minlength=shape[0] * shape[1]).reshape(shape)
    cloud = Surface(shape, pygame.SRCALPHA)
    cloud.fill(theme.DETECTOR)
    strength = 0.55 + 0.45 * np.log1p(counts) / math.log1p(max(counts.max(), 1))
    pygame.surfarray.pixels_alpha(cloud)[:] = np.rint(255 * strength * (counts > 0))
    return pygame.transform.scale_by(cloud, dot)


def _paint_paper(axes: Axes, rect: Rect, title: str) -> None:
    """What stays the same when the theory changes."""
    card(axes.pen, rect, title)
    axes.paint()


def _draw_curves(axes: Axes, curves: dict[str, Curve]) -> None:
    for kind, curve in curves.items():
        if LINES[kind].dotted:
            axes.pen.dotted(axes.points(*curve), _COLOURS[kind])
        else:
            axes.pen.line(axes.points(*curve), _COLOURS[kind], 2.4 * LINES[kind].width)


def _thinned(curve: Curve) -> Curve:
    """From the size 1 on, at enough sizes for a smooth line on a log scale."""
    sizes = np.unique(np.rint(np.geomspace(1, max(curve.x.size - 1, 1), 240)).astype(int))
    return Curve(*(values[sizes[sizes < curve.x.size]] for values in curve))


class FluxPlot:
    def __init__(self) -> None:
        self._paper, self._layer = Layer(), Layer()

    def draw(self, stage: Stage, rect: Rect) -> None:
        pen, frame, words = stage.pen, stage.frame, stage.words
        axes = Axes(
            pen,
            rect,
            Axis(0, 1, words("cars per km", "density c (cars per cell)"), words.density_unit),
            Axis(0, self._top(stage), words("cars an hour", "flux j"), words.flux_unit),
            self._keys(stage),
            self._note(stage),
        )
        key = stage.theory, words, axes.look, stage.look.data
        self._layer.show(pen, rect, key, lambda: self._paint(stage, rect, axes))
        series = frame.gauges.series
        settled = series[:, TIME] >= min(frame.time / 2, _SETTLING / frame.rates.limit)
        series = series[settled & np.isfinite(series[:, FLUX])]
        if not len(series):
            return
        series = np.concatenate([series[: -1 : 1 + len(series) // _TRAIL_POINTS], series[-1:]])
        trail = axes.points(series[:, DENSITY], np.minimum(series[:, FLUX], axes.y.high))
        edges = np.linspace(0, len(trail) - 1, _TRAIL_SHADES + 1).astype(int)
        for shade in range(_TRAIL_SHADES):
            colour = theme.mix(theme.WELL, theme.MEASURED, 0.64 + 0.09 * shade)
            pen.line(trail[edges[shade] : edges[shade + 1] + 1], colour, 1.7)
        if series[-1, FLUX] > axes.y.high:
            pen.text("▲", tuple(trail[-1]), 12, theme.MEASURED, "midtop")
            return
        pen.dot(tuple(trail[-1]), 7.5, theme.WELL)
        pen.dot(tuple(trail[-1]), 6.5, theme.STATUS[frame.status])
        pen.dot(tuple(trail[-1]), 4.2, theme.MEASURED)

    def _top(self, stage: Stage) -> float:
        theory, data, words = stage.theory, stage.look.data, stage.words
        series = stage.frame.gauges.series
        fluxes = series[series[:, TIME] > _SETTLING / stage.frame.rates.limit, FLUX]
        fluxes = np.sort(fluxes[np.isfinite(fluxes)])
        peaks = [fluxes[len(fluxes) * 9 // 10]] if len(fluxes) > 60 else []
        if theory is None:
            peaks.append(stage.frame.rates.fastest / 6)
        else:
            peaks += [1.08 * curve.y.max() for curve in theory.flux.values()]
        if data is not None:
            peaks.append(data.most_flow * words.time_seconds / 3600)
        steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
        return round_up(max(peaks) * words.flux_unit, steps) / words.flux_unit

    def _keys(self, stage: Stage) -> list[Key]:
        theory, words = stage.theory, stage.words
        keys = [Key("dot", theme.MEASURED, "measured")]
        if theory and "finite_ring" in theory.flux:
            keys.append(Key("line", theme.EXACT, words("theory: this ring", "exact, this ring")))
        keys.append(Key("line", theme.STATIONARY, words("endless road", "stationary, infinite")))
        if theory and theory.critical_density is not None:
            critical = f"critical density {theory.critical_density:.2f}"
            keys.append(Key("dotted", theme.METASTABLE, words("until it jams", "metastable")))
            keys.append(Key("dashed", theme.MUTED, words("jams possible from here", critical)))
        if stage.look.data is not None:
            keys.append(Key("dot", theme.DETECTOR, "real road"))
        return keys

    def _note(self, stage: Stage) -> str:
        theory, words = stage.theory, stage.words
        if caveat := theory_caveat(stage):
            return caveat
        if theory and theory.critical_density is None:
            return words(
                "These drivers form no lasting jam, however dense.",
                "These rates do not condense: no critical density.",
            )
        if theory and "finite_ring" not in theory.flux:
            return "This ring is too long for an exact curve of its own."
        return ""

    def _paint(self, stage: Stage, rect: Rect, axes: Axes) -> None:
        pen, theory, words, data = stage.pen, stage.theory, stage.words, stage.look.data
        title = words("How much traffic gets through", "Flux against density")
        self._paper.show(pen, rect, axes.look, lambda: _paint_paper(axes, rect, title))
        with pen.clipped(axes.area):
            if data is not None:
                most = 1000 / words.cell_metres, axes.y.high * 3600 / words.time_seconds
                pen.surface.blit(_cloud(data, most, axes.area.size, pen.thin(1.4)), axes.area)
            if theory is None:
                return
            if theory.critical_density is not None:
                x = axes.point(theory.critical_density, 0)[0]
                pen.dashed((x, axes.area.top), (x, axes.area.bottom), theme.MUTED)
            _draw_curves(axes, theory.flux)


class SizesPlot:
    def __init__(self) -> None:
        self._paper, self._layer = Layer(), Layer()

    def draw(self, stage: Stage, rect: Rect) -> None:
        pen, frame, words, theory = stage.pen, stage.frame, stage.words, stage.theory
        lookup = frame.lookup
        keys = [Key("dot", theme.MEASURED, "measured")]
        if theory and "finite_ring" in theory.sizes:
            keys.append(Key("line", theme.EXACT, words("theory", "exact")))
        keys.append(Key("line", theme.STATIONARY, words("endless", "stationary")))
        if theory and "metastable" in theory.sizes:
            keys.append(Key("dotted", theme.METASTABLE, words("until it jams", "metastable")))
        reach = max(min(lookup.cars, max(4 * frame.jam_size, 2 * lookup.largest)), 10)
        decades = math.ceil(math.log10(max(lookup.road.vacancies, 1) * reach) + 1.5)
        label = words("cars in a queue", "cluster size n")
        axes = Axes(
            pen,
            rect,
            Axis(0.85, round_up(1.2 * reach, (1, 3, 10)), label, kind="log"),
            Axis(10.0**-decades, 1, words("how common", "P(n)"), kind="log"),
            keys,
            theory_caveat(stage),
        )
        key = theory, axes.look
        self._layer.show(pen, rect, key, lambda: self._paint(stage, rect, axes))
        shares = frame.gauges.size_shares()
        seen = (shares > axes.y.low) & (axes.x.high > _SIZES)
        for point in axes.points(_SIZES[seen], shares[seen]).tolist():
            pen.dot(point, 2, theme.MEASURED)

    def _paint(self, stage: Stage, rect: Rect, axes: Axes) -> None:
        pen, theory = stage.pen, stage.theory
        title = stage.words("Short queues and long ones", "Cluster sizes")
        self._paper.show(pen, rect, axes.look, lambda: _paint_paper(axes, rect, title))
        if theory is None:
            return
        with pen.clipped(axes.area):
            _draw_curves(axes, {kind: _thinned(curve) for kind, curve in theory.sizes.items()})
