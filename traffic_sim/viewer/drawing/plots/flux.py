"""The flux against the density: measurement over theory."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import pygame
from pygame import Rect, Surface

from traffic_sim.figures.curves import Curve
from traffic_sim.settling.curve import MeasuredCurve, has_curve
from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.pen import Layer, Pen
from traffic_sim.viewer.drawing.plots.axes import Axes, Axis, Key, round_up
from traffic_sim.viewer.drawing.plots.curves import (
    draw_curves,
    keys_for,
    on_show,
    paint_paper,
    why_unmeasured,
)
from traffic_sim.viewer.drawing.theme import Colour
from traffic_sim.viewer.drawing.widgets import tag
from traffic_sim.viewer.playback.frame import Frame
from traffic_sim.viewer.playback.gauges import DENSITY, FLUX, TIME
from traffic_sim.viewer.playback.lookup import Floats
from traffic_sim.viewer.state.view import RoadData

_TRAIL_POINTS = 200
_TRAIL_SHADES = 5
_ARROW_STRIDE = 18  # points
_FAR_ABOVE, _STILL_ABOVE = 1.3, 1.1  # times the long run's flux
_SETTLING = 60  # mean waits of a jam, for which an even start is faster than all that follows


@lru_cache(maxsize=2)
def _cloud(
    data: RoadData, most: tuple[float, float], size: tuple[int, int], dot: int, ink: Colour
) -> Surface:
    """Readings as dots, on axes that end at `most`. The more share a dot, the stronger it is."""
    shape = size[0] // dot + 1, size[1] // dot + 1
    across = data.density / most[0] * (size[0] - 1) // dot
    down = (1 - data.flow / most[1]) * (size[1] - 1) // dot
    seen = (across < shape[0]) & (down >= 0)
    places = (across[seen] * shape[1] + down[seen]).astype(np.intp)
    counts = np.bincount(places, minlength=shape[0] * shape[1]).reshape(shape)
    cloud = Surface(shape, pygame.SRCALPHA)
    cloud.fill(ink)
    strength = 0.55 + 0.45 * np.log1p(counts) / math.log1p(max(counts.max(), 1))
    pygame.surfarray.pixels_alpha(cloud)[:] = np.rint(255 * strength * (counts > 0))
    return pygame.transform.scale_by(cloud, dot)


def _settled(frame: Frame) -> np.ndarray:
    series = frame.gauges.series
    settled = series[:, TIME] >= min(frame.time / 2, _SETTLING / frame.rates.limit)
    settled |= series[:, DENSITY] != series[0, DENSITY]  # a loop needs its way out
    return series[settled & np.isfinite(series[:, FLUX])]


class FluxPlot:
    def __init__(self) -> None:
        self._paper, self._layer = Layer(), Layer()
        self._passing = False

    def draw(self, context: Context, rect: Rect) -> None:
        pen, frame, words = context.pen, context.frame, context.words
        curves = on_show(context, context.theory.flux if context.theory else {})
        series = _settled(frame)
        own = context.surveyor.curve(context.view.clock) if frame.roster.mixed else None
        top = self._top(context, curves, own, series[:, FLUX])
        axes = Axes(
            context,
            rect,
            Axis(0, 1, words("cars per km", "density c (cars per cell)"), words.density_unit),
            Axis(0, top, words("cars an hour", "flux j"), words.flux_unit),
            _keys(context, curves, own),
            self._note(context),
        )
        key = context.theory, own, words, axes.appearance, context.view.settings.data
        self._layer.show(pen, rect, key, lambda: self._paint(context, rect, axes, curves, own))
        density = frame.lookup.cars / frame.lookup.cells
        if math.isfinite(frame.flux) and (frame.frozen or not len(series)):
            series = np.concatenate([series, [(frame.time, 0, density, frame.flux, 0)]])
        if not len(series):
            return
        series = np.concatenate([series[: -1 : 1 + len(series) // _TRAIL_POINTS], series[-1:]])
        trail = axes.points(series[:, DENSITY], np.minimum(series[:, FLUX], axes.y.high))
        edges = np.linspace(0, len(trail) - 1, _TRAIL_SHADES + 1).astype(int)
        for shade in range(_TRAIL_SHADES):
            colour = theme.mix(pen.palette.well, pen.palette.measured, 0.4 + 0.1 * shade)
            pen.line(trail[edges[shade] : edges[shade + 1] + 1], colour, 1.7)
        _draw_arrows(pen, trail)
        if series[-1, DENSITY] != density:  # this road has not been measured yet
            return
        self._mark_if_passing(context, axes, _long_run(context, curves, own, density), trail[-1])
        if series[-1, FLUX] > axes.y.high:
            pen.text("▲", tuple(trail[-1]), 12, pen.palette.measured, "midtop")
            return
        pen.dot(tuple(trail[-1]), 7.5, pen.palette.well)
        pen.dot(tuple(trail[-1]), 6.5, context.ink_of(frame))
        pen.dot(tuple(trail[-1]), 4.2, pen.palette.measured)

    def _mark_if_passing(self, context: Context, axes: Axes, lasting: float, dot: Floats) -> None:
        """A road that has yet to jam is far above its long run. Say that this will not last."""
        pen, frame, area = context.pen, context.frame, axes.area
        above = frame.flux > lasting * (_STILL_ABOVE if self._passing else _FAR_ABOVE)
        self._passing = above and frame.status == "metastable"
        if not self._passing or area.height < pen.px(70):
            return
        x, y = dot
        pen.dashed((x, y), (x, axes.point(0, lasting)[1]), pen.palette.metastable)
        text = context.words("will not last: a jam is due", "metastable: will not last")
        right = x < area.left + 0.55 * area.width
        at, anchor = (x + pen.px(12 if right else -12), y), "midleft" if right else "midright"
        tag(pen, text, at, area, size=11, anchor=anchor, widest=0.4 * area.width / pen.scale)

    def _top(
        self,
        context: Context,
        curves: dict[str, Curve],
        own: MeasuredCurve | None,
        fluxes: np.ndarray,
    ) -> float:
        data, words = context.view.settings.data, context.words
        telling = len(fluxes) > 60 and context.frame.time > _SETTLING / context.frame.rates.fastest
        peaks = [1.08 * np.sort(fluxes)[len(fluxes) * 9 // 10]] if telling else []
        if not curves:
            peaks.append(context.frame.rates.fastest / 6)
        else:
            peaks += [1.08 * curve.y.max() for curve in curves.values()]
        if own is not None:
            peaks.append(1.08 * np.fmax(own.fluxes, own.from_even).max())
        if data is not None:
            peaks.append(data.most_flow * words.time_seconds / 3600)
        steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
        return round_up(max(peaks) * words.flux_unit, steps) / words.flux_unit

    def _note(self, context: Context) -> str:
        theory, words = context.theory, context.words
        if mixed := context.frame.roster.mixed:
            return "" if has_curve(mixed) else why_unmeasured(context)
        if theory is None or words.plain:
            return ""
        if theory.critical_density is None:
            return words("On an infinite ring these rates do not condense.")
        if "finite_ring" not in theory.flux:
            return words("This ring is too long for an exact curve of its own.")
        return ""

    def _paint(
        self,
        context: Context,
        rect: Rect,
        axes: Axes,
        curves: dict[str, Curve],
        own: MeasuredCurve | None,
    ) -> None:
        pen, words, data = context.pen, context.words, context.view.settings.data
        title = words("How many get through", "Flux against density")
        self._paper.show(
            pen, rect, axes.appearance, lambda: paint_paper(context, axes, rect, title)
        )
        with pen.clipped(axes.area):
            if data is not None:
                most = 1000 / words.cell_metres, axes.y.high * 3600 / words.time_seconds
                cloud = _cloud(data, most, axes.area.size, pen.thin(1.4), pen.palette.detector)
                pen.surface.blit(cloud, axes.area)
            if (critical := _critical_density(context)) is not None:
                x = axes.point(critical, 0)[0]
                pen.dashed((x, axes.area.top), (x, axes.area.bottom), pen.palette.muted)
            draw_curves(axes, curves)
            if own is not None:
                _draw_measured(axes, own)


def _long_run(
    context: Context, curves: dict[str, Curve], own: MeasuredCurve | None, density: float
) -> float:
    """This road's flux on the curves that are drawn, or NaN if they do not have it."""
    if context.frame.roster.mixed:
        return float(np.interp(density, own.densities, own.fluxes)) if own else math.nan
    curve = curves.get("finite_ring", curves.get("stationary"))
    return float(np.interp(density, *curve)) if curve else math.nan


