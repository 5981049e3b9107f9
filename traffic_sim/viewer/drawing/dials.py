"""The sliders that both layouts have."""

from __future__ import annotations

import math

from pygame import Rect

from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.widgets import slider
from traffic_sim.viewer.playback.modes import Mode
from traffic_sim.viewer.state.sliders import Slider, range_of, value_of
from traffic_sim.viewer.words.wording import Phrase

_LAW = Phrase("A cluster of n ≥ 2 cars releases its front car at the rate w∞ (1 + b / n^σ).")
_PARAMETERS = {
    Slider.DENSITY: (
        Phrase("Traffic", "Density c"),
        Phrase(
            "Put cars on the road, or take them off.",
            "Cars per cell. The mark is the infinite ring's critical density.",
        ),
    ),
    Slider.CELLS: (
        Phrase("Road length", "Ring size"),
        Phrase(
            "Make the ring longer or shorter, with traffic as dense as before.",
            "The number of cells, at the same density.",
        ),
    ),
    Slider.B: (
        Phrase("Quick start", "b"),
        Phrase("Higher: drivers pull away faster, most of all from short queues.", _LAW.plain),
    ),
    Slider.SIGMA: (
        Phrase("Dawdling in long queues", "σ"),
        Phrase("Higher: a long queue makes drivers slower to pull away.", _LAW.plain),
    ),
    Slider.W1: (
        Phrase("Top speed", "w₁"),
        Phrase("The speed of a car that has the road to itself.", "The hop rate of a free car."),
    ),
}


def _draw_parameter(context: Context, parameter: Slider, rect: Rect, size: float) -> None:
    frame, words, theory = context.frame, context.words, context.theory
    label, tip = map(words, _PARAMETERS[parameter])
    value = context.view.pointer.held.get(parameter, value_of(parameter, context))
    if value is None:
        tip = words("These drivers cannot be changed.", "This scenario's rates are a table.")
        slider(context, parameter, rect, label, "–", None, tip=tip, size=size)
        return
    text = {
        Slider.DENSITY: words.density(value),
        Slider.CELLS: words.length(round(value)),
        Slider.W1: words.car_speed(value) if words.plain else words.short(value),
    }.get(parameter, words.short(value))
    share: float | None = range_of(parameter, frame).share(value)
    if frame.attempt is not None:
        share, tip = None, words("Not in this challenge. Use roadworks, a light or other drivers.")
    mark = (
        theory.critical_density
        if theory and parameter is Slider.DENSITY and frame.roster.uniform and not words.plain
        else None
    )
    slider(context, parameter, rect, label, text, share, tip=tip, mark=mark, size=size)


def speed_text(context: Context) -> str:
    frame, speed = context.frame, context.view.pointer.held.get(Slider.SPEED, context.frame.speed)
    if frame.mode is Mode.PLAYING and frame.pace < 0.7 * frame.speed:
        return context.words.playback(float(f"{frame.pace:.2g}"))
    return context.words("flat out") if math.isinf(speed) else context.words.playback(speed)


def draw_slider(context: Context, target: Slider, rect: Rect, size: float = 12) -> None:
    """Draw the slider of the speed, or of one of the road's parameters."""
    if target is not Slider.SPEED:
        _draw_parameter(context, target, rect, size)
        return
    words, frame = context.words, context.frame
    share = range_of(target, frame).share(context.view.pointer.held.get(target, frame.speed))
    tip = words("From slow motion to as fast as the computer goes.")
    slider(context, target, rect, words("Pace"), speed_text(context), share, tip=tip, size=size)
