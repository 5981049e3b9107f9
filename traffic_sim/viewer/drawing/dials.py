"""The sliders, and the tips, that both layouts have."""

from __future__ import annotations

import math

from pygame import Rect

from traffic_sim.viewer.drawing.context import Context
from traffic_sim.viewer.drawing.widgets import slider
from traffic_sim.viewer.sliders import range_of, value_of
from traffic_sim.viewer.wording import Phrase

DISSOLVE = Phrase(
    "Spread the longest queue round the ring.", "Spread the largest cluster round the ring."
)
WHAT_IF = Phrase("Run 100 futures of this moment, and count the jams.")
SKIP = Phrase("Rush to the birth of a jam, and watch it slowly.")

_LAW = Phrase("A cluster of n ≥ 2 cars releases its front car at the rate w∞ (1 + b / n^σ).")
_PARAMETERS = {
    "density": (
        Phrase("Traffic", "Density c"),
        Phrase(
            "Put cars on the road, or take them off.",
            "Cars per cell. The mark is the infinite ring's critical density.",
        ),
    ),
    "cells": (
        Phrase("Road length", "Ring size"),
        Phrase(
            "Make the ring longer or shorter, with traffic as dense as before.",
            "The number of cells, at the same density.",
        ),
    ),
    "b": (
        Phrase("Quick start", "b"),
        Phrase("Higher: drivers pull away faster, most of all from short queues.", _LAW.plain),
    ),
    "sigma": (
        Phrase("Dawdling in long queues", "σ"),
        Phrase("Higher: a long queue makes drivers slower to pull away.", _LAW.plain),
    ),
    "w1": (
        Phrase("Top speed", "w₁"),
        Phrase("The speed of a car that has the road to itself.", "The hop rate of a free car."),
    ),
}


def draw_parameter(context: Context, name: str, rect: Rect, size: float = 12) -> None:
    frame, words, theory = context.frame, context.words, context.theory
    label, tip = map(words, _PARAMETERS[name])
    value = context.look.held.get(name, value_of(name, frame))
    if value is None:
        tip = words("These drivers cannot be changed.", "This scenario's rates are a table.")
        slider(context, name, rect, label, "–", None, tip=tip, size=size)
        return
    text = {
        "density": words.density(value),
        "cells": words.length(round(value)),
        "w1": words.car_speed(value) if words.plain else words.short(value),
    }.get(name, words.short(value))
    share: float | None = range_of(name, frame).share(value)
    if frame.attempt is not None:
        share, tip = None, words("Not in this challenge. Use roadworks, a light or other drivers.")
    mark = theory.critical_density if theory and name == "density" and not words.plain else None
    slider(context, name, rect, label, text, share, tip=tip, mark=mark, size=size)


def speed_text(context: Context) -> str:
    frame, speed = context.frame, context.look.held.get("speed", context.frame.speed)
    if frame.moving and not frame.errand and frame.pace < 0.7 * frame.speed:
        return context.words.playback(float(f"{frame.pace:.2g}"))
    return context.words("flat out") if math.isinf(speed) else context.words.playback(speed)


def draw_speed(context: Context, rect: Rect, size: float = 12) -> None:
    words, frame = context.words, context.frame
    share = range_of("speed", frame).share(context.look.held.get("speed", frame.speed))
    tip = words("From slow motion to as fast as the computer goes.")
    slider(context, "speed", rect, words("Pace"), speed_text(context), share, tip=tip, size=size)
