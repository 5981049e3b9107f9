"""The header, the tools under the ring, the transport with its timeline, and the sliders."""

from __future__ import annotations

import math

import numpy as np
import pygame
from pygame import Rect

from traffic_sim.viewer.drawing import theme
from traffic_sim.viewer.drawing.pen import canvas
from traffic_sim.viewer.drawing.stage import Control, Stage
from traffic_sim.viewer.drawing.widgets import Row, button, button_width, slider, track_of
from traffic_sim.viewer.playback.gauges import JAMMED, LARGEST, TIME
from traffic_sim.viewer.sliders import PARAMETERS, plant_size, range_of, value_of
from traffic_sim.viewer.wording import counted, short

_LABELS = {
    "density": ("Traffic", "Density c"),
    "cells": ("Road length", "Ring size"),
    "b": ("Getaway from short queues", "b"),
    "sigma": ("How fast that fades", "σ"),
    "w1": ("Free speed", "w₁"),
}
_TIPS = {
    "density": ("Put cars on the road, or take them off. The mark is where jams become possible.",
                "Cars per cell. The mark is the critical density."),
    "cells": ("Make the ring longer or shorter, with traffic as dense as before.",
              "The number of cells, at the same density."),
    "b": ("How much more briskly drivers leave a short queue than a long one. At 0, no jam lasts.",
          "A cluster of n ≥ 2 cars releases its front car at the rate w∞ (1 + b / n^σ)."),
    "sigma": ("How quickly the brisk getaway is lost as a queue grows.",
              "A cluster of n ≥ 2 cars releases its front car at the rate w∞ (1 + b / n^σ)."),
    "w1": ("The speed of a car that has the road to itself.", "The hop rate of a free car."),
}  # fmt: skip
_NARROW = 1150  # points, below which labels are shortened
_SHORT_LABELS = {"b": "Quick getaway", "sigma": "Its fading"}


def draw_header(stage: Stage, rect: Rect) -> None:
    pen, look, words = stage.pen, stage.look, stage.words
    row = Row(stage, rect.inflate(0, -pen.px(10)))
    if look.controls:
        row.button(
            "menu", "Scenarios", "menu", tip="Pick a scenario; things to notice and try (M)", gap=12
        )
        row.button("help", "Help", tip="Keys and mouse (H)", right=True, quiet=True)
        if not look.kiosk:
            for name, symbol, tip in (
                ("full_screen", "full", "Full screen (F11)"),
                ("screenshot", "camera", "Save a screenshot (F12)"),
                (
                    "save",
                    "save",
                    "Save this run, with all that you did, as a scenario file (Ctrl+S)",
                ),
            ):
                row.button(name, symbol=symbol, tip=tip, right=True, quiet=True, gap=2)
        row.take(0, right=True, gap=8)
        tip = "Wording: km/h and minutes, or the model's own symbols (W)"
        row.button("physics", "Physics", tip=tip, right=True, on=not words.plain, gap=2)
        row.button("plain", "Plain", tip=tip, right=True, on=words.plain, gap=12)
    if look.unattended:
        invitation = "Touch anywhere to play"
        area = row.take(pen.width(invitation, 15, True) + pen.px(28), right=True)
        pen.box(area, theme.mix(theme.JAM, theme.TEXT, 0.2 + 0.2 * math.sin(3 * look.clock)), 15)
        pen.text(invitation, area.center, 15, theme.BACKGROUND, "center", bold=True)
    title = stage.frame.scenario.title or "Traffic on a ring road"
    pen.text(title, row.rest.midleft, 19, bold=True, room=row.rest.width)


def tools_state(stage: Stage) -> object:
    """All that `draw_tools` shows."""
    look, frame = stage.look, stage.frame
    sizes = look.plant_size, stage.critical_size, frame.jam_size, frame.lookup.cars
    return look.tool, frame.followed is None, sizes, "plant_size" in look.held