def _draw_arrows(pen: Pen, trail: Floats) -> None:
    """Arrowheads wherever the trail has gone some way in one direction of the density."""
    start, stride = 0, pen.px(_ARROW_STRIDE)
    for index, (x, _) in enumerate(trail.tolist()):
        if abs(x - trail[start, 0]) < stride:
            continue
        way = complex(*(trail[index] - trail[start]))
        way *= pen.px(7) / abs(way)
        tip = complex(*trail[(start + index) // 2]) + way / 2
        points = tip - way * (1 + 0.7j), tip, tip - way * (1 - 0.7j)
        pen.line([(each.real, each.imag) for each in points], pen.palette.measured, 2.2)
        start = index


def _draw_measured(axes: Axes, curve: MeasuredCurve) -> None:
    """With a bar of one error at each density, and dots where an even start stays quicker."""
    pen, densities, fluxes = axes.pen, curve.densities, curve.fluxes
    pen.line(axes.points(densities, fluxes), pen.palette.exact, 1.7)
    for density, flux, error in zip(densities, fluxes, np.nan_to_num(curve.errors), strict=True):
        pen.line(axes.points([density] * 2, [flux - error, flux + error]), pen.palette.exact, 1.5)
        pen.dot(axes.point(density, flux), 2.2, pen.palette.exact)
    for place in np.flatnonzero(np.isfinite(curve.from_even)):
        pen.dot(axes.point(densities[place], curve.from_even[place]), 3, pen.palette.metastable)


def _critical_density(context: Context) -> float | None:
    """The infinite ring's, so the plain wording leaves it out: a short ring may differ."""
    shown = context.frame.roster.uniform and not context.words.plain
    return context.theory.critical_density if context.theory and shown else None


def _keys(context: Context, curves: dict[str, Curve], own: MeasuredCurve | None) -> list[Key]:
    palette, words, mixed = context.pen.palette, context.words, context.frame.roster.mixed
    keys = [Key("dot", palette.measured, words("now") if mixed else words("measured"))]
    if mixed and has_curve(mixed):
        label = words("measured") if own else words("measuring")
        keys.append(Key("line", palette.exact, label))
    if own is not None and np.isfinite(own.from_even).any():
        keys.append(Key("dot", palette.metastable, words("until it jams", "metastable")))
    keys += keys_for(context, curves)
    if (critical := _critical_density(context)) is not None:
        label = words("critical density {density}", density=words.number(f"{critical:.2f}"))
        keys.append(Key("dashed", palette.muted, label))
    if context.view.settings.data is not None:
        keys.append(Key("dot", palette.detector, words("real road")))
    return keys