def draw_tools(stage: Stage, rect: Rect) -> None:
    pen, look, frame, words = stage.pen, stage.look, stage.frame, stage.words
    queue = words("longest queue", "largest cluster")
    buttons = (
        ("brake", "Brake", "Then click a car to hold it for a moment (1)"),
        ("follow", "Follow", "Then click a car to ride along with it (2)"),
        ("plant", "Plant a jam", "Then choose a size and click the road (3)"),
        ("dissolve", "Dissolve", f"Spread the {queue} round the ring (D)"),
        ("remove_cars", "− Cars", "Take cars off the road (−)"),
        ("add_cars", "+ Cars", "Put cars on the road (+)"),
    )
    height = pen.px(30)
    row = Row(stage, Rect(rect.left, rect.bottom - height, rect.width, height))
    gaps = (2, 2, 14, 5, 2, 0)
    spare = (
        rect.width - pen.px(sum(gaps)) - sum(button_width(pen, label) for _, label, _ in buttons)
    )
    for (name, label, tip), gap in zip(buttons, gaps, strict=True):
        area = row.take(button_width(pen, label) + spare // len(buttons), gap=gap)
        button(stage, name, area, label, tip=tip, on=look.tool == name)
    above = Rect(rect.left, rect.top, rect.width, rect.height - height - pen.px(3))
    if look.tool != "plant":
        hint = (
            "Click a car to make it brake." if look.tool == "brake" else "Click a car to follow it."
        )
        if look.tool == "follow" and frame.followed is not None:
            hint = "Click another car, or press Follow again to stop."
        pen.text(hint, (above.centerx, above.centery + pen.px(5)), 13, theme.MUTED, "center")
        return
    critical, sizes = stage.critical_size, range_of("plant_size", frame)
    size = plant_size(look.plant_size, critical, frame)
    value = counted(size, "car")
    if critical is not None and critical <= sizes.high:
        value += f"  ({words('tipping point', 'critical size')}: {critical:,})"
    mark = None if critical is None else sizes.share(critical)
    label = "Pick a size, then click the road"
    slider(stage, "plant_size", above, label, value, sizes.share(size), mark=mark)


def _speed_text(stage: Stage) -> tuple[str, str]:
    frame, speed = stage.frame, stage.look.held.get("speed", stage.frame.speed)
    if frame.moving and not frame.errand and frame.pace < 0.7 * frame.speed:
        return "Flat out", stage.words.playback(float(f"{frame.pace:.2g}"))
    return "Speed", "flat out" if math.isinf(speed) else stage.words.playback(speed)


def transport_state(stage: Stage) -> object:
    """All that `draw_transport` shows."""
    frame = stage.frame
    buttons = frame.moving, frame.errand, frame.lead_up, frame.status, frame.jam_in_sight
    speed = frame.speed, frame.rates.limit, stage.look.held.get("speed"), _speed_text(stage)
    return buttons, speed, stage.futures is None


def draw_transport(stage: Stage, rect: Rect) -> None:
    """It leaves room for the timeline, as the control of that name."""
    pen, frame = stage.pen, stage.frame
    row, narrow = Row(stage, rect.inflate(0, -pen.px(2))), rect.width < pen.px(_NARROW)
    row.button("restart", symbol="restart", tip="Start again (R)")
    symbol = "pause" if frame.moving else "play"
    button(stage, "play", row.take(pen.px(48)), symbol=symbol, tip="Play or pause (Space)", on=True)
    row.button("hop", symbol="hop", tip="A single hop (.)", gap=8)
    speed = stage.look.held.get("speed", frame.speed)
    tip = "From slow motion to as fast as the machine goes (↑ ↓)"
    label, value = _speed_text(stage)
    area = row.take(pen.px(176), gap=8)
    slider(stage, "speed", area, label, value, range_of("speed", frame).share(speed), tip=tip)
    jammed = frame.jam_since is not None
    row.button(
        "new_future", "" if narrow else "New future", "dice", right=True,
        tip="New future: go on from here with other luck (N)",
    )  # fmt: skip
    row.button(
        "what_if", "What if?", "futures", right=True, on=stage.futures is not None,
        tip="Run 100 futures of this moment, and count the jams (I)",
    )  # fmt: skip
    row.button(
        "birth", "" if narrow else "Birth of this jam", "birth", right=True,
        enabled=frame.jam_in_sight, tip="Go to the birth of this jam (B)",
    )  # fmt: skip
    label, symbol = ("Replay the lead-up", "back") if jammed else ("Skip to the jam", "skip")
    if frame.errand == "skip" or frame.lead_up:
        label, symbol = "End the lead-up" if frame.lead_up else "Stop skipping", "close"
    row.button(
        "skip", label, symbol, right=True, gap=8,
        on=frame.errand == "skip" or frame.lead_up, as_wide_as="Replay the lead-up",
        tip="Full speed until a jam takes hold, then its lead-up slowly (J)",
    )  # fmt: skip
    tip = "Timeline: drag to rewind. The same future follows, unless you change something (← →)"
    stage.controls.append(Control("timeline", row.rest, tip))


def draw_timeline(stage: Stage, rect: Rect) -> None:
    """The largest cluster over the whole run, amber where there is a jam."""
    pen, frame, outline = stage.pen, stage.frame, stage.frame.outline
    pen.box(rect, theme.PANEL)
    left, length = track_of(pen, rect)
    height = rect.height - pen.px(8)
    time = stage.look.held.get("timeline", frame.time)
    times = np.arange(length) * (frame.extent / length)
    known = outline[
        np.searchsorted(outline[:, TIME], times[times <= outline[-1, TIME]], "right") - 1
    ]
    top = max(outline[:, LARGEST].max(), frame.colour_top)
    tops = height - 2 - known[:, LARGEST] / top * (height - 2)
    colours = np.where(known[:, JAMMED, None] > 0, theme.JAM, theme.SCALE[0]) - theme.PANEL
    strength = np.where(times[: len(known)] <= time, 0.9, 0.35)[:, None]
    inks = theme.packed(theme.PANEL + colours * strength)
    picture = canvas((len(known), height))
    ground = theme.packed(np.array(theme.PANEL))
    pygame.surfarray.blit_array(
        picture, np.where(np.arange(height) >= tops[:, None], inks[:, None], ground)
    )
    pen.fill((left, rect.bottom - pen.px(4) - 2, length, 2), theme.RAISED)
    pen.place(picture, (left, rect.bottom - pen.px(4)), "bottomleft")
    for x in {int(change / frame.extent * length) for change in frame.changes}:
        pen.fill((left + x, rect.top + pen.px(2), pen.thin(2), pen.px(5)), theme.EXACT)
    x = left + round(min(time / frame.extent, 1) * length)
    pen.box(Rect(x - pen.px(2), rect.top, pen.thin(4), rect.height), theme.TEXT, 2)


def draw_sliders(stage: Stage, rect: Rect) -> None:
    pen, frame, words, theory = stage.pen, stage.frame, stage.words, stage.theory
    row, gap, narrow = Row(stage, rect), 14, rect.width < pen.px(_NARROW)
    width = (rect.width - pen.px(gap) * (len(PARAMETERS) - 1)) // len(PARAMETERS)
    for name in PARAMETERS:
        area, label = row.take(width, gap=gap), words(*_LABELS[name])
        if narrow and words.plain:
            label = _SHORT_LABELS.get(name, label)
        value = stage.look.held.get(name, value_of(name, frame))
        if value is None:
            slider(stage, name, area, label, "–", None, tip="This scenario's rates are a table.")
            continue
        text = {
            "density": words.density(value),
            "cells": words.length(round(value)),
            "w1": words(words.car_speed(value), short(value)),
        }.get(name, short(value))
        mark = theory.critical_density if theory and name == "density" else None
        share = range_of(name, frame).share(value)
        slider(stage, name, area, label, text, share, tip=words(*_TIPS[name]), mark=mark)
